using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Products of normalised Hermite polynomials, in order of total degree. Each is an earlier product times one polynomial
/// of its last variable, so a table costs one multiplication an entry.
/// </summary>
internal sealed class HermiteProducts : IScatterBasis
{
    private readonly PerWorker<RowBlock> _factorTables = new();
    private Recurrence _recurrence;
    private Product[] _products = [];

    // Entry n * variables + j: the derivative of product n in variable j is this multiple of this earlier product.
    private (double Factor, int Product)[] _slopes = [];
    private RowBlock _derivatives;
    private int _variables, _functions;

    public Recurrence? Recurrence => _variables == 1 ? _recurrence : null;

    /// <summary>How many products have at most this total degree.</summary>
    public static double CountUpTo(int degree, int variables)
    {
        double count = degree >= 0 ? 1 : 0;
        for (int i = 1; i <= variables; i++)
            count = count * (degree + i) / i;
        return count;
    }

    /// <summary>The highest total degree among the first products.</summary>
    public static int DegreeOf(int functions, int variables)
    {
        int degree = 0;
        while (CountUpTo(degree, variables) < functions)
            degree++;
        return degree;
    }

    public void Reserve(in SweepSetup setup, int variables, int functions)
    {
        (_variables, _functions) = (variables, functions);
        _recurrence = new Recurrence(setup.Arena, DegreeOf(functions, variables) + 1);
        _derivatives = setup.Arena.Take(variables, NormalEquations.Order(functions));
        (int Height, int Width) factors = (variables > 1 ? variables * _recurrence.Count : 0, NormalEquations.Stride(setup.BlockSize));
        _factorTables.Reserve(setup.Layout, factors, static (arena, table) => arena.Take(table.Height, table.Width));
    }

    // A product is named by its tails: tails[j] is the degree in variables j and later.
    public void Prepare()
    {
        _recurrence.SetHermite();
        if (_products.Length < _functions)
            _products = new Product[_functions];
        if (_slopes.Length < _functions * _variables)
            _slopes = new (double, int)[_functions * _variables];
        Span<int> tails = stackalloc int[_variables + 1];
        for (int n = 1; n < _functions; n++)
        {
            int raised = _variables - 1;
            while (raised > 0 && tails[raised] == tails[raised - 1])
                raised--;
            tails[raised]++;
            tails[(raised + 1)..].Clear();
            _products[n] = new Product(RankWithout(tails, raised, tails[raised]), (raised * _recurrence.Count) + tails[raised], tails[0]);
            for (int j = 0; j < _variables; j++)
            {
                int degree = tails[j] - tails[j + 1];
                _slopes[(n * _variables) + j] = degree > 0 ? (Math.Sqrt(degree), RankWithout(tails, j, 1)) : default;
            }
        }
    }

    public void Tabulate(Worker worker, RowBlock u, RowBlock table)
    {
        for (int j = 0; j < _variables; j++)
            _recurrence.Tabulate(u[j], FactorTable(worker, j, table));
        Multiply(worker, table, u.Width);
    }

    public void Select(Row coefficients) => Differentiate(coefficients, _derivatives);

    /// <summary>Writes a row of coefficients for the derivative in each variable.</summary>
    public void Differentiate(Row coefficients, RowBlock derivatives)
    {
        derivatives.Clear();
        for (int n = 1; n < _functions; n++)
        {
            for (int j = 0; j < _variables; j++)
            {
                (double factor, int product) = _slopes[(n * _variables) + j];
                derivatives[j][product] += factor * coefficients[n];
            }
        }
    }

    public void Gradient(RowBlock u, RowBlock table, RowBlock gradient)
    {
        for (int j = 0; j < _variables; j++)
            Filters.Combine(table, _derivatives[j][.._functions], gradient[j]);
    }

    public void Expect(Worker worker, Row coefficients, in NormalLaw law, RowBlock table, Row values)
    {
        for (int j = 0; j < _variables; j++)
            _recurrence.TabulateExpectations(law.Mean[j], law.Variance[j], FactorTable(worker, j, table));
        Multiply(worker, table, values.Length);
        Filters.Combine(table, coefficients[.._functions], values);
    }

    // The expectation of a Hermite polynomial is a multiple of itself (Mehler).
    public bool TryContract(Row coefficients, double correlation, Row target)
    {
        for (int n = 0; n < _functions; n++)
            target[n] = coefficients[n] * Math.Pow(correlation, _products[n].Degree);
        return true;
    }

    // The polynomials of a single variable are the products themselves.
    private RowBlock FactorTable(Worker worker, int variable, RowBlock table) =>
        _variables == 1 ? table : _factorTables[worker.Index].Slice(variable * _recurrence.Count, _recurrence.Count);

    private void Multiply(Worker worker, RowBlock table, int count)
    {
        if (_variables == 1)
            return;
        RowBlock factors = _factorTables[worker.Index];
        table[0][..count].Fill(1);
        for (int n = 1; n < _functions; n++)
            Rows.Multiply(table[_products[n].Parent], factors[_products[n].Factor], table[n][..count]);
    }

    private int RankWithout(ReadOnlySpan<int> tails, int variable, int degrees)
    {
        double rank = 0;
        for (int j = 0; j < _variables; j++)
            rank += CountUpTo(tails[j] - (j <= variable ? degrees : 0) - 1, _variables - j);
        return (int)rank;
    }

    private readonly record struct Product(int Parent, int Factor, int Degree);
}
