using System.Numerics.Tensors;
using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Schemes;

namespace FastBsde.Solving;

/// <summary>
/// Looks at the terminal value on one block of trial paths: its scale, and how far from the start it lives. In one or two
/// dimensions the paths end on a weighted line or spiral far into the tails; beyond, at random.
/// </summary>
internal sealed class TerminalSurvey(Worker worker) : ITrialDraw
{
    /// <summary>The most paths in the block.</summary>
    public const int Paths = 256;

    /// <summary>How many states <see cref="ReadManyPoints"/> gives.</summary>
    public const int ManyPoints = 48;

    private const int PathsForManyComponents = 64, ManyComponents = 128, InexactSteps = 64;

    // A value beyond this would overflow when squared, and is left out.
    private const double LargestValue = 1e150;

    // The sample reaches this many times further than the value's mass has moved out.
    private const double TailFactor = 1.3;

    // The typical states are every few paths: on the line those within three standard deviations, and otherwise the first.
    private const int LineStride = 10, SpiralStride = 8;

    // The same for the many states, which reach a little further. On the line they are a sixth of a standard deviation apart.
    private const int ManyLineStride = 2;

    private readonly ConditionRunner _terminal = new();
    private Transition _transition = null!;
    private RowBlock _ends, _noGradient;
    private Row _weights, _values, _sizes, _zeros, _squaredRadii, _scratch;
    private TrialWalk? _walk;
    private bool _hasEvents;

    /// <summary>One register of states at maturity, of which the first is the start.</summary>
    public RowBlock TypicalStates { get; private set; }

    /// <summary>For a contract with events, the walk that the paths have taken. Its value is then all that a path is paid.</summary>
    public TrialWalk Walked => _walk ??= new TrialWalk(worker, _terminal.Events);

    /// <summary>The events, with room for a block of the paths.</summary>
    public EventRunner Events => _terminal.Events;

    private int Dimension => _transition.Dimension;

    private static RandomStream Random => new(0, RandomUse.Trial);

    private bool IsWeighted => Dimension <= 2;

    public void Reserve(Arena arena, Transition transition, Schedule schedule)
    {
        _transition = transition;
        int paths = Dimension <= ManyComponents ? Paths : PathsForManyComponents;
        worker.Reserve(arena, new Equation(transition), paths);
        _terminal.Reserve(new Layout(arena, 1), schedule, paths);
        _ends = arena.Take(Dimension, paths);
        (_weights, _squaredRadii, _scratch) = (arena.TakeUncleared(paths), arena.TakeUncleared(paths), arena.TakeUncleared(paths));
        (_values, _sizes) = (arena.Take(paths), arena.Take(paths));
        _hasEvents = schedule.HasEvents;
        if (_hasEvents)
            Walked.Reserve(arena, schedule, paths);
        _zeros = arena.Take(schedule.HasChoice ? paths : 0);
        _noGradient = arena.Take(Dimension, schedule.HasChoice ? paths : 0);
        TypicalStates = arena.Take(Dimension, Lanes.Padding);
    }

    /// <param name="walksAgain">False if the last run's paths may serve, as they do for another of the problem's values.</param>
    public Findings Run(bool walksAgain)
    {
        if (walksAgain)
            Aim(Random);
        Walk(walksAgain);
        CopyStates(TypicalStates, Dimension == 1 ? LineStride : SpiralStride);

        if (!(Rows.Sum(_sizes) < LargestValue))
            LeaveOutLargest();
        (double total, double mass) = (Rows.Sum(_weights), Rows.Dot(_weights, _sizes));
        double mean = total > 0 ? Rows.Dot(_weights, _values) / total : 0;
        Rows.Multiply(_weights, _sizes, _scratch);
        double radial = Rows.Dot(_scratch, _squaredRadii);
        Rows.Affine(_values, 1, -mean, _scratch);
        Rows.Multiply(_scratch, _scratch, _scratch);
        double squares = Rows.Dot(_weights, _scratch);
        Rows.Clamp(_values, double.MinValue, 0, _scratch);
        bool isEverNegative = Rows.Sum(_scratch) < 0;
        TerminalScale scale = total > 0 ? new TerminalScale(mean, Math.Sqrt(squares / total), mass / total) : default;
        scale = _hasEvents ? scale with { Magnitude = Math.Max(scale.Magnitude, Walked.OfferSize) } : scale;
        double tail = mass > 0 ? TailFactor * (Math.Sqrt(Math.Max(0, (radial / mass) - Math.Min(Dimension, 2) + 1)) - 1) : 0;
        return new Findings(scale, Math.Max(tail, 0), isEverNegative);
    }

    /// <summary>Writes states at maturity, and their terminal values. It must come right after <see cref="Run"/>.</summary>
    public void ReadManyPoints(RowBlock states, Row values)
    {
        int stride = IsWeighted ? ManyLineStride : 1;
        CopyStates(states, stride);
        for (int i = 0; i < ManyPoints; i++)
            values[i] = _values[PathOf(i, ManyPoints, stride)];
    }

    /// <summary>Writes some dozens of states at maturity, which go nearly four standard deviations out.</summary>
    public void ReadStates(RowBlock states) => CopyStates(states, stride: 3);

    /// <summary>Whether the terminal payoff is negative at any of the paths' ends, before whatever else happens at maturity.</summary>
    public bool MeetsNegativeTerminal()
    {
        worker.Functions.Terminal(worker.Paths.State, _values);
        return TensorPrimitives.MinNumber<double>(_values) < 0;
    }

    /// <summary>Whether the driver is negative at any of the paths' ends, where Y and Z are 0. It takes a schedule with a choice.</summary>
    public bool MeetsRunningCost(TrialTimes times)
    {
        foreach (double time in times)
        {
            bool hasIncome = worker.Functions.Driver(time, worker.Paths.State, _zeros, _noGradient, _values);
            if (hasIncome && TensorPrimitives.MinNumber<double>(_values) < 0)
                return true;
        }

        return false;
    }

    /// <summary>The coordinates of one of two components at the start, and on the paths that end within some standard deviations.</summary>
    public Interval CoordinatesWithin(int component, double deviations)
    {
        double lowest = _transition.Origin[component], highest = lowest;
        ReadOnlySpan<double> coordinates = worker.Paths.Coordinates[component];
        for (int i = 0; i < coordinates.Length; i++)
        {
            if (_squaredRadii[i] < deviations * deviations && double.IsFinite(coordinates[i]))
                (lowest, highest) = (double.MinNative(lowest, coordinates[i]), double.MaxNative(highest, coordinates[i]));
        }

        return new Interval(Math.Max(lowest, _transition.LowestCoordinate(component)), highest);
    }

    public void Draw(int step, double time, double length) => worker.Paths.DrawTowards(_ends, Random, step, 0, time, length);

    private void LeaveOutLargest()
    {
        for (int i = 0; i < _sizes.Length; i++)
        {
            if (!(_sizes[i] < LargestValue))
                _values[i] = _weights[i] = _sizes[i] = 0;
        }
    }

    private void Aim(RandomStream random)
    {
        if (IsWeighted)
        {
            SurveyPoints points = Dimension == 1 ? SurveyPoints.Line : SurveyPoints.Spiral;
            points.Ends.CopyTo(_ends.All.Span);
            points.Weights.CopyTo(_weights.Span);
        }
        else
        {
            random.Normals(-1, 0, _ends);
            _weights.Fill(1);
        }

        RowBlock firstTwo = _ends.Slice(0, Math.Min(Dimension, 2));
        Rows.DotColumns(firstTwo, firstTwo, _squaredRadii);
    }

    private void Walk(bool again)
    {
        int steps = _transition.HasStepError ? InexactSteps : 1;
        if (_hasEvents)
        {
            Walked.Run(this, steps, _weights, _values, _sizes);
            return;
        }

        if (again)
            TrialWalk.WithoutEvents(worker.Paths, this, steps, _transition.Snapshot.Maturity);
        _terminal.Evaluate(worker, worker.Paths.State, _values);
        Rows.Map(default(AbsOp), _values, _sizes);
    }

    // The first state is the start, and so is any that is not finite.
    private void CopyStates(RowBlock states, int stride)
    {
        states.Broadcast(_transition.Snapshot.Start);
        for (int j = 0; j < Dimension; j++)
        {
            for (int i = 1; i < states.Width; i++)
            {
                double state = worker.Paths.State[j][PathOf(i, states.Width, stride)];
                if (double.IsFinite(state))
                    states[j][i] = state;
            }
        }
    }

    private int PathOf(int point, int points, int stride) =>
        (Dimension == 1 ? (_ends.Width - (stride * (points - 1))) / 2 : 0) + (stride * point);

    /// <param name="Scale">The terminal value's size.</param>
    /// <param name="TailDeviations">How much further than usual its mass makes the sample reach.</param>
    /// <param name="IsEverNegative">Whether any path met a negative value.</param>
    public readonly record struct Findings(TerminalScale Scale, double TailDeviations, bool IsEverNegative);
}
