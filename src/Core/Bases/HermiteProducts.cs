namespace FastBsde;

/// <summary>
/// Products of normalised Hermite polynomials, in order of total degree. Each is an earlier product times one polynomial
/// of its last variable, so a table costs one multiplication an entry.
/// </summary>
internal sealed unsafe class HermiteProducts(Context context) : IScatterBasis
{
    private Recurrence _recurrence;
    private Product* _products;
    private int* _lowered;
    private WorkerRows _factorTables;
    private double* _slopeFactors, _derivatives;
    private int _variables, _functions;

    public Recurrence? Recurrence => _variables == 1 ? _recurrence : null;

    public int Order => NormalEquations.Order(_functions);

    private int FactorTablesLength => _variables > 1 ? _variables * _recurrence.Count * context.TableStride : 0;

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

    public void Reserve(Arena arena, int variables, int functions)
    {
        (_variables, _functions) = (variables, functions);
        _recurrence = new Recurrence(arena, DegreeOf(functions, variables) + 1);
        _products = (Product*)arena.Take(2L * functions);
        _lowered = (int*)arena.Take((long)functions * variables);
        _slopeFactors = arena.Take((long)functions * variables);
        _derivatives = arena.Take((long)Order * variables);
        _factorTables = new WorkerRows(arena, context, FactorTablesLength);
    }

    // A product is named by its tails: tails[j] is the degree in variables j and later.
    public void Prepare()
    {
        _recurrence.SetHermite();
        Span<int> tails = stackalloc int[_variables + 1];
        tails.Clear();
        for (int n = 1; n < _functions; n++)
        {
            int raised = _variables - 1;
            while (raised > 0 && tails[raised] == tails[raised - 1])
                raised--;
            tails[raised]++;
            tails[(raised + 1)..].Clear();
            _products[n] = new Product(RankWithout(tails, raised, tails[raised]), (raised * _recurrence.Count) + tails[raised], tails[0]);
            for (int j = 0; j <= raised; j++)
            {
                int degree = tails[j] - tails[j + 1];
                _slopeFactors[(n * _variables) + j] = Math.Sqrt(degree);
                _lowered[(n * _variables) + j] = degree > 0 ? RankWithout(tails, j, 1) : 0;
            }
        }
    }

    public void Tabulate(Workbench bench, double* u, double* table, int count) => Tabulate(bench, u, null, table, count);

    public void Select(double* coefficients) => Differentiate(coefficients, _derivatives);

    /// <summary>Writes the coefficients of the derivative in each variable, <see cref="Order"/> apart.</summary>
    public void Differentiate(double* coefficients, double* derivatives)
    {
        Rows.Fill(derivatives, 0, _variables * Order);
        for (int entry = _variables; entry < _functions * _variables; entry++)
            derivatives[(entry % _variables * Order) + _lowered[entry]] += _slopeFactors[entry] * coefficients[entry / _variables];
    }

    public void Gradient(double* u, double* table, double* gradient, int count)
    {
        for (int j = 0; j < _variables; j++)
            Rows.Filter(table, context.TableStride, _derivatives + (j * Order), _functions, gradient + (j * count), count);
    }

    public void Expect(Workbench bench, double* coefficients, double* mean, double* variance, double* table, double* values, int count)
    {
        Tabulate(bench, mean, variance, table, count);
        Rows.Filter(table, context.TableStride, coefficients, _functions, values, count);
    }

    /// <summary>The coefficients of the expectation under a step to correlation * u + noise that keeps u standard (Mehler).</summary>
    public void Contract(double* coefficients, double correlation, double* target)
    {
        for (int n = 0; n < _functions; n++)
            target[n] = coefficients[n] * Math.Pow(correlation, _products[n].Degree);
    }

    private void Tabulate(Workbench bench, double* mean, double* variance, double* table, int count)
    {
        int stride = context.TableStride;
        double* factors = _variables > 1 ? _factorTables[bench] : table;
        for (int j = 0; j < _variables; j++)
            _recurrence.TabulateExpectations(mean + (j * count), variance == null ? null : variance + (j * count), factors + (j * _recurrence.Count * stride), stride, count);
        if (_variables == 1)
            return;
        Rows.Fill(table, 1, count);
        for (int n = 1; n < _functions; n++)
            Rows.Multiply(table + ((long)_products[n].Parent * stride), factors + (_products[n].Factor * stride), table + ((long)n * stride), count);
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
