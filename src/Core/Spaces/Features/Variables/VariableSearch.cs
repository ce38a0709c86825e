using FastBsde.Execution;
using FastBsde.Problems;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Finds the variables on which a problem's functions depend, from their gradients at trial states. A formula and a lambda are alike to it.
/// </summary>
internal sealed class VariableSearch(VariableSet variables) : IProbed
{
    private const int InexactSteps = 16, MostEventFunctions = 12;

    // A gradient beyond this cosine with one component is that component's. An extreme must account for this share of the gradients.
    private const double AlongComponent = 0.999, LeastAgreement = 0.3;

    // If more than this share of a function's gradients is unexplained, the usual variables are offered too.
    private const double MostUnexplained = 0.2;

    // With more components than these, some may lead at none of the trial states although they can.
    private const int FewComponents = 16;

    private readonly Worker _worker = new(WorkerPool.Leader, isTrial: true);
    private Equation _equation;
    private GradientProbe _probe;
    private IndexFinder _indices;
    private RowBlock _typical, _points, _gradients, _noGradient;
    private Row _centres, _scales, _everyone, _leads, _row;
    private Bound<PayoffFunction>? _payoff;
    private int? _feature;

    private Snapshot Snapshot => _equation.Snapshot;

    private PathBlock Paths => _worker.Paths;

    public void Reserve(in SweepSetup setup)
    {
        (Arena arena, int d, int count) = (setup.Arena, setup.Dimension, setup.BlockSize);
        _equation = setup.Equation with { Guesses = Guesses.None };
        _worker.Reserve(arena, _equation, count);
        (_probe, _indices) = (new GradientProbe(arena, d, count), new IndexFinder(arena, d, count));
        _typical = arena.Take(d, count);
        _points = arena.Take(d, count);
        _gradients = arena.Take(d, count);
        _noGradient = arena.Take(d, count);
        (_centres, _scales, _everyone, _leads) = (arena.Take(d), arena.Take(d), arena.Take(d), arena.Take(d));
        _row = arena.Take(count);
    }

    public void Run()
    {
        FindTypicalPoints();
        bool hasOwnFeatures = false, isExplained = true;
        for (int feature = 0; feature < Snapshot.Features.Length - Snapshot.MemoryFeatures; feature++)
            hasOwnFeatures |= !Replace(feature);

        for (int subject = Snapshot.Values.Length - 1; subject >= 0; subject--)
        {
            (_feature, _payoff, _worker.Functions.Subject) = (null, null, subject);
            if (_worker.Functions.DriverTraits.ReadsAny(DriverNeeds.State))
                isExplained &= Explain();
            isExplained &= Explain(_worker.Functions.Own.Terminal);
        }

        if (Snapshot.HasExercise && Snapshot.ExercisePayoff.Function != Snapshot.Terminal.Function)
            isExplained &= Explain(Snapshot.ExercisePayoff);
        ReadOnlySpan<ClauseFunction> ofEvents = Snapshot.Contract.Clauses.SingleValued;
        foreach (ClauseFunction function in ofEvents[..Math.Min(ofEvents.Length, MostEventFunctions)])
            isExplained &= Explain(Snapshot.Contract[function]);

        if (isExplained || hasOwnFeatures)
            return;
        _indices.AddPlain(variables);
        foreach (Extremes extremes in variables.Sides)
        {
            if (!extremes.IsUsed)
                extremes.Use(_everyone, fromStart: false);
        }
    }

    void IProbed.Evaluate(RowBlock points, Row values)
    {
        MoveTo(points);
        bool isTerminal = _payoff?.Function == _worker.Functions.Own.Terminal.Function;
        double time = isTerminal ? _equation.Maturity : _equation.Maturity / 2;
        if (_payoff is { } payoff)
            _worker.Functions.Payoff(payoff, "payoff", time, Paths.State, values);
        else if (_feature is int feature)
            variables.MeasureFeature(_worker, time, feature, Paths.Cases).CopyTo(values);
        else if (!_worker.Functions.Driver(time, Paths.State, Ones(), _noGradient, values))
            values.Clear();
    }

    private Row Ones()
    {
        _row.Fill(1);
        return _row;
    }

    private void FindTypicalPoints()
    {
        int steps = _equation.Transition.HasStepError ? InexactSteps : 1;
        double length = _equation.Maturity / steps;
        Paths.Begin();
        for (int step = 0; step < steps; step++)
        {
            Paths.Draw(new RandomStream(0, RandomUse.Trial), step, 0, length);
            Paths.Step(step * length, length);
        }

        for (int j = 0; j < _typical.Height; j++)
        {
            (_centres[j], double deviation) = Rows.Moments(Paths.Coordinates[j], _row);
            _scales[j] = deviation > 0 ? deviation : Math.Abs(_centres[j]) + Tiny.Number;
            Rows.Affine(Paths.Coordinates[j], 1 / _scales[j], -_centres[j] / _scales[j], _typical[j]);
        }

        _indices.Prepare(Paths.State, _scales);
        _everyone.Fill(1);
    }

    private void MoveTo(RowBlock points)
    {
        for (int j = 0; j < points.Height; j++)
            Rows.Affine(points[j], _scales[j], _centres[j], Paths.Coordinates[j]);
        Paths.UpdateState();
    }

    // Leaves the paths where the gradients are, and returns how many of those are not 0.
    private int Probe()
    {
        _typical.CopyTo(_points);
        int found = _probe.Measure(this, _points, _gradients);
        MoveTo(_points);
        return found;
    }

    // Returns whether the solver's own variables, which are faster and better scaled, can stand in for one of the problem's features.
    private bool Replace(int feature)
    {
        (_feature, _payoff) = (feature, null);
        if (Snapshot.Features[feature].Function is SmoothExtreme smooth)
            variables.Sides[smooth.IsOfLargest ? 0 : 1].Use(_everyone, fromStart: false);
        else if (Probe() == 0 || ExplainByIndices(onlyExact: true) >= IndexFinder.Exact)
            return false;
        variables.DropFeature(feature);
        return true;
    }

    private bool Explain(in Bound<PayoffFunction> payoff)
    {
        _payoff = payoff;
        return payoff.Function is ConstantPayoff || Explain();
    }

    private bool Explain()
    {
        int found = Probe();
        return found == 0 || ExplainByExtremes(found) || ExplainByIndices(onlyExact: false) < MostUnexplained;
    }

    private double ExplainByIndices(bool onlyExact) =>
        _indices.Explain(_gradients, Paths.State, _equation.Transition.IsLogarithmic, onlyExact, variables);

    // The gradient of a best-of or a worst-of lies along the component that leads.
    private bool ExplainByExtremes(int found)
    {
        Row leaders = _row;
        leaders.Fill(-1);
        _leads.Clear();
        for (int j = 0; j < _gradients.Height; j++)
        {
            for (int i = 0; i < leaders.Length; i++)
            {
                if (Math.Abs(_gradients[j][i]) > AlongComponent)
                    (leaders[i], _leads[j]) = (j, 1);
            }
        }

        if (_leads.Span.Count(1) < 2)
            return false;
        int agreed = 0;
        foreach (Extremes extremes in variables.Sides)
            agreed += TryExtremes(extremes, leaders, (int)(LeastAgreement * found));
        return agreed > (1 - MostUnexplained) * found;
    }

    private int TryExtremes(Extremes extremes, Row leaders, int fewest)
    {
        (int Agreed, Row Members, bool FromStart) best = default;
        foreach (Row members in (ReadOnlySpan<Row>)[_everyone, _leads.Length <= FewComponents ? _leads : _everyone])
        {
            foreach (bool fromStart in (ReadOnlySpan<bool>)[false, true])
            {
                int agreed = CountAgreed(extremes.Sign, leaders, members, fromStart);
                best = agreed > best.Agreed ? (agreed, members, fromStart) : best;
            }
        }

        if (best.Agreed <= fewest)
            return 0;
        extremes.Use(best.Members, best.FromStart);
        return best.Agreed;
    }

    private int CountAgreed(int sign, Row leaders, Row members, bool fromStart)
    {
        double Score(int component, int point) =>
            sign * (Paths.Coordinates[component][point] - (fromStart ? _equation.Transition.Origin[component] : 0));
        int agreed = 0;
        for (int i = 0; i < leaders.Length; i++)
        {
            bool leads = leaders[i] >= 0;
            for (int j = 0; j < members.Length && leads; j++)
                leads = members[j] == 0 || Score(j, i) <= Score((int)leaders[i], i);
            agreed += leads ? 1 : 0;
        }

        return agreed;
    }
}
