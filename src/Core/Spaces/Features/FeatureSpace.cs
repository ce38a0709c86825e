using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// The value at each node as a sum of terms in a few variables. The solver finds the variables, and each fit its own terms.
/// </summary>
internal sealed class FeatureSpace : IFeatureSpace, IValueAfter
{
    private readonly VariableSet _variables = new();
    private readonly VariableSearch _search;
    private readonly TermFit _fit;
    private readonly List<TermList> _terms = [];
    private Equation _equation;
    private TimeGrid _grid = null!;
    private RowBlock _means, _perDeviation;
    private Row _usualExposures;
    private int _functions;

    public FeatureSpace(Workers workers) => (_search, _fit) = (new VariableSearch(_variables), new TermFit(workers, _variables));

    public Row StartValues { get; private set; }

    public RowBlock StartGradients { get; private set; }

    /// <summary>The most terms that any fit of the last sweep has chosen.</summary>
    public int MostTerms { get; private set; }

    public VariableSet Variables => _variables;

    private int Values => _equation.Values;

    /// <returns>The bytes that the terms need besides.</returns>
    public long Reserve(in SweepSetup setup, int functions, int paths)
    {
        (_equation, _grid, _functions) = (setup.Equation, setup.Grid, functions);
        _variables.Reserve(setup);
        _search.Reserve(setup);
        _fit.Reserve(setup, functions, paths);
        (_means, _perDeviation) = (setup.Arena.Take(setup.Steps, _variables.Count), setup.Arena.Take(setup.Steps, _variables.Count));
        _usualExposures = setup.Arena.Take(setup.Steps);
        (StartValues, StartGradients) = (setup.Arena.Take(Values), setup.Arena.Take(Values, setup.Dimension));
        return (long)setup.Steps * Values * TermList.BytesFor(functions);
    }

    /// <summary>Begins a sweep, whose factors are Hermite polynomials or else splines.</summary>
    public void Prepare(Findings findings, bool arePolynomials)
    {
        _variables.Clear();
        if (!findings.AreKnown && !_equation.Snapshot.FeaturesAreGiven)
            _search.Run();
        _variables.Keep(findings);
        _fit.Prepare(findings, arePolynomials);
        while (_terms.Count < _grid.Steps * Values)
            _terms.Add(new TermList());
        for (int list = 0; list < _grid.Steps * Values; list++)
            _terms[list].Reset(_functions);
        MostTerms = 1;
    }

    public void Fit(int node, int? like, IFitSample sample, int blocks)
    {
        _usualExposures[node] = 0;
        TermList terms = TermsOf(node, 0);
        terms.Set(like is int other ? TermsOf(other, 0).Terms : [default]);
        _fit.Run(FitAt(node), sample, blocks, isFirst: like is null);
        for (int subject = 1; subject < Values; subject++)
            TermsOf(node, subject).Set(terms.Terms);
        for (int subject = 0; subject < Values; subject++)
            TermsOf(node, subject).Weigh(_fit.Coefficients[subject]);
        MostTerms = Math.Max(MostTerms, terms.Count);
    }

    /// <summary>The last sweep's fit of the problem's own value.</summary>
    public NodeFit FitAt(int node) => new(node, TermsOf(node, 0), _means[node], _perDeviation[node]);

    public void Limit(int node, HedgeLimit limit) => _usualExposures[node] = limit.Usual;

    public void Evaluate(Worker worker, int node, Row values, RowBlock gradient)
    {
        if (node == 0)
        {
            values.Fill(StartValues[worker.Functions.Subject]);
            gradient.Broadcast(StartGradients[worker.Functions.Subject]);
            return;
        }

        PathBlock paths = worker.Paths;
        Evaluate(worker, node, paths.Coordinates, paths.Cases, values, gradient.Height > 0 ? _variables.Slopes(worker) : default);
        if (gradient.Height == 0)
            return;
        _variables.WriteGradient(worker, paths.State, TermsOf(node, 0).Variables, gradient);
        worker.Functions.CheckFinite("gradient of the features", _grid[node], paths.State, gradient);
        if (_usualExposures[node] > 0)
            new HedgeLimit(_usualExposures[node]).Trim(_equation.Transition, gradient, scratch: _variables.Slopes(worker)[0]);
    }

    public void Evaluate(Worker worker, Instant instant, in Cases cases, Row values)
    {
        if (instant.Node is > 0 and int node)
            Evaluate(worker, node, coordinates: default, cases, values, slopes: default);
        else
            values.Fill(StartValues[worker.Functions.Subject]);
    }

    // The values of a system have the same terms, and coefficients of their own.
    private TermList TermsOf(int node, int subject) => _terms[(node * Values) + subject];

    private void Evaluate(Worker worker, int node, RowBlock coordinates, in Cases cases, Row values, RowBlock slopes)
    {
        RowBlock variables = _variables.Measure(worker, _grid[node], coordinates, cases, TermsOf(node, 0).Variables);
        var block = new VariableBlock(variables, _means[node], _perDeviation[node]);
        TermsOf(node, worker.Functions.Subject).Evaluate(block, _fit.Factors(worker), values, slopes);
    }
}
