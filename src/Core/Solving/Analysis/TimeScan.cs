using FastBsde.Processes;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>
/// Looks at how the coefficients, the driver and the continuous conditions vary in time, and makes their jumps key times. A jump
/// or a short burst inside a step gives an error that can stay the same from one refinement to the next, and so go unseen.
/// </summary>
internal sealed class TimeScan(Worker worker)
{
    private const int Points = Lanes.Padding, Intervals = 512, MostJumps = 2048;

    // Relative changes of the signal that are only rounding, over an interval and in the search for a jump.
    private const double RoundingChange = 1e-12, RoundingJump = 1e-9;

    // A change that is within this share of the one before it is smooth.
    private const double SmoothShare = 0.25;

    // A search gives up on a change that has shrunk to this share of the largest that it has met.
    private const double ShrunkShare = 1.0 / 6;

    // Steps see what varies in time if the signal's variation over them is this share of the whole.
    private const double SeenShare = 0.7;

    // The functions' values are added up with these weights, which have no simple ratios, so that no two jumps cancel.
    private const double ConditionWeight = 0.713, DriftWeight = 1.318, VolatilityWeight = 0.577;

    private Transition _transition = null!;
    private Schedule _schedule = null!;
    private RowBlock _states, _gradient;
    private Coefficients _coefficients;
    private MapRows _map;
    private Row _y, _driver;
    private int _jumpsLeft;

    private double Maturity => _transition.Snapshot.Maturity;

    public void Reserve(Arena arena, Transition transition)
    {
        _transition = transition;
        _gradient = arena.Take(transition.Dimension, Points);
        _coefficients = new Coefficients(arena, transition.Dimension, Points);
        _map = new MapRows(arena, Points);
        _y = arena.Take(Points);
        _driver = arena.Take(Points);
    }

    /// <summary>Tries one register of states. Returns the fewest steps that see what varies smoothly.</summary>
    public int Run(RowBlock states, Schedule schedule)
    {
        if (!_transition.VariesInTime && !_transition.Snapshot.Driver.Traits.DependsOnTime && schedule.VaryingTags == 0)
            return 1;

        (_states, _schedule, _jumpsLeft) = (states, schedule, MostJumps);
        FillArguments();
        Span<double> smoothChanges = stackalloc double[Intervals];
        Sample left = SignalAt(0);
        for (int i = 0; i < Intervals; i++)
        {
            Sample right = SignalAt(Maturity * (i + 1) / Intervals);
            double change = right.Value - left.Value;
            int jumpsBefore = _jumpsLeft;
            if (i == 0 || !(Math.Abs(change - smoothChanges[i - 1]) < SmoothShare * Math.Abs(change)))
                Bisect(left, right, 0);
            smoothChanges[i] = _jumpsLeft == jumpsBefore && Math.Abs(change) > RoundingChange * Math.Abs(left.Value) ? change : 0;
            left = right;
        }

        int steps = Intervals;
        for (double whole = Variation(smoothChanges, Intervals); steps > 1 && Variation(smoothChanges, steps / 2) >= SeenShare * whole;)
            steps /= 2;
        return 2 * steps;
    }

    private static double Variation(ReadOnlySpan<double> changes, int steps)
    {
        double total = 0, net = 0;
        for (int i = 0; i < Intervals; i++)
        {
            net += changes[i];
            if (((i + 1) & ((Intervals / steps) - 1)) == 0)
                (total, net) = (total + Math.Abs(net), 0);
        }

        return total;
    }

    private static double Digest(ReadOnlySpan<double> values)
    {
        const int Period = 11;
        const double Rise = 0.137;
        double sum = 0;
        for (int i = 0; i < values.Length; i++)
            sum += double.IsFinite(values[i]) ? values[i] * (1 + (Rise * (i % Period))) : 0;
        return sum;
    }

    // Any numbers of both signs will do.
    private void FillArguments()
    {
        ReadOnlySpan<double> values = [-0.9, -0.53, -0.16, 0.21, 0.58, 0.95, 1.32, 1.69];
        ReadOnlySpan<double> slopes = [0.61, 0.38, 0.15, -0.08, -0.31, -0.54, -0.77];
        values.CopyTo(_y);
        values.CopyTo(_map.After);
        Span<double> gradient = _gradient;
        for (int i = 0; i < gradient.Length; i++)
            gradient[i] = slopes[i % slopes.Length];
    }

    // A smooth change halves with the interval and a jump does not, so the search gives up on a change that keeps shrinking.
    private void Bisect(Sample left, Sample right, double floor)
    {
        double change = Math.Abs(right.Value - left.Value), time = (left.Time + right.Time) / 2;
        if (_jumpsLeft == 0 || !(change > Math.Max(floor, RoundingJump * Math.Abs(left.Value))))
            return;
        if (right.Time - left.Time < Limits.TimeResolution * Maturity / 4 || time == left.Time || time == right.Time)
        {
            _schedule.Times.Add(new KeyTime(time, IsJump: true));
            _jumpsLeft--;
            return;
        }

        Sample middle = SignalAt(time);
        floor = Math.Max(floor, ShrunkShare * change);
        Bisect(left, middle, floor);
        Bisect(middle, right, floor);
    }

    private Sample SignalAt(double time)
    {
        worker.Functions.Driver(time, _states, _y, _gradient, _driver);
        double signal = Digest(_driver);
        NodeConditions conditions = _schedule.Varying(time);
        foreach (IStepCondition condition in conditions)
        {
            _map.Apply(condition, worker, conditions.Moment, _states);
            signal += ConditionWeight * Digest(_map.Before);
        }

        if (_transition.VariesInTime)
        {
            worker.Functions.Coefficients(time, _states, _coefficients);
            signal += (DriftWeight * Digest(_coefficients.Drift)) + (VolatilityWeight * Digest(_coefficients.Volatility));
        }

        return new Sample(time, signal);
    }

    private readonly record struct Sample(double Time, double Value);
}
