using System.Numerics;
using CommunityToolkit.HighPerformance.Buffers;
using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>
/// Makes key times of the switches that the coefficients, the driver and the continuous conditions list, and scans them for others. A
/// jump or a short burst inside a step gives an error that can stay the same from one refinement to the next, and so go unseen.
/// </summary>
internal sealed class TimeScan(Worker worker)
{
    private const int FewestIntervals = 512, MostIntervals = 1 << 15;

    // Where switches may be hidden, the scan has at least this many times a year, and so sees whatever lasts for a day.
    private const double TimesInYear = 400;

    // Relative changes of the signal that are only rounding, over an interval and in the search for a jump.
    private const double RoundingChange = 1e-12, RoundingJump = 1e-9;

    // A change that is within this share of the one before it is smooth.
    private const double SmoothShare = 0.25;

    // A search gives up on a change that has shrunk to this share of the largest that it has met.
    private const double ShrunkShare = 1.0 / 6;

    // A change beside a key time is a layer if it is this many times the next one. Its own key times then close in by a ratio, down to a
    // share of the maturity.
    private const double LayerProminence = 8, LayerRatio = 4, ThinnestLayer = 1e-6;

    // Steps see what varies in time if the signal's variation over them is this share of the whole.
    private const double SeenShare = 0.7;

    // The functions' values are added up with these weights, which have no simple ratios, so that no two jumps cancel.
    private const double ConditionWeight = 0.713, DriftWeight = 1.318, VolatilityWeight = 0.577, ValueWeight = 0.869;

    // Y is tried within this many times the terminal value's size of its mean, at places that this irrational step spreads evenly.
    private const double ValueReach = 2, GoldenShare = 0.6180339887498949;

    private readonly Switches _switches = new();
    private Transition _transition = null!;
    private Schedule _schedule = null!;
    private RowBlock _states, _manyStates, _gradient;
    private Coefficients _coefficients;
    private MapRows _map;
    private Row _y, _driver;
    private int _jumpsLeft;

    private double Maturity => _transition.Snapshot.Maturity;

    private bool IsStepwise => !_transition.Snapshot.Coefficients.Traits.MayVaryBetweenSwitches
        && !_transition.Snapshot.Driver.Traits.MayVaryBetweenSwitches
        && _schedule.VaryingTags == 0
        && Watched.Length == 0;

    private ClauseFunction[] Watched => _transition.Snapshot.Contract.Clauses.WatchedFunctions;

    public void Reserve(Arena arena, Transition transition)
    {
        const int Points = TerminalSurvey.ManyPoints;
        _transition = transition;
        _manyStates = arena.Take(transition.Dimension, Points);
        _gradient = arena.Take(transition.Dimension, Points);
        _coefficients = new Coefficients(arena, transition.Dimension, Points);
        _map = new MapRows(arena, Points);
        _y = arena.Take(Points);
        _driver = arena.Take(Points);
    }

    /// <summary>Tries one register of states, or many where a switch may hide: it may act on only some states or values.</summary>
    public Findings Run(TerminalSurvey survey, TerminalScale terminal, Schedule schedule)
    {
        if (!_transition.VariesInTime && !_transition.Snapshot.Driver.Traits.DependsOnTime && schedule.VaryingTags == 0
            && Watched.Length == 0)
            return new Findings(FewestSteps: 1, Varies: false, FollowsEverySwitch: true);

        bool mayHideSwitches = _transition.Snapshot.ListSwitches(_switches);
        (_states, _schedule, _jumpsLeft) = (mayHideSwitches ? _manyStates : survey.TypicalStates, schedule, Switches.Most);
        if (mayHideSwitches)
            survey.ReadManyPoints(_manyStates, _y);
        FillArguments(terminal, stride: mayHideSwitches ? 2 : 1);
        schedule.Times.AddAll(_switches);
        if (!mayHideSwitches && IsStepwise)
            return new Findings(FewestSteps: 1, Varies: _switches.Count > 0, FollowsEverySwitch: !_switches.AreTooMany);
        double wanted = Math.Clamp(mayHideSwitches ? TimesInYear * Maturity : 0, FewestIntervals, MostIntervals);
        using var changes = SpanOwner<double>.Allocate((int)BitOperations.RoundUpToPowerOf2((uint)wanted));
        Scan(changes.Span, searches: mayHideSwitches);
        if (_transition.StandsIn)
            FollowLayers();

        int steps = changes.Length;
        double whole = Variation(changes.Span, steps);
        while (steps > 1 && Variation(changes.Span, steps / 2) >= SeenShare * whole)
            steps /= 2;
        bool varies = whole > 0 || _switches.Count > 0 || _jumpsLeft < Switches.Most;
        return new Findings(2 * steps, varies, FollowsEverySwitch: !_switches.AreTooMany && _jumpsLeft > 0);
    }

    private static double Variation(ReadOnlySpan<double> changes, int steps)
    {
        double total = 0, net = 0;
        for (int i = 0, last = (changes.Length / steps) - 1; i < changes.Length; i++)
        {
            net += changes[i];
            if ((i & last) == last)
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

    // Writes the signal's change over each interval, or 0 where key times take care of it.
    private void Scan(Span<double> smoothChanges, bool searches)
    {
        Sample left = SignalAt(0);
        for (int i = 0; i < smoothChanges.Length; i++)
        {
            Sample right = SignalAt(Maturity * (i + 1) / smoothChanges.Length);
            double change = right.Value - left.Value;
            if (searches && (i == 0 || !(Math.Abs(change - smoothChanges[i - 1]) < SmoothShare * Math.Abs(change))))
                Bisect(left, right, 0);
            bool isSmooth = Math.Abs(change) > RoundingChange * Math.Abs(left.Value) && !_schedule.Times.HasSwitch(left.Time, right.Time);
            smoothChanges[i] = isSmooth ? change : 0;
            left = right;
        }
    }

    // A step that is sampled only in its middle never sees what fades right beside a key time, such as the tail of a burst.
    private void FollowLayers()
    {
        for (int period = _schedule.Times.Periods - 1; period >= 0; period--)
        {
            (double from, double to) = (_schedule.Times[period].Time, _schedule.Times[period + 1].Time);
            FollowLayer(to, from - to);
            FollowLayer(from, to - from);
        }
    }

    private void FollowLayer(double edge, double span)
    {
        double inset = 2 * Limits.TimeResolution * Maturity;
        if (Math.Abs(span) < Maturity / FewestIntervals)
            return;
        double atEdge = SignalAt(edge + Math.CopySign(inset, span)).Value;
        for (span /= LayerRatio; Math.Abs(span) > ThinnestLayer * Maturity && _jumpsLeft > 0; span /= LayerRatio)
        {
            double near = SignalAt(edge + span).Value, far = SignalAt(edge + (2 * span)).Value;
            if (!(Math.Abs(atEdge - near) > (LayerProminence * Math.Abs(near - far)) + (RoundingJump * Math.Abs(near))))
                return;
            _schedule.Times.Add(new KeyTime(edge + span, IsJump: false) { IsSwitch = true });
            _jumpsLeft--;
        }
    }

    // Any numbers of both signs and the right size will do. A stride of 2 leaves Y at the terminal value in every second state.
    private void FillArguments(TerminalScale terminal, int stride)
    {
        static double Scattered(int index) => (2 * ((index + 1) * GoldenShare % 1)) - 1;
        double size = terminal.TrialSize;
        for (int i = 0; i < _y.Length; i += stride)
            _y[i] = terminal.Mean + (ValueReach * size * Scattered(i));
        _y.CopyTo(_map.After);
        Span<double> gradient = _gradient;
        for (int i = 0; i < gradient.Length; i++)
            gradient[i] = size * Scattered(i * i % gradient.Length);
    }

    // A smooth change halves with the interval and a jump does not, so the search gives up on a change that keeps shrinking.
    private void Bisect(Sample left, Sample right, double floor)
    {
        double change = Math.Abs(right.Value - left.Value), time = (left.Time + right.Time) / 2;
        if (_jumpsLeft == 0 || !(change > Math.Max(floor, RoundingJump * Math.Abs(left.Value))))
            return;
        if (right.Time - left.Time < Limits.TimeResolution * Maturity / 4 || time == left.Time || time == right.Time)
        {
            _schedule.Times.Add(new KeyTime(time, IsJump: true) { IsSwitch = true });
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
        double signal = 0;
        for (int subject = _transition.Snapshot.Values.Length - 1; subject >= 0; subject--)
        {
            worker.Functions.Subject = subject;
            signal = (ValueWeight * signal) + SignalOfSubject(time);
        }

        return new Sample(time, signal);
    }

    private double SignalOfSubject(double time)
    {
        int count = _states.Width;
        worker.Functions.Driver(time, _states, _y[..count], _gradient.Narrowed(count), _driver[..count]);
        double signal = Digest(_driver[..count]);
        NodeConditions conditions = _schedule.Varying(time);
        foreach (IStepCondition condition in conditions)
        {
            MapRows map = _map.Narrowed(count);
            map.Apply(condition, worker, conditions.Moment, _states);
            signal += ConditionWeight * Digest(map.Before);
        }

        foreach (ClauseFunction own in Watched)
        {
            worker.Functions.Payoff(_transition.Snapshot.Contract[own], own.Name, time, _states, _driver);
            signal += Math.Sqrt(ConditionWeight + own.Index) * Digest(_driver[..count]);
        }

        if (_transition.VariesInTime)
        {
            Coefficients coefficients = _coefficients.Narrowed(count);
            worker.Functions.Coefficients(time, _states, coefficients, _y);
            signal += (DriftWeight * Digest(coefficients.Drift)) + (VolatilityWeight * Digest(coefficients.Volatility));
        }

        return signal;
    }

    /// <param name="FewestSteps">The steps that see what varies smoothly.</param>
    /// <param name="Varies">Whether anything was seen to vary.</param>
    /// <param name="FollowsEverySwitch">False if there were too many.</param>
    public readonly record struct Findings(int FewestSteps, bool Varies, bool FollowsEverySwitch);

    private readonly record struct Sample(double Time, double Value);
}
