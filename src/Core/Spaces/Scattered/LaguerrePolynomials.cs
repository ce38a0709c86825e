using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Generalised Laguerre polynomials matched to the sample's mean and variance. The gamma law's shape grows with their
/// number, to stay close enough to the sample for a well-conditioned fit. Expectations go through Hermite's polynomials.
/// </summary>
internal sealed class LaguerrePolynomials : IScatterBasis
{
    // At this shape the gamma law's lower end is four standard deviations below its mean.
    private const double LeastShape = 16;

    private readonly PerWorker<Row> _inHermite = new();
    private Recurrence _laguerre, _hermite;
    private RowBlock _toHermite, _toDerivative;
    private Row _derivative;

    public Recurrence? Recurrence => _laguerre;

    private int Count => _laguerre.Count;

    public void Reserve(in SweepSetup setup, int variables, int functions)
    {
        int order = NormalEquations.Order(functions);
        (_laguerre, _hermite) = (new Recurrence(setup.Arena, functions), new Recurrence(setup.Arena, functions));
        _toHermite = setup.Arena.Take(order, order);
        _toDerivative = setup.Arena.Take(order, order);
        _derivative = setup.Arena.Take(order);
        _inHermite.Reserve(setup.Layout, order, static (arena, order) => arena.Take(order));
    }

    public void Prepare()
    {
        _laguerre.SetLaguerre(Math.Max(Count * Count, LeastShape));
        _hermite.SetHermite();
        _laguerre.ExpressIn(_hermite, _toHermite);
        _laguerre.Derivatives(_toDerivative);
    }

    public void Tabulate(Worker worker, RowBlock u, RowBlock table) => _laguerre.Tabulate(u[0], table);

    public void Select(Row coefficients) => Filters.Combine(_toDerivative, coefficients[..Count], _derivative);

    public void Gradient(RowBlock u, RowBlock table, RowBlock gradient) => Filters.Combine(table, _derivative[..Count], gradient);

    public void Expect(Worker worker, Row coefficients, in NormalLaw law, RowBlock table, Row values)
    {
        Row inHermite = _inHermite[worker.Index];
        Filters.Combine(_toHermite, coefficients[..Count], inHermite);
        _hermite.TabulateExpectations(law.Mean[0], law.Variance[0], table);
        Filters.Combine(table, inHermite[..Count], values);
    }
}
