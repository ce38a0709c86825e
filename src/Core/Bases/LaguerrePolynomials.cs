namespace FastBsde;

/// <summary>
/// Generalised Laguerre polynomials matched to the sample's mean and variance. The gamma law's shape grows with their
/// number, to stay close enough to the sample for a well-conditioned fit. Expectations go through Hermite's polynomials.
/// </summary>
internal sealed unsafe class LaguerrePolynomials(Context context) : IScatterBasis
{
    private Recurrence _laguerre, _hermite;
    private double* _toHermite, _toDerivative, _derivative;

    public Recurrence? Recurrence => _laguerre;

    private int Order => NormalEquations.Order(_laguerre.Count);

    public void Reserve(Arena arena, int variables, int functions)
    {
        (_laguerre, _hermite) = (new Recurrence(arena, functions), new Recurrence(arena, functions));
        _toHermite = arena.Take(Order * Order);
        _toDerivative = arena.Take(Order * Order);
        _derivative = arena.Take(Order);
    }

    public void Prepare()
    {
        _laguerre.SetLaguerre(Math.Max(_laguerre.Count * _laguerre.Count, 16));
        _hermite.SetHermite();
        _laguerre.ExpressIn(_hermite, _toHermite, Order);
        _laguerre.Derivatives(_toDerivative, Order);
    }

    public void Tabulate(Workbench bench, double* u, double* table, int count) => _laguerre.Tabulate(u, table, context.TableStride, count);

    public void Select(double* coefficients) => Rows.Filter(_toDerivative, Order, coefficients, _laguerre.Count, _derivative, Order);

    public void Gradient(double* u, double* table, double* gradient, int count) => Rows.Filter(table, context.TableStride, _derivative, _laguerre.Count, gradient, count);

    public void Expect(Workbench bench, double* coefficients, double* mean, double* variance, double* table, double* values, int count)
    {
        double* inHermite = stackalloc double[Order];
        Rows.Filter(_toHermite, Order, coefficients, _laguerre.Count, inHermite, Order);
        _hermite.TabulateExpectations(mean, variance, table, context.TableStride, count);
        Rows.Filter(table, context.TableStride, inHermite, _laguerre.Count, values, count);
    }
}
