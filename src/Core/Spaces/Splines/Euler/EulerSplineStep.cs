using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// A spline's expectation over the outcomes of an Euler step. The knots are not evenly spaced in the state, so the Gaussian
/// expectation has no closed form here.
/// </summary>
internal sealed class EulerSplineStep(EulerTransition transition) : IPointwiseStep
{
    // The points whose outcomes are held at once: few enough for the first cache.
    private const int Slice = 128;

    // Measured costs, in nanoseconds.
    private const double LinePointCost = 60, PlanePointCost = 200, PathStepCost = 100;

    private readonly StretchedKnots _knots = new(transition, isForGenerator: false);
    private readonly EulerOutcomes _outcomes = new(transition);
    private readonly PerWorker<Scratch> _scratch = new();
    private readonly SplineJumps _jumps = new();
    private Mesh _mesh = null!;
    private TimeGrid _grid = null!;
    private Row _next;
    private int _node;

    public KnotMap Knots => _knots;

    public double Cost(MeshSize size, int steps, int stepLengths) =>
        (steps * size.Points * (size.Second > 0 ? PlanePointCost : LinePointCost)) + SplineJumps.Cost(transition.Snapshot, size, steps);

    public double PathCost(MeshSize size, int steps) => PathStepCost;

    public void Reserve(in SweepSetup setup, Mesh mesh, int paths)
    {
        (_mesh, _grid) = (mesh, setup.Grid);
        _outcomes.Reserve(setup.Arena);
        _jumps.Reserve(setup, mesh);
        _scratch.Reserve(setup.Layout, (Step: this, Paths: paths), static (arena, sizes) => sizes.Step.TakeScratch(arena, sizes.Paths));
    }

    public void PrepareMesh() => _jumps.Prepare(_knots);

    public void Prepare(int node, Row next) => (_node, _next) = (node, _jumps.Apply(next, _grid.Step(node)));

    public void Expect(Worker worker, int line, Row values) => ExpectAt(worker, _mesh.States(line), values);

    public void ExpectAt(Worker worker, RowBlock states, Row values)
    {
        EulerMoments moments = Moments(worker, _node, states);
        for (int first = 0; first < values.Length; first += Slice)
            Average(_scratch[worker.Index], moments, first, _next, values.Slice(first, Math.Min(Slice, values.Length - first)));
    }

    // The paths take the rule's own values, so that the increments have mean zero exactly. Each path's outcome is chosen
    // here, while the outcomes are at hand.
    public void ExpectOnPaths(Worker worker, int node, Row next, Row expected)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        EulerMoments moments = Moments(worker, node, worker.Paths.State);
        Rows.Scale(worker.Paths.Increments, 1 / Math.Sqrt(_grid.Step(node)), scratch.Uniforms);
        Rows.Map(default(NormalCdfOp), scratch.Uniforms, scratch.Uniforms);
        for (int first = 0; first < expected.Length; first += Slice)
        {
            int size = Math.Min(Slice, expected.Length - first);
            Average(scratch, moments, first, next, expected.Slice(first, size));
            RowBlock states = scratch.States.Narrowed(size), positions = scratch.Positions.Narrowed(size);
            for (int i = 0; i < size; i++)
            {
                int outcome = Choose(scratch.Uniforms[first + i]);
                for (int j = 0; j < _mesh.Dimension; j++)
                {
                    int row = _outcomes.RowOf(j, outcome);
                    (scratch.ChosenStates[j][first + i], scratch.ChosenPositions[j][first + i]) = (states[row][i], positions[row][i]);
                }
            }
        }
    }

    public void MovePaths(Worker worker, int node, Row next, Row reached)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        scratch.ChosenStates.CopyTo(worker.Paths.State);
        reached.Clear();
        _mesh.AddValues(next, scratch.ChosenPositions[0], scratch.ChosenPositions[_mesh.Dimension - 1], 1, reached);
    }

    private Scratch TakeScratch(Arena arena, int paths) => new(
        new Coefficients(arena, _mesh.Dimension, Math.Max(_mesh.MostPoints, paths)),
        EulerOutcomes.TakeScratch(arena, Slice),
        States: arena.Take(_outcomes.Height, Slice),
        Positions: arena.Take(_outcomes.Height, Slice),
        RootShares: arena.Take(Math.Max(_mesh.MostPoints, paths)),
        Uniforms: arena.Take(paths),
        ChosenStates: arena.Take(_mesh.Dimension, paths),
        ChosenPositions: arena.Take(_mesh.Dimension, paths));

    private int Choose(double uniform)
    {
        int outcome = 0;
        for (double left = uniform - _outcomes.Weight(0); left > 0 && outcome < _outcomes.Count - 1;)
            left -= _outcomes.Weight(++outcome);
        return outcome;
    }

    // The coefficients become the moments in place.
    private EulerMoments Moments(Worker worker, int node, RowBlock state)
    {
        double step = _grid.Step(node);
        Coefficients coefficients = _scratch[worker.Index].Coefficients.Narrowed(state.Width);
        transition.LoadCoefficients(worker.Functions, _grid.JustAfter(node), state, coefficients, withDrift: true);
        for (int j = 0; j < state.Height; j++)
        {
            if (transition.ArrivesAbruptly(j))
                StopAtBound(worker, j, state[j], step, coefficients);
        }

        SplineJumps.Compensate(transition.Snapshot, state, coefficients.Drift);
        Rows.Mix(step, coefficients.Drift, 1, state, coefficients.Drift);
        Rows.Scale(coefficients.Volatility, Math.Sqrt(step), coefficients.Volatility);
        return new EulerMoments(coefficients.Drift, coefficients.Volatility);
    }

    // A component moves only until it is absorbed. Giving it the variance of a whole step would push it off the bound.
    private void StopAtBound(Worker worker, int component, Row state, double step, in Coefficients coefficients)
    {
        (Row drift, Row volatility) = (coefficients.Drift[component], coefficients.Volatility[component]);
        Row rootShare = _scratch[worker.Index].RootShares[..state.Length];
        Rows.Map(new RootTimeAliveOp(transition.Snapshot.LowerBound[component], Math.Sqrt(step)), state, volatility, rootShare);
        Rows.Multiply(volatility, rootShare, volatility);
        Rows.Multiply(drift, rootShare, drift);
        Rows.Multiply(drift, rootShare, drift);
    }

    private void Average(in Scratch scratch, in EulerMoments moments, int first, Row next, Row values)
    {
        (int leader, int leaderRows) = (_outcomes.Leader, _outcomes.LeaderRows);
        RowBlock states = scratch.States.Narrowed(values.Length), positions = scratch.Positions.Narrowed(values.Length);
        bool knotsReachBound = _knots.EndsAtBound(leader);
        _outcomes.Spread(moments, first, knotsReachBound, scratch.Outcomes, states);
        Rows.Map(_knots.Map(leader), states, positions.Slice(0, leaderRows));
        if (_mesh.IsPlane)
            Rows.Map(_knots.Map(1 - leader), states.From(leaderRows), positions.From(leaderRows));
        values.Clear();
        for (int outcome = 0; outcome < _outcomes.Count; outcome++)
        {
            Row along = positions[_outcomes.RowOf(0, outcome)], across = positions[_outcomes.RowOf(_mesh.Dimension - 1, outcome)];
            _mesh.AddValues(next, along, across, _outcomes.Weight(outcome), values);
        }
    }

    private readonly record struct Scratch(
        Coefficients Coefficients,
        EulerOutcomes.Scratch Outcomes,
        RowBlock States,
        RowBlock Positions,
        Row RootShares,
        Row Uniforms,
        RowBlock ChosenStates,
        RowBlock ChosenPositions);

    /// <summary>The root of the share of a step for which a Brownian motion from x, with volatility y, stays above a bound.</summary>
    private readonly struct RootTimeAliveOp(double bound, double rootStep) : ILaneOperator
    {
        private const double TwiceDensityAtZero = 0.7978845608028654, NeverArrives = 10;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV>
        {
            TV distance = LaneMath.Clamp((x - bound) / TV.Fma(TV.Abs(y), rootStep, Tiny.Number), 0, NeverArrives);
            TV square = distance * distance;
            TV lost = ((square + 1.0) * LaneNormal.Cdf(-distance) * 2.0) - (distance * LaneMath.Exp(square * -0.5) * TwiceDensityAtZero);
            return TV.Sqrt(TV.Max(1.0 - lost, 0.0));
        }
    }
}
