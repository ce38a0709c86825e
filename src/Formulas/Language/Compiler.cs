using FastBsde.Problems;

namespace FastBsde.Formulas;

/// <summary>Compiles the formulas of one problem into the functions that the solver calls.</summary>
internal sealed class Compiler(int dimension, ParameterTable parameters, Memory[]? memories = null, string[]? unknownNames = null)
{
    // Two smoothings of an extreme, which between them follow its kink from far before maturity to just before it.
    private const double Soft = 1.6, Sharp = 3.2;

    private readonly Graph _graph = new(dimension) { Memories = memories ?? [], UnknownNames = unknownNames ?? [] };
    private readonly Dictionary<Term, Feature[]> _features = [];

    /// <inheritdoc cref="Graph.Unknowns"/>
    public Unknown[] Unknowns => _graph.Unknowns;

    public Payoff Payoff(Source source)
    {
        Term term = OfContract(source, "t", "x").BindScalar();
        return new FormulaPayoff(FormulaOf(source, term), DirectionsOf(source, term)).ToPayoff();
    }

    /// <summary>An event's condition, payment or new value.</summary>
    public Payoff Amount(Entry entry) =>
        OfContract(entry.Formula, "t", "x").BindScalar().IsOfParameters
            ? FastBsde.Payoff.Constant(parameters.Follow(entry))
            : Payoff(entry.Formula);

    public bool IsZero(Source source) => OfContract(source, "t", "x").Bind() is { Op: Op.Constant, Value: 0 };

    /// <summary>Whether a formula asks if the time equals something, as it does only for an instant.</summary>
    public bool TestsInstant(Source source) => Array.Exists(
        Term.Reachable([OfContract(source, "t", "x").Bind()]), term => term is { Op: Op.Equal, IsUniform: true, IsOfParameters: false }
            && Array.Exists(term.Operands, operand => operand.Op == Op.Time));

    /// <summary>A new value for every component, which may be a vector.</summary>
    public PayoffFunction NewState(Source source) => new FormulaState(FormulaOf(source, OfContract(source, "t", "x").Bind()));

    public Driver Driver(Source source)
    {
        string[] ofSystem = _graph.UnknownNames.Length > 0 ? ["value"] : [];
        Term term = OfContract(source, ["t", "x", "y", "z", "delta", "gamma", "crossGamma", "jump", .. ofSystem]).BindScalar();
        (bool isMultipleOfY, bool isLinear) = (Proportionality.IsMultipleOfY(term), Linearity.IsLinear(term));
        return new FormulaDriver(FormulaOf(source, term), DirectionsOf(source, term), isMultipleOfY, isLinear).ToDriver();
    }

    public Feature Feature(Source source) => FeatureOf(source, OfContract(source, "t", "x").BindScalar());

    /// <summary>An input of a built-in model, which may vary with time.</summary>
    public Curve Curve(Entry entry) => BinderOf(entry.Formula, "t").Bind() is { IsOfParameters: false } term
        ? new Curve(new FormulaCurve(FormulaOf(entry.Formula, term)))
        : parameters.Follow(entry);

    /// <summary>Each coefficient has one formula for all components, which may be a vector, or one for each.</summary>
    public ModelFunction Coefficients(Source[] drifts, Source[] volatilities) =>
        new FormulaCoefficients(Coefficient(drifts, "t", "x", "y", "z", "delta"), Coefficient(volatilities, "t", "x", "y"));

    private static bool CarriesState(Term term) => (term.IsReduction || term.Op == Op.Component) && !term.ReadsSolution;

    private Feature[] DirectionsOf(Source source, Term term)
    {
        Term[] carriers = [.. Term.Reachable([term], CarriesState).Where(CarriesState)];
        return carriers.Length > Limits.Features ? [] : [.. carriers.SelectMany(carrier => FeaturesOf(source, carrier))];
    }

    private Formula[] Coefficient(Source[] sources, params string[] variables) => Array.ConvertAll(sources, source =>
    {
        Binder binder = BinderOf(source, variables);
        return FormulaOf(source, sources.Length == 1 ? binder.Bind() : binder.BindScalar());
    });

    private Binder BinderOf(Source source, params string[] variables) => new(_graph, parameters.Names, source, variables);

    private Binder OfContract(Source source, params string[] variables) =>
        new(_graph, parameters.Names, source, variables) { ReadsMemory = true };

    private Formula FormulaOf(Source source, params Term[] results) => new(source.Key, new Routine(_graph, parameters.Values, results));

    private Feature FeatureOf(Source source, Term term) =>
        new FormulaFeature(FormulaOf(source, term, new Differentiation(_graph).Gradient(term))).ToFeature();

    private Feature[] FeaturesOf(Source source, Term carrier)
    {
        if (_features.TryGetValue(carrier, out Feature[]? known))
            return known;
        return _features[carrier] = carrier switch
        {
            { Op: Op.Greatest, Operands: [{ Op: Op.State }] } => [FastBsde.Feature.SmoothMax(Soft), FastBsde.Feature.SmoothMax(Sharp)],
            { Op: Op.Least, Operands: [{ Op: Op.State }] } => [FastBsde.Feature.SmoothMin(Soft), FastBsde.Feature.SmoothMin(Sharp)],
            { Op: Op.Greatest or Op.Least } => [FeatureOf(source, Smoothed(carrier, Soft)), FeatureOf(source, Smoothed(carrier, Sharp))],
            { Op: Op.Component } => [FastBsde.Feature.Component((int)carrier.Value)],
            _ => [FeatureOf(source, carrier)],
        };
    }

    // Log-sum-exp, on the scale of what one spread of the state does to the operand.
    private Term Smoothed(Term extreme, double sharpness)
    {
        Term operand = extreme.Operands[0], level = _graph.Leaf(Op.Level), spread = _graph.Leaf(Op.Spread);
        Term atLevel = _graph.WithState(operand, level), oneSpreadUp = _graph.WithState(operand, _graph.Apply(Op.Add, level, spread));
        Term move = _graph.Apply(Op.Abs, _graph.Apply(Op.Subtract, oneSpreadUp, atLevel));
        Term width = _graph.Scaled((extreme.Op == Op.Greatest ? 1 : -1) / sharpness, _graph.Apply(Op.If, move, move, spread));
        Term pivot = _graph.Apply(Op.Frozen, extreme);
        Term weights = _graph.Apply(Op.Exp, _graph.Apply(Op.Divide, _graph.Apply(Op.Subtract, operand, pivot), width));
        return _graph.Apply(Op.Add, pivot, _graph.Apply(Op.Multiply, width, _graph.Apply(Op.Log, _graph.Apply(Op.Sum, weights))));
    }
}
