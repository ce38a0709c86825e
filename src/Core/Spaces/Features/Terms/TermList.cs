namespace FastBsde.Spaces;

/// <summary>The variables of a block of points, and what standardises them.</summary>
internal readonly record struct VariableBlock(RowBlock Values, Row Means, Row PerDeviation);

/// <summary>Some terms with their coefficients, laid out so that each factor is worked out once.</summary>
internal sealed class TermList
{
    // Points are taken this many at a time, so that the factors' rows stay in cache.
    private const int Strip = 64;

    private const int BytesPerTerm = 200;

    private FitTerm[] _terms = [];
    private int[] _factors = [], _variables = [], _slopeEnds = [];

    // Row 0 of a table of factors is 1. Then come the factors, and then their slopes.
    private Product[] _products = [], _slopes = [];
    private int _factorCount, _variableCount;

    public int Count { get; private set; }

    public ReadOnlySpan<FitTerm> Terms => _terms.AsSpan(0, Count);

    /// <summary>Those that any term reads, ascending.</summary>
    public ReadOnlySpan<int> Variables => _variables.AsSpan(0, _variableCount);

    /// <summary>A worker's table of factors, for lists of at most this many terms, or half as many with slopes.</summary>
    public static RowBlock TakeFactors(Arena arena, int terms) =>
        arena.Take(1 + ((long)FitTerm.MostFactors * terms), Strip + Lanes.Padding);

    /// <summary>The memory of a list with room for this many terms.</summary>
    public static long BytesFor(int terms) => terms * (long)BytesPerTerm;

    /// <summary>Makes room, and leaves only the constant.</summary>
    public void Reset(int capacity)
    {
        if (_terms.Length < capacity)
        {
            int factors = FitTerm.MostFactors * capacity;
            (_terms, _products, _slopes) = (new FitTerm[capacity], new Product[capacity], new Product[factors]);
            (_factors, _variables, _slopeEnds) = (new int[factors], new int[factors], new int[factors]);
        }

        Set([default]);
    }

    /// <summary>The coefficients are all 1 until <see cref="Weigh"/>.</summary>
    public void Set(ReadOnlySpan<FitTerm> terms)
    {
        terms.CopyTo(_terms);
        (Count, _factorCount, _variableCount) = (terms.Length, 0, 0);
        Span<int> codes = _factors.AsSpan(0, FitTerm.MostFactors * Count);
        for (int i = 0; i < codes.Length; i++)
            codes[i] = terms[i / FitTerm.MostFactors][i % FitTerm.MostFactors].Code;
        codes.Sort();
        foreach (int code in codes)
        {
            if (code == 0 || (_factorCount > 0 && code == _factors[_factorCount - 1]))
                continue;
            _factors[_factorCount++] = code;
            if (_variableCount == 0 || _variables[_variableCount - 1] != new Factor(code).Variable)
                _variables[_variableCount++] = new Factor(code).Variable;
        }

        for (int i = 0; i < Count; i++)
            _products[i] = new Product(RowOf(terms[i].First), RowOf(terms[i].Second), RowOf(terms[i].Third), 1);
    }

    /// <summary>Writes the terms down, or reads them back. The scratch has room for each factor of the most terms.</summary>
    public void Keep(Findings findings, Row scratch)
    {
        int count = (int)findings.Keep(Count);
        Row codes = scratch[..(FitTerm.MostFactors * count)];
        for (int i = 0; i < codes.Length; i++)
            codes[i] = _terms[i / FitTerm.MostFactors][i % FitTerm.MostFactors].Code;
        findings.Keep(codes);
        for (int i = 0, first = 0; i < count; i++, first += FitTerm.MostFactors)
            _terms[i] = new FitTerm(new((int)codes[first]), new((int)codes[first + 1]), new((int)codes[first + 2]));
        Set(_terms.AsSpan(0, count));
    }

    public double WeightOf(int term) => _products[term].Weight;

    public void Weigh(Row coefficients)
    {
        for (int i = 0; i < Count; i++)
            _products[i] = _products[i] with { Weight = coefficients[i] };
        for (int variable = 0, end = 0; variable < _variableCount; _slopeEnds[variable++] = end)
        {
            for (int i = 0; i < Count; i++)
            {
                (FitTerm term, Product product) = (_terms[i], _products[i]);
                if (term.First.Variable == _variables[variable])
                    _slopes[end++] = product with { First = product.First + _factorCount };
                else if (term.Second.Variable == _variables[variable])
                    _slopes[end++] = product with { Second = product.Second + _factorCount };
                else if (term.Third.Variable == _variables[variable])
                    _slopes[end++] = product with { Third = product.Third + _factorCount };
            }
        }
    }

    /// <summary>Writes each term to the start of a row.</summary>
    public void Tabulate(in VariableBlock variables, RowBlock factors, RowBlock table)
    {
        for (int first = 0; first < variables.Values.Width; first += Strip)
        {
            FillFactors(variables, first, factors, withSlopes: false);
            for (int i = 0; i < Count; i++)
                Products.Sum(factors, _products.AsSpan(i, 1), table[i].Slice(first, Strip));
        }
    }

    /// <summary>Writes the weighted sum, and unless that block is empty its slope in each of the <see cref="Variables"/>.</summary>
    public void Evaluate(in VariableBlock variables, RowBlock factors, Row values, RowBlock slopes)
    {
        for (int first = 0; first < variables.Values.Width; first += Strip)
        {
            FillFactors(variables, first, factors, withSlopes: slopes.Height > 0);
            Products.Sum(factors, _products.AsSpan(0, Count), values.Slice(first, Strip));
            for (int variable = 0, from = 0; variable < _variableCount && slopes.Height > 0; from = _slopeEnds[variable++])
                Products.Sum(factors, _slopes.AsSpan(from.._slopeEnds[variable]), slopes[_variables[variable]].Slice(first, Strip));
        }
    }

    private int RowOf(Factor factor) => factor.IsOne ? 0 : 1 + _factors.AsSpan(0, _factorCount).BinarySearch(factor.Code);

    private void FillFactors(in VariableBlock variables, int first, RowBlock factors, bool withSlopes)
    {
        factors[0].Fill(1);
        for (int i = 0; i < _factorCount; i++)
        {
            var factor = new Factor(_factors[i]);
            int variable = factor.Variable;
            factor.Evaluate(
                variables.Values[variable].Slice(first, Strip),
                variables.Means[variable],
                variables.PerDeviation[variable],
                factors[1 + i][..Strip],
                withSlopes ? factors[1 + _factorCount + i][..Strip] : default);
        }
    }
}
