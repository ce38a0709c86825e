using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Follows each unknown through the solves of a search, as the search itself follows the problem's own value.</summary>
internal sealed class UnknownSearch
{
    private readonly Ladder[] _ladders = new Ladder[Limits.Unknowns], _kept = new Ladder[Limits.Unknowns];
    private readonly double[] _errors = new double[Limits.Unknowns], _tolerances = new double[Limits.Unknowns];
    private readonly double[] _values = new double[Limits.Unknowns];
    private int _count;

    /// <summary>As <see cref="Conclude"/> and any <see cref="Probe"/> have left them.</summary>
    public ReadOnlyMemory<double> Errors => _errors.AsMemory(0, _count);

    /// <summary>Takes the solve that the price's ladder has just taken, as a new rung or in place of its last.</summary>
    public void Add(in Job job, in Outcome outcome, int rungs, bool replaces)
    {
        _count = outcome.Start.Count - 1;
        for (int i = 0; i < _count; i++)
        {
            Outcome own = OutcomeOf(outcome, i);
            if (rungs == 1 && !replaces)
                _ladders[i] = new Ladder(halvesSteps: job.Given.Steps == 0);
            if (replaces)
                _ladders[i].Replace(Reading.OfPrice(own), own, job.Engine.CautionFor(job));
            else
                _ladders[i].Add(Reading.OfPrice(own), own, job.Engine.CautionFor(job));
        }
    }

    /// <summary>Keeps the ladders as they are, in case finer solves fail.</summary>
    public void Keep() => Array.Copy(_ladders, _kept, _count);

    public void GoBack() => Array.Copy(_kept, _ladders, _count);

    /// <summary>Of the price's error and the unknowns', the one that is furthest past its aim, scaled to the price's aim.</summary>
    public ErrorParts Worst(in Job job, in Plan plan, in Outcome outcome, ErrorParts price)
    {
        for (int i = 0; i < _count; i++)
        {
            double aim = Tolerances.Aim(job, outcome.Start), own = Tolerances.OfUnknown(job, outcome.Start, i + 1, aim);
            ErrorParts error = ErrorParts.Of(job, plan, _ladders[i], OutcomeOf(outcome, i)).Times(own > 0 ? aim / own : 1);
            price = error.Total > price.Total ? error : price;
        }

        return price;
    }

    /// <summary>Takes the last rung's values and errors.</summary>
    public void Conclude(in Job job, in Plan plan, in Outcome outcome)
    {
        for (int i = 0; i < _count; i++)
        {
            (_values[i], _errors[i]) = (outcome.Start.Of(i + 1).Y0, ErrorParts.Of(job, plan, _ladders[i], OutcomeOf(outcome, i)).Total);
            _tolerances[i] = Tolerances.OfUnknown(job, outcome.Start, i + 1, Tolerances.Required(job, outcome.Start));
        }
    }

    /// <inheritdoc cref="GreekSearch.Probe"/>
    public void Probe(StartValues? finer, double errorPerChange)
    {
        for (int i = 0; i < _count; i++)
            _errors[i] += finer is null ? Math.Abs(_values[i]) : errorPerChange * Math.Abs(finer.Of(i + 1).Y0 - _values[i]);
    }

    /// <summary>The standing of an unknown that misses its tolerance, if the price does not.</summary>
    public Standing OrMissed(in Job job, Standing price)
    {
        for (int i = 0; i < _count && price.Error <= price.Tolerance; i++)
        {
            if (!(_errors[i] <= _tolerances[i]))
            {
                string name = job.Equation.Snapshot.Problem.Unknowns[i].Name;
                return price with { Error = _errors[i], Tolerance = _tolerances[i], Unknown = name };
            }
        }

        return price;
    }

    private static Outcome OutcomeOf(in Outcome outcome, int unknown) => outcome with { Start = outcome.Start.Of(unknown + 1) };
}
