using FastBsde.Execution;
using FastBsde.Problems;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// The value at each node as a polynomial of the problem's features. The features are decorrelated over the sample, and
/// their tails are squashed, so that the polynomial stays tame on a fresh path that goes further than the sample did.
/// </summary>
internal sealed class FeatureSpace(BlockFit fit) : IFeatureSpace, IFittedMartingale, IValueAfter
{
    // A variable never passes this many standard deviations.
    private const double SquashAt = 2.5;

    // At maturity, or without volatility, a feature may still smooth over this share of the level.
    private const double LeastSpread = 1e-6;

    private readonly HermiteProducts _products = new();
    private readonly Whitening _whitening = new();
    private readonly PerWorker<Scratch> _scratch = new();
    private Equation _equation;
    private TimeGrid _grid = null!;

    // Each node has a row of coefficients, and then one for the derivative in each variable.
    private RowBlock _fits, _sample;
    private double _level, _volatility;
    private int _features;

    public double StartValue { get; set; }

    public Row StartGradient { get; private set; }

    private int Dimension => _equation.Dimension;

    public void Reserve(in SweepSetup setup, int functions, int paths)
    {
        (_equation, _grid, _features) = (setup.Equation, setup.Grid, setup.Equation.Snapshot.Features.Length);
        _products.Reserve(setup, _features, functions);
        _whitening.Reserve(setup, _features);
        _fits = setup.Arena.Take(setup.Steps * (_features + 1L), fit.Order);
        _sample = setup.Arena.Take((long)setup.BlocksFor(paths) * _features, setup.BlockSize);
        StartGradient = setup.Arena.Take(Dimension);
        _scratch.Reserve(
            setup.Layout, (Space: this, setup.BlockSize), static (arena, size) => size.Space.TakeScratch(arena, size.BlockSize));
    }

    public void Prepare()
    {
        _products.Prepare();
        Transition transition = _equation.Transition;
        (_level, _volatility) = (0, 0);
        for (int j = 0; j < Dimension; j++)
        {
            _level += transition.Snapshot.Start[j] / Dimension;
            _volatility += Math.Abs(transition.StartVolatility[j]) * transition.StateSlope(j) / Dimension;
        }
    }

    public void Observe(Worker worker, int node, int block) =>
        Measure(worker, node, worker.Paths.State, worker.Paths.Memory, _sample.Slice(block * _features, _features));

    public void BeginFit(int node) => _whitening.Find(node, _sample);

    public void Tabulate(Worker worker, int node, int block) => Tabulate(worker, node, _sample.Slice(block * _features, _features));

    public void EndFit(int node)
    {
        RowBlock own = FitAt(node);
        fit.Gather(withGram: true);
        fit.Solve(own[0]);
        _products.Differentiate(own[0], own.From(1));
    }

    public void Evaluate(Worker worker, int node, Row values, RowBlock gradient)
    {
        if (node == 0)
        {
            values.Fill(StartValue);
            gradient.Broadcast(StartGradient);
            return;
        }

        ref readonly Scratch scratch = ref _scratch[worker.Index];
        RowBlock own = FitAt(node), slopes = scratch.VariableSlopes;
        Evaluate(worker, node, worker.Paths.State, worker.Paths.Memory, values);
        for (int variable = 0; variable < _features; variable++)
            fit.Evaluate(worker, own[1 + variable], slopes[variable]);
        Rows.Map(default(TimesCubeOp), slopes, scratch.Damping, slopes);

        gradient.Clear();
        for (int f = 0; f < _features; f++)
        {
            _whitening.ToFeatureSlope(node, f, slopes, scratch.FeatureSlope);
            for (int j = 0; j < gradient.Height; j++)
                Rows.AddProduct(scratch.FeatureSlope, scratch.FeatureGradients[(f * gradient.Height) + j], gradient[j]);
        }

        _equation.Transition.DeltaToGradient(gradient, worker.Paths.State);
        worker.Functions.CheckFinite("gradient of the features", _grid[node], worker.Paths.State, gradient);
    }

    public void Evaluate(Worker worker, Instant instant, in Cases cases, Row values)
    {
        if (instant.Node is > 0 and int node)
            Evaluate(worker, node, cases.State, cases.Memory, values);
        else
            values.Fill(StartValue);
    }

    public void Expect(Worker worker, int node, Row expected)
    {
        Evaluate(worker, node, expected, _scratch[worker.Index].PathGradient);
        Rows.Scale(expected, _equation.GrowthOver(-_grid.Step(node)), expected);
    }

    public void Advance(Worker worker, int node, Row expected, Row increment)
    {
        worker.Paths.Step(_grid.JustAfter(node), _grid.Step(node));
        worker.Paths.Hedge(_scratch[worker.Index].PathGradient, increment);
        Rows.Scale(increment, _equation.GrowthOver(-_grid.Step(node)), increment);
    }

    private RowBlock FitAt(int node) => _fits.Slice(node * (_features + 1), _features + 1);

    private Scratch TakeScratch(Arena arena, int count)
    {
        long functionScratch = 0;
        foreach (Bound<FeatureFunction> feature in _equation.Snapshot.Features)
            functionScratch = Math.Max(functionScratch, feature.Function.ScratchLength(Dimension, count));
        return new Scratch(
            Features: arena.Take(_features, count),
            FeatureGradients: arena.Take(_features * Dimension, count),
            Variables: arena.Take(_features, count),
            Damping: arena.Take(_features, count),
            VariableSlopes: arena.Take(_features, count),
            FeatureSlope: arena.Take(count),
            PathGradient: arena.Take(Dimension, count),
            ForFunctions: arena.Take(functionScratch));
    }

    private void Evaluate(Worker worker, int node, RowBlock state, RowBlock memory, Row values)
    {
        RowBlock features = _scratch[worker.Index].Features;
        Measure(worker, node, state, memory, features);
        _whitening.Centre(node, features);
        Tabulate(worker, node, features);
        fit.Evaluate(worker, FitAt(node)[0], values);
    }

    // Writes the features of a block, and keeps their gradients in the worker's scratch.
    private void Measure(Worker worker, int node, RowBlock state, RowBlock memory, RowBlock features)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        double time = _grid[node], spread = _volatility * Math.Sqrt(_equation.Maturity - time);
        var context = new FeatureContext(time, _level, Math.Max(spread, LeastSpread * (Math.Abs(_level) + LeastSpread)));
        ReadOnlyBlock shown = worker.Functions.Show(state, memory);
        for (int f = 0; f < _features; f++)
        {
            Bound<FeatureFunction> feature = _equation.Snapshot.Features[f];
            var gradient = new Block(scratch.FeatureGradients.Slice(f * Dimension, Dimension));
            feature.Function.Evaluate(feature.With(scratch.ForFunctions), context, shown, features[f], gradient);
            worker.Functions.CheckFinite("feature", time, state, features[f]);
        }
    }

    private void Tabulate(Worker worker, int node, RowBlock centred)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        _whitening.ToVariables(node, centred, scratch.Variables);
        Rows.Map(default(DampingOp), scratch.Variables, scratch.Damping);
        Rows.Multiply(scratch.Variables, scratch.Damping, scratch.Variables);
        _products.Tabulate(worker, scratch.Variables, fit.Table(worker));
    }

    private readonly record struct Scratch(
        RowBlock Features,
        RowBlock FeatureGradients,
        RowBlock Variables,
        RowBlock Damping,
        RowBlock VariableSlopes,
        Row FeatureSlope,
        RowBlock PathGradient,
        Row ForFunctions);

    /// <summary>A variable is squashed to itself times this, and the slope of that is this cubed.</summary>
    private readonly struct DampingOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => 1.0 / TV.Sqrt(TV.Fma(x * x, 1 / (SquashAt * SquashAt), 1.0));
    }

    private readonly struct TimesCubeOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => x * y * y * y;
    }
}
