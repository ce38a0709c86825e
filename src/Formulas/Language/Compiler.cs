namespace FastBsde.Formulas;

/// <summary>Compiles the formulas of one problem into the functions that the solver calls.</summary>
internal sealed class Compiler(int dimension, ParameterTable parameters)
{
    private readonly Graph _graph = new(dimension);
    private readonly Dictionary<Term, Feature[]> _features = [];

    public Payoff Payoff(Source source)
    {
        Term term = BinderOf(source, "t", "x").BindScalar();
        Term[] carriers = [.. Term.Reachable([term], CarriesState).Where(CarriesState)];
        return new FormulaPayoff(RoutineOf(term), carriers.Length > Limits.Features ? [] : [.. carriers.SelectMany(FeaturesOf)]);
    }

    public Driver Driver(Source source) => new FormulaDriver(RoutineOf(BinderOf(source, "t", "x", "y", "z", "delta").BindScalar()));

    public Feature Feature(Source source) => FeatureOf(BinderOf(source, "t", "x").BindScalar());

    /// <summary>One formula for all components, which may be a vector, or one for each.</summary>
    public CoefficientFunction Coefficient(Source[] sources)
    {
        Routine[] routines = [.. sources.Select(source => RoutineOf(sources.Length == 1 ? BinderOf(source, "t", "x").Bind() : BinderOf(source, "t", "x").BindScalar()))];
        return (time, state, values) =>
        {
            for (int j = 0; j < routines.Length; j++)
                routines[j].Run(new FeatureContext(time, 0, 0), new DriverInputs { State = state }, state.Count, routines.Length == 1 ? values.Values : values[j]);
        };
    }

    private static bool CarriesState(Term term) => term.IsReduction || term.Op == Op.Component;

    private Binder BinderOf(Source source, params string[] variables) => new(_graph, parameters.Indices, source, variables);

    private Routine RoutineOf(params Term[] results) => new(_graph, parameters.Values, results);

    private FormulaFeature FeatureOf(Term term) => new(RoutineOf(term, new Differentiation(_graph).Gradient(term)));

    private Feature[] FeaturesOf(Term carrier) => _features.TryGetValue(carrier, out Feature[]? known) ? known : _features[carrier] = carrier switch
    {
        { Op: Op.Greatest, Operands: [{ Op: Op.State }] } => [FastBsde.Feature.SmoothMax(1.6), FastBsde.Feature.SmoothMax(3.2)],
        { Op: Op.Least, Operands: [{ Op: Op.State }] } => [FastBsde.Feature.SmoothMin(1.6), FastBsde.Feature.SmoothMin(3.2)],
        { Op: Op.Greatest or Op.Least } => [FeatureOf(Smoothed(carrier, 1.6)), FeatureOf(Smoothed(carrier, 3.2))],
        { Op: Op.Component } => [FastBsde.Feature.Component((int)carrier.Value)],
        _ => [FeatureOf(carrier)],
    };

    // Log-sum-exp, on the scale of what one spread of the state does to the operand.
    private Term Smoothed(Term extreme, double sharpness)
    {
        Term operand = extreme.Operands[0], level = _graph.Leaf(Op.Level), spread = _graph.Leaf(Op.Spread), pivot = _graph.Apply(Op.Frozen, extreme);
        Term move = _graph.Apply(Op.Abs, _graph.Apply(Op.Subtract, _graph.WithState(operand, _graph.Apply(Op.Add, level, spread)), _graph.WithState(operand, level)));
        Term width = _graph.Scaled((extreme.Op == Op.Greatest ? 1 : -1) / sharpness, _graph.Apply(Op.If, move, move, spread));
        Term weights = _graph.Apply(Op.Exp, _graph.Apply(Op.Divide, _graph.Apply(Op.Subtract, operand, pivot), width));
        return _graph.Apply(Op.Add, pivot, _graph.Apply(Op.Multiply, width, _graph.Apply(Op.Log, _graph.Apply(Op.Sum, weights))));
    }

    private sealed class FormulaPayoff(Routine routine, Feature[] features) : Payoff
    {
        public override bool DependsOnTime { get; } = routine.Reads(Op.Time);

        public override IReadOnlyList<Feature> Features => features;

        public override void Evaluate(double time, ReadOnlyBlock state, Span<double> values) =>
            routine.Run(new FeatureContext(time, 0, 0), new DriverInputs { State = state }, state.Count, values);
    }

    private sealed class FormulaDriver(Routine routine) : Driver
    {
        public override DriverNeeds Needs { get; } = (routine.Reads(Op.Time) ? DriverNeeds.Time : 0) | (routine.Reads(Op.State) ? DriverNeeds.State : 0)
            | (routine.Reads(Op.Z) ? DriverNeeds.Z : 0) | (routine.Reads(Op.Delta) ? DriverNeeds.Delta : 0);

        public override void Evaluate(in DriverInputs inputs, Span<double> values) => routine.Run(new FeatureContext(inputs.Time, 0, 0), inputs, values.Length, values);
    }

    private sealed class FormulaFeature(Routine routine) : Feature
    {
        public override void Evaluate(FeatureContext context, ReadOnlyBlock state, Span<double> values, Block gradient) =>
            routine.Run(context, new DriverInputs { State = state }, state.Count, values, gradient.Values);
    }
}
