using CommunityToolkit.HighPerformance;
using FastBsde.Execution;
using FastBsde.Problems;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// All functions of the state that a fit may read, each with a fixed number: the indices, the problem's own features and memory, the
/// components, and the variables of a best-of and of a worst-of. Only those that a fit reads are worked out.
/// </summary>
internal sealed class VariableSet
{
    public const int FirstListed = Indices.Most;

    // At maturity, or without volatility, a feature may still smooth over this share of the level.
    private const double LeastSpread = 1e-6;

    private readonly PerWorker<Scratch> _scratch = new();
    private readonly List<int> _offered = [], _ascending = [];
    private Equation _equation;
    private Row _isMain;
    private double _level, _volatility;

    public Indices Indices { get; } = new();

    /// <summary>Of the largest components, and of the smallest.</summary>
    public Extremes[] Sides { get; } = [new(1), new(-1)];

    public int Count => FirstOf(Sides.Length);

    /// <summary>The variables that a fit may choose from, with the <see cref="Main"/> ones first.</summary>
    public ReadOnlySpan<int> Offered => _offered.AsSpan();

    /// <summary>The same in order of their numbers, as the methods below want them.</summary>
    public ReadOnlySpan<int> Ascending => _ascending.AsSpan();

    /// <summary>How many of them the problem's functions have been seen to depend on.</summary>
    public int Main { get; private set; }

    private Snapshot Snapshot => _equation.Snapshot;

    public int FirstComponent => FirstListed + Snapshot.Features.Length;

    public void Reserve(in SweepSetup setup)
    {
        _equation = setup.Equation;
        _isMain = setup.Arena.Take(FirstOf(0));
        Indices.Reserve(setup.Arena, _equation.Transition);
        foreach (Extremes extremes in Sides)
            extremes.Reserve(setup.Arena, _equation.Transition);
        _scratch.Reserve(setup.Layout, (Set: this, setup.BlockSize), static (arena, size) => size.Set.TakeScratch(arena, size.BlockSize));
    }

    /// <summary>Forgets what was found. The problem's own features are then the main variables.</summary>
    public void Clear()
    {
        Indices.Clear();
        Array.ForEach(Sides, static extremes => extremes.Clear());
        _isMain.Clear();
        _isMain[FirstListed..FirstComponent].Fill(1);
        Transition transition = _equation.Transition;
        (_level, _volatility) = (0, 0);
        for (int j = 0; j < Snapshot.Dimension; j++)
        {
            _level += Snapshot.Start[j] / Snapshot.Dimension;
            _volatility += Math.Abs(transition.StartVolatility[j]) * transition.StateSlope(j) / Snapshot.Dimension;
        }
    }

    /// <summary>Leaves out one of the problem's features, for which other variables stand in.</summary>
    public void DropFeature(int feature) => _isMain[FirstListed + feature] = 0;

    public void FavourComponent(int component) => _isMain[FirstComponent + component] = 1;

    /// <summary>Settles what is <see cref="Offered"/>.</summary>
    public void Keep(Findings findings)
    {
        Indices.Keep(findings);
        _isMain[..Indices.Count].Fill(1);
        findings.Keep(_isMain);
        foreach (Extremes extremes in Sides)
            extremes.Keep(findings);
        _offered.Clear();
        _ascending.Clear();
        Main = 0;
        for (int variable = 0; variable < Count; variable++)
        {
            if (!IsOffered(variable))
                continue;
            _ascending.Add(variable);
            _offered.Insert(IsMain(variable) ? Main++ : _offered.Count, variable);
        }
    }

    /// <summary>The worker's rows for slopes in the variables, which <see cref="WriteGradient"/> reads.</summary>
    public RowBlock Slopes(Worker worker) => _scratch[worker.Index].Slopes;

    /// <summary>
    /// Returns a block with a row for every variable, of which the wanted ones are filled. Coordinates may be left empty.
    /// </summary>
    public RowBlock Measure(Worker worker, double time, RowBlock coordinates, in Cases cases, ReadOnlySpan<int> wanted)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        (RowBlock state, RowBlock values) = (cases.State, scratch.Values);
        if (!_equation.Transition.IsLogarithmic)
            coordinates = state;
        else if (coordinates.Height == 0)
            _equation.Transition.ToCoordinates(state.All, (coordinates = scratch.Coordinates).All);
        foreach (int variable in wanted)
        {
            if (variable < FirstListed)
                Indices.Measure(variable, coordinates, state, values[variable]);
            else if (variable < FirstComponent)
                MeasureFeature(worker, time, variable - FirstListed, cases);
            else if (variable < FirstOf(0))
                state[variable - FirstComponent].CopyTo(values[variable]);
        }

        for (int side = 0; side < Sides.Length; side++)
        {
            if (OfSide(wanted, side) is { HasAny: true } own)
                Sides[side].Measure(scratch.Of(side), _equation.Maturity - time, coordinates, RowsOf(values, side), own);
        }

        return values;
    }

    /// <summary>Writes a gradient in coordinates, from the slopes in the variables that were last measured at this state.</summary>
    public void WriteGradient(Worker worker, RowBlock state, ReadOnlySpan<int> wanted, RowBlock gradient)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        RowBlock slopes = scratch.Slopes;
        gradient.Clear();
        bool isInState = false;
        foreach (int variable in wanted)
        {
            isInState |= variable >= FirstListed && variable < FirstOf(0);
            if (variable >= FirstComponent && variable < FirstOf(0))
                Rows.AddScaled(1, slopes[variable], gradient[variable - FirstComponent]);
            for (int j = 0; j < gradient.Height && variable >= FirstListed && variable < FirstComponent; j++)
                Rows.AddProduct(slopes[variable], GradientOf(scratch, variable - FirstListed)[j], gradient[j]);
        }

        if (isInState)
            _equation.Transition.DeltaToGradient(gradient, state);
        for (int i = 0; i < wanted.Length && wanted[i] < FirstListed; i++)
            Indices.AddGradient(wanted[i], state, slopes[wanted[i]], gradient);
        for (int side = 0; side < Sides.Length; side++)
        {
            if (OfSide(wanted, side) is { HasAny: true } own)
                Sides[side].AddGradient(scratch.Of(side), RowsOf(scratch.Values, side), RowsOf(slopes, side), own, gradient);
        }
    }

    /// <summary>Works out one of the problem's features, and its gradient, in the worker's rows.</summary>
    public Row MeasureFeature(Worker worker, double time, int feature, in Cases cases)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        FeatureContext context = ContextAt(time);
        (Bound<FeatureFunction> function, Row values) = (Snapshot.Features[feature], scratch.Values[FirstListed + feature]);
        ReadOnlyBlock shown = worker.Functions.Show(cases.State, cases.Memory);
        function.Function.Evaluate(function.With(scratch.ForFunctions), context, shown, values, new Block(GradientOf(scratch, feature)));
        worker.Functions.CheckFinite("feature", time, cases.State, values);
        return values;
    }

    /// <summary>What the problem's features are told at a time.</summary>
    public FeatureContext ContextAt(double time)
    {
        double spread = _volatility * Math.Sqrt(_equation.Maturity - time);
        return new FeatureContext(time + Snapshot.Elapsed, _level, Math.Max(spread, LeastSpread * (Math.Abs(_level) + LeastSpread)));
    }

    public int FirstOf(int side) => FirstComponent + Snapshot.Dimension + (side * Extremes.VariablesFor(Snapshot.Dimension));

    private RowBlock RowsOf(RowBlock all, int side) => all.Slice(FirstOf(side), FirstOf(side + 1) - FirstOf(side));

    private RowBlock GradientOf(in Scratch scratch, int feature) =>
        scratch.FeatureGradients.Slice(feature * Snapshot.Dimension, Snapshot.Dimension);

    private bool IsOffered(int variable) => variable >= FirstOf(0) ? Sides[SideOf(variable)].Has(variable - FirstOf(SideOf(variable)))
        : _isMain[variable] > 0 || (variable >= FirstComponent && !Snapshot.FeaturesAreGiven);

    private bool IsMain(int variable) =>
        variable >= FirstOf(0) ? variable - FirstOf(SideOf(variable)) < Extremes.Main : _isMain[variable] > 0;

    public int SideOf(int variable) => variable < FirstOf(1) ? 0 : 1;

    private Extremes.Wanted OfSide(ReadOnlySpan<int> wanted, int side) => new(wanted, FirstOf(side), Snapshot.Dimension);

    private Scratch TakeScratch(Arena arena, int count)
    {
        (int dimension, long forFunctions) = (Snapshot.Dimension, 0);
        foreach (Bound<FeatureFunction> feature in Snapshot.Features)
            forFunctions = Math.Max(forFunctions, feature.Function.ScratchLength(dimension, count));
        return new Scratch(
            Values: arena.Take(Count, count),
            Slopes: arena.Take(Count, count),
            Coordinates: arena.Take(dimension, count),
            FeatureGradients: arena.Take((long)Snapshot.Features.Length * dimension, count),
            ForFunctions: arena.Take(forFunctions),
            OfLargest: new Extremes.Scratch(arena, dimension, count),
            OfSmallest: new Extremes.Scratch(arena, dimension, count));
    }

    private readonly record struct Scratch(
        RowBlock Values,
        RowBlock Slopes,
        RowBlock Coordinates,
        RowBlock FeatureGradients,
        Row ForFunctions,
        Extremes.Scratch OfLargest,
        Extremes.Scratch OfSmallest)
    {
        public Extremes.Scratch Of(int side) => side == 0 ? OfLargest : OfSmallest;
    }
}
