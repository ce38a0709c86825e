using FastBsde.Execution;
using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>
/// Takes derivatives from an <see cref="IAdjoint"/>. That makes the price a weighted sum of the payoffs and of each step's numbers, so a
/// bump needs those to be worked out again, and no sweep. Where a key time moves, the steps beside it move in proportion.
/// </summary>
internal sealed class AdjointMeter(BumpedProblem problem)
{
    // A bump is this share of the parameter, or of the least size. The sum is smooth, but a bump that moves a formula's switch must be
    // far longer than the resolution to which that is found.
    private const double StepShare = 1e-6, LeastSize = 0.5;

    // A sum whose slope changes by more than this share within the bump has a kink there, and is left to bumped solves.
    private const double MostBend = 1e-3;

    // A derivative's relative error is taken as this many times the adjoint's relative defect. Found on random American options.
    private const double ErrorPerDefect = 4;

    // Coefficients that vary smoothly are read once for this many steps.
    private const int StepsInGroup = 4;

    private readonly Arena _arena = new();
    private readonly Worker _worker = new(WorkerPool.Leader);
    private readonly Schedule _schedule = new(Solver.UsualConditions());
    private readonly ConditionRunner _conditions = new();
    private readonly Switches _switches = new();
    private readonly List<Group> _groups = [];
    private Func<Transition>? _factory;
    private GaussianTransition _transition = null!;
    private IAdjoint _adjoint = null!;
    private RowBlock _state, _noGradient;
    private Row _ones, _rates;

    /// <summary>Whether a solve on splines has an adjoint that says all there is to say.</summary>
    public static bool Suits(in Job job) =>
        job is { Dimension: 1, Given: { Forward: Forward.Exact, Scheme: Scheme.RegressLater2 }, Settings.Times: null }
        && job.Equation.Snapshot is { Reverts: false, Driver.Traits: { OnlyDiscounts: true, MayHideSwitches: false } driver } snapshot
        && !driver.ReadsAny(~DriverNeeds.Time) && !snapshot.Coefficients.Traits.MayHideSwitches
        && (job.Schedule.IsEmpty
            || (snapshot.HasExercise && snapshot.ExercisePayoff.Traits is { IsContinuous: true, DependsOnTime: false }));

    /// <summary>Writes a reading for each direction that it can.</summary>
    public void Measure(in Job job, IAdjoint adjoint, StartValues start, Stencil[] stencils, Span<Reading?> readings)
    {
        Prepare(job, adjoint);
        if (TrySum(BumpedProblem.Time, 0) is not Sum centre)
            return;
        var scales = GreekScales.Of(job, start);
        double errorShare = problem.Base.HasExercise ? ErrorPerDefect * RelativeDefect(job, scales) : 0;
        for (int direction = 0; direction < readings.Length; direction++)
        {
            // So short a bump may move a staircase's jumps past none of the points of its quadrature.
            if ((problem.HowRounded(direction) & Rounded.WithState) != 0)
                continue;
            double size = problem.SizeOf(direction);
            double step = StepShare * (direction == BumpedProblem.Time ? size : Math.Max(size, LeastSize));
            (Sum? above, Sum? below) = (TrySum(direction, step), TrySum(direction, -step));
            if (above is null && below is null)
                continue;
            (Sum up, Sum down, double width) = (above ?? centre, below ?? centre, above is null || below is null ? step : 2 * step);
            double startSlope = (up.Start - down.Start) / width, slope = ((up.Value - down.Value) / width) + (startSlope * start.Delta[0]);
            double bend = width == step ? 0 : Math.Abs(up.Value + down.Value - (2 * centre.Value)) / step;
            if (bend > MostBend * scales.SizeOf(slope, GreekScales.UnitOf(size, direction == BumpedProblem.Time)))
                continue;
            int side = above is null ? -1 : below is null ? 1 : 0;
            stencils[direction] = new Stencil(Step: 0, side, 0, 0) { Shape = side == 0 ? StencilShape.Usual : StencilShape.AtLimit };
            var ofDensity = new Doubt(Noise: 0, OwnError: (errorShare + ShareFromSwitches(up, down)) * Math.Abs(slope));
            readings[direction] = new Reading(slope, start.DeltaDoubts[0].Times(Math.Abs(startSlope)).Join(ofDensity));
        }
    }

    private double ShareFromSwitches(Sum up, Sum down) => up.Switches == down.Switches
        ? 0
        : Math.Min(Limits.TimeResolution * problem.Base.Maturity / Math.Abs(up.Switches - down.Switches), 1);

    // What the defect makes of a usual move, as a share of the value's spread.
    private double RelativeDefect(in Job job, GreekScales scales)
    {
        double move = GreekScales.MoveOf(job, 0) / job.Transition.StateSlope(0);
        return Math.Abs(_adjoint.Defect(_worker, problem.Base, job.Transition.IsLogarithmic)) * move / scales.Spread;
    }

    private void Prepare(in Job job, IAdjoint adjoint)
    {
        if (_factory != job.Transition.Factory)
            (_factory, _transition) = (job.Transition.Factory, (GaussianTransition)job.Transition.Factory());
        _adjoint = adjoint;
        Load(problem.Take(BumpedProblem.Time, 0));
        _arena.Lay(this, static (arena, meter) => meter.Reserve(arena));
        _state.Broadcast(problem.Base.Start);
        _ones.Fill(1);
        bool isStepwise = !problem.Base.Coefficients.Traits.MayVaryBetweenSwitches && !problem.Base.Driver.Traits.MayVaryBetweenSwitches;
        GroupSteps(job.Schedule.Times, isStepwise ? int.MaxValue : StepsInGroup);
    }

    private void Reserve(Arena arena)
    {
        _worker.Reserve(arena, new Equation(_transition), paths: 0, _adjoint.Points);
        _conditions.Reserve(new Layout(arena, 1), _schedule, _adjoint.Points);
        (_state, _noGradient) = (arena.Take(1, Lanes.Padding), arena.Take(1, Lanes.Padding));
        (_ones, _rates) = (arena.Take(Lanes.Padding), arena.Take(Lanes.Padding));
    }

    private void GroupSteps(KeyTimes times, int most)
    {
        (TimeGrid grid, StepWeights weights) = (_adjoint.Grid, _adjoint.Steps);
        _groups.Clear();
        for (int first = 0, end; first < grid.Steps; first = end)
        {
            (int period, double shift, double variance, double growth) = (grid.PeriodOf(first), 0, 0, 0);
            for (end = first; end < grid.Steps && end - first < most && grid.PeriodOf(end) == period; end++)
            {
                double step = grid.Step(end);
                (shift, variance) = (shift + (step * weights.OfShift[end]), variance + (step * weights.OfVariance[end]));
                growth += step * weights.OfGrowth[end];
            }

            double from = times[period].Time, whole = times[period + 1].Time - from, length = grid[end] - grid[first];
            var shares = new Interval((grid[first] - from) / whole, (grid[end] - from) / whole);
            _groups.Add(new Group(period, shares, shift / length, variance / length, growth / length));
        }
    }

    private void Load(Snapshot snapshot)
    {
        _transition.Load(snapshot);
        _schedule.Load(snapshot);
        snapshot.ListSwitches(_switches);
        _schedule.Times.AddAll(_switches);
    }

    // Returns null if the bump leaves no valid problem, or changes the number of key times.
    private Sum? TrySum(int direction, double shift)
    {
        try
        {
            if (!problem.Allows(direction, shift))
                return null;
            Snapshot snapshot = problem.Take(direction, shift);
            Load(snapshot);
            if (_schedule.Times.Periods != _adjoint.Grid.Periods)
                return null;
            double ofExercise = snapshot.HasExercise ? _adjoint.ValueOfExercise(_worker, snapshot) : 0;
            double value = _adjoint.ValueAtMaturity(_worker, _conditions) + ofExercise + SumOfSteps();
            return new Sum(value, snapshot.Start[0], SumOfSwitches());
        }
        catch (Exception failure) when (failure is InvalidProblemException or NumericalException)
        {
            return null;
        }
        finally
        {
            problem.Release();
        }
    }

    private double SumOfSwitches()
    {
        double sum = 0;
        for (int i = 0; i < _switches.Count; i++)
            sum += _switches[i].Time;
        return sum;
    }

    private double SumOfSteps()
    {
        (KeyTimes times, double sum) = (_schedule.Times, 0);
        foreach (Group group in _groups)
        {
            double from = times[group.Period].Time, whole = times[group.Period + 1].Time - from;
            double time = from + (whole * group.Shares.Lower), length = whole * group.Shares.Width;
            GaussianStep law = _transition.StepOfFirst(time, length);
            _worker.Functions.Driver(time + (length / 2), _state, _ones, _noGradient, _rates);
            sum += (group.OfShift * law.Shift) + (group.OfVariance * law.Deviation * law.Deviation) + (group.OfGrowth * _rates[0] * length);
        }

        return sum;
    }

    /// <summary>Steps that lie between two shares of a period, and their mean weights.</summary>
    private readonly record struct Group(int Period, Interval Shares, double OfShift, double OfVariance, double OfGrowth);

    /// <summary>A bumped problem's price, its start, and the sum of the times of its switches, which shows how far those move.</summary>
    private readonly record struct Sum(double Value, double Start, double Switches);
}
