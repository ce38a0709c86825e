using FastBsde.Processes;

namespace FastBsde.Solving;

/// <summary>
/// Finds whether waiting never loses against exercising at once, in one dimension. That is so if the generator and the driver together
/// lower the payoff nowhere: a value that is above it at the next date is then above it all the time. American exercise then matters
/// only at the dates, and the steps between them have no error from it.
/// </summary>
internal sealed class WaitingTrial(Evaluator functions)
{
    // The blocks overlap by two points, so that every point has its neighbours. They go this many standard deviations out.
    private const int BlockPoints = TerminalSurvey.Paths, Blocks = 2, Inner = BlockPoints - 2;
    private const double Deviations = 8;

    // Where the drift takes all paths to one side of the start, they may first dip this many standard deviations to the other.
    private const double DipDeviations = 2;

    // A payoff that loses less than this share of itself by maturity does so by rounding.
    private const double Rounding = 1e-9;

    private Transition _transition = null!;
    private RowBlock _coordinates, _states, _gradient;
    private Coefficients _coefficients;
    private Row _payoffs, _curvatures, _driver;

    private Snapshot Snapshot => _transition.Snapshot;

    /// <summary>Whether a contract is of the kind that it can judge.</summary>
    public static bool Suits(Snapshot snapshot) =>
        snapshot is { Kind.IsPlain: true, Dimension: 1, HasJumps: false, HasExercise: true, ExerciseDates.IsEmpty: true }
        && !snapshot.ExercisePayoff.Traits.DependsOnTime
        && snapshot.Contract.Clauses is { Events: > 0, Memories.Length: 0 }
        && !Array.Exists(snapshot.Contract.Clauses.All, static clause => clause is { IsAlways: true, Sign: < 0 })
        && !snapshot.Coefficients.Traits.MayHideSwitches && !snapshot.Driver.Traits.MayHideSwitches;

    public void Reserve(Arena arena, Transition transition)
    {
        _transition = transition;
        (_coordinates, _states, _gradient) = (arena.Take(1, BlockPoints), arena.Take(1, BlockPoints), arena.Take(1, BlockPoints));
        (_payoffs, _curvatures, _driver) = (arena.Take(BlockPoints), arena.Take(BlockPoints), arena.Take(BlockPoints));
        _coefficients = new Coefficients(arena, 1, BlockPoints);
    }

    public bool WaitingNeverLoses(TerminalSurvey survey, TrialTimes times)
    {
        (Interval reached, double origin) = (survey.CoordinatesWithin(0, Deviations), _transition.Origin[0]);
        double scale = survey.CoordinatesWithin(0, Deviations / 4).Width;
        if (!(scale > 0) || _transition.Reflects(0) || _transition.Absorbs(0))
            return false;
        double dip = DipDeviations * _transition.UsualDeviation(0);
        reached = reached.Hull(new Interval(Math.Max(origin - dip, _transition.LowestCoordinate(0)), origin + dip));
        (double first, double last) = (Math.Asinh((reached.Lower - origin) / scale), Math.Asinh((reached.Upper - origin) / scale));
        for (int block = 0; block < Blocks; block++)
        {
            for (int i = 0; i < BlockPoints; i++)
                _coordinates[0][i] = first + ((last - first) / ((Blocks * Inner) + 1) * ((block * Inner) + i));
            Rows.Map(new SinhOp(scale, origin), _coordinates, _coordinates);
            Differentiate();
            foreach (double time in times)
            {
                if (Loses(time))
                    return false;
            }
        }

        return true;
    }

    private void Differentiate()
    {
        _transition.ToState(_coordinates, _states);
        functions.Payoff(Snapshot.ExercisePayoff, "exercise payoff", 0, _states, _payoffs);
        ReadOnlySpan<double> x = _states, g = _payoffs;
        Span<double> slopes = _gradient, curvatures = _curvatures;
        double below = (g[1] - g[0]) / (x[1] - x[0]);
        for (int i = 1; i <= Inner; i++)
        {
            double above = (g[i + 1] - g[i]) / (x[i + 1] - x[i]);
            (slopes[i], curvatures[i], below) = ((above + below) / 2, 2 * (above - below) / (x[i + 1] - x[i - 1]), above);
        }
    }

    private bool Loses(double time)
    {
        functions.Coefficients(time, _states, _coefficients);
        _gradient.CopyTo(_coordinates);
        _transition.DeltaToGradient(_coordinates, _states);
        functions.Driver(time, _states, _payoffs, _coordinates, _driver);
        ReadOnlySpan<double> drift = _coefficients.Drift, volatility = _coefficients.Volatility;
        ReadOnlySpan<double> slopes = _gradient, curvatures = _curvatures;
        for (int i = 1; i <= Inner; i++)
        {
            double gain = (drift[i] * slopes[i]) + (volatility[i] * volatility[i] * curvatures[i] / 2) + _driver[i];
            if (!(gain * Snapshot.Maturity >= -Rounding * (Math.Abs(_payoffs[i]) + Math.Abs(slopes[i] * _states[0][i]))))
                return true;
        }

        return false;
    }
}
