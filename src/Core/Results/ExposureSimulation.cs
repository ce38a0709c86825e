using CommunityToolkit.HighPerformance.Buffers;
using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Results;

/// <summary>Reads a surface along fresh paths, which end where the solution's regions say. All paths are one block.</summary>
internal sealed class ExposureSimulation : IPathFollower
{
    // The steps that are added where a step is not exact.
    private const int InexactSteps = 256;

    // The limit on paths times reported times, where a few times count as this many.
    private const int MostValues = 1 << 26, FewestCountedTimes = 16;

    private readonly Surface _surface;
    private readonly double[] _times, _levels;
    private readonly int _paths;
    private readonly List<Exposure> _exposures = [];
    private readonly TimeGrid _grid = new();
    private readonly Arena _arena = new();
    private Row _alive, _unusedContinuation;

    public ExposureSimulation(Surface surface, double[] times, double[] levels, int paths) =>
        (_surface, _times, _levels, _paths) = (surface, times, levels, paths);

    public static void Check(double[] times, double[] levels, int paths)
    {
        Limits.Check("paths", paths, 1, MostValues / Math.Max(times.Length, FewestCountedTimes));
        if (!Array.TrueForAll(levels, new Interval(0, 1).Contains))
            throw new InvalidProblemException("Each quantile's level must be from 0 to 1.");
        new Settings { Times = times }.Check();
    }

    public Exposure[] Run(IReadOnlyList<ExerciseRegion> regions, long seed)
    {
        // The terminal value comes from the surface's own record, so the problem needs none.
        SolvedModel model = _surface.Model;
        var snapshot = Snapshot.Take(new Problem(model.ToModel(), model.Maturity, Payoff.From(_ => 0)));
        Transition transition = model.NewTransition();
        transition.Load(snapshot);
        var schedule = new Schedule(new RegionStops(regions));
        schedule.Load(snapshot);
        schedule.Times.AddAll(_times);
        _grid.Build(schedule.Times, schedule.Times.Periods + (transition.IsExactInTime ? 0 : InexactSteps), 1, Grading.Uniform);

        var worker = new Worker(WorkerPool.Leader);
        var runner = new ConditionRunner();
        int count = (_paths + NormalNumbers.Group - 1) & -NormalNumbers.Group;
        _arena.Lay(count, (arena, count) =>
        {
            worker.Reserve(arena, new Equation(transition), count);
            runner.Reserve(new Layout(arena, 1), schedule, count);
            (_alive, _unusedContinuation) = (arena.Take(count), arena.Take(count));
        });

        _alive.Fill(1);
        var timeline = new Timeline(_grid, schedule, Continuation.Exact);
        new ForwardLoop(timeline, runner, new RandomStream(seed, RandomUse.Exposure, firstStep: 1), SettlesStart: true)
            .Follow(this, worker, 0);
        Func<double, double> terminal = _surface.Record.Terminal.ToFunction();
        Report(worker, _grid.Steps, state => terminal(_surface.Record.Map.Locate(state).Position));

        // Rows point into their arenas without keeping them alive.
        _arena.CheckGuards();
        GC.KeepAlive(transition);
        return [.. _exposures];
    }

    public Row Arrive(Worker worker, int node)
    {
        Report(worker, node, state => _surface.NearestValue(_grid[node], state));
        return _unusedContinuation;
    }

    public void Settle(Worker worker, in NodeEffect effect) => Rows.Multiply(_alive, effect.Survives, _alive);

    public void Advance(Worker worker, int node, bool isFirst) => worker.Paths.Step(_grid[node], _grid.Step(node));

    // Adds the exposures that are due at a node, where a path that is alive has the given value.
    private void Report(Worker worker, int node, Func<double, double> valueOf)
    {
        double due = _grid[node] + (Limits.TimeResolution * _surface.Model.Maturity);
        while (_exposures.Count < _times.Length && _times[_exposures.Count] <= due)
        {
            using var pooled = SpanOwner<double>.Allocate(_paths);
            Span<double> values = pooled.Span, states = worker.Paths.State;
            for (int i = 0; i < values.Length; i++)
                values[i] = _alive[i] > 0 ? valueOf(states[i]) : 0;
            values.Sort();
            _exposures.Add(new Exposure(_times[_exposures.Count], values, _levels));
        }
    }
}
