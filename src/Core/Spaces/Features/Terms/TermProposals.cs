namespace FastBsde.Spaces;

/// <summary>
/// Proposes terms for a fit to try. Some are each variable in turn, so that none is overlooked. Most are near terms that have proved
/// useful: with one more factor, one less, or a bend moved or narrowed.
/// </summary>
internal sealed class TermProposals
{
    // Of every hundred proposals, these many are of each kind. The rest are a new factor alone.
    private const int InTurn = 15, Extended = 35, Moved = 30, Shortened = 5;

    // Of every hundred new factors, these many are of a main variable, are lines, and are squares. The rest are bends.
    private const int OfMain = 75, Lines = 30, Squares = 10;

    // A new bend has one of these levels, and a knot within this many standard deviations, more often near 0.
    private const int FirstLevel = 1, FirstLevels = 3, KnotReach = 3;

    private const int HighestDegree = 16, TriesEach = 4;

    private readonly HashSet<FitTerm> _proposed = [];
    private FitTerm[] _pool = [];
    private bool _arePolynomials;
    private long _drawn;
    private int _turn;

    /// <summary>Starts a sequence of proposals that is the same for every solve.</summary>
    public void Reset(int capacity, bool arePolynomials)
    {
        if (_pool.Length < capacity)
            _pool = new FitTerm[capacity];
        _proposed.EnsureCapacity(capacity);
        (_arePolynomials, _drawn, _turn) = (arePolynomials, 0, 0);
    }

    /// <summary>Returns the chosen terms, followed by new ones.</summary>
    /// <param name="chosen">The terms in use.</param>
    /// <param name="count">The most terms in all.</param>
    /// <param name="variables">Those to draw from.</param>
    /// <param name="main">How many of the first of them are likely to matter most.</param>
    public Span<FitTerm> Around(ReadOnlySpan<FitTerm> chosen, int count, ReadOnlySpan<int> variables, int main)
    {
        chosen.CopyTo(_pool);
        _proposed.Clear();
        foreach (FitTerm term in chosen)
            _proposed.Add(term);
        for (int tries = TriesEach * count; tries > 0 && _proposed.Count < count && !variables.IsEmpty; tries--)
        {
            FitTerm term = Propose(chosen[Below(chosen.Length)], variables, main);
            if (_proposed.Add(term))
                _pool[_proposed.Count - 1] = term;
        }

        return _pool.AsSpan(0, _proposed.Count);
    }

    /// <summary>Returns the chosen terms, followed by the squares of some variables, as far as they are new and there is room.</summary>
    public Span<FitTerm> WithSquares(ReadOnlySpan<FitTerm> chosen, int count, ReadOnlySpan<int> variables)
    {
        Around(chosen, 0, [], 0);
        foreach (int variable in variables)
        {
            FitTerm square = default(FitTerm).With(0, Power(variable, degree: 2));
            if (_proposed.Count < count && _proposed.Add(square))
                _pool[_proposed.Count - 1] = square;
        }

        return _pool.AsSpan(0, _proposed.Count);
    }

    private FitTerm Propose(FitTerm parent, ReadOnlySpan<int> variables, int main)
    {
        int kind = Below(100), place = Below(Math.Max(parent.Factors, 1));
        if ((kind -= InTurn) < 0)
        {
            _turn = (_turn + 1) % (2 * variables.Length);
            return default(FitTerm).With(0, Power(variables[_turn / 2], degree: 2 - (_turn % 2)));
        }

        Factor other = NewFactor(variables[Below(main > 0 && Below(100) < OfMain ? main : variables.Length)]);
        int free = parent.Factors < FitTerm.MostFactors ? parent.Factors : place;
        return (kind -= Extended) < 0 || parent.Factors == 0 ? parent.With(free, other)
            : (kind -= Moved) < 0 ? parent.With(place, Near(parent[place]))
            : kind < Shortened ? parent.With(place, default)
            : default(FitTerm).With(0, other);
    }

    private Factor Power(int variable, int degree) =>
        _arePolynomials ? new(variable, Shape.Hermite, place: degree) : new(variable, degree == 1 ? Shape.Line : Shape.Square);

    private Factor NewFactor(int variable)
    {
        int kind = Below(100), reach = KnotReach * Factor.PlacesPerDeviation;
        return kind < Lines + Squares ? Power(variable, degree: kind < Lines ? 1 : 2)
            : _arePolynomials ? Power(variable, 1 + Below(4))
            : Bend(variable, Below(2) == 0, FirstLevel + Below(FirstLevels), Below(reach) - Below(reach));
    }

    private Factor Near(Factor factor)
    {
        if (_arePolynomials)
            return Power(factor.Variable, Math.Clamp(factor.Place + Below(4) - 1, 1, HighestDegree));
        if (!factor.IsBend)
            return NewFactor(factor.Variable);
        int level = Math.Clamp(factor.Level + Below(3) - 1, 0, Factor.FinestLevel);
        bool turns = Below(5) == 0;
        return Bend(factor.Variable, factor.Shape == Shape.Rising != turns, level, factor.Place + ((Below(5) - 2) * Factor.WidthOf(level)));
    }

    private static Factor Bend(int variable, bool rises, int level, int near)
    {
        int width = Factor.WidthOf(level), most = Factor.LastPlace / width;
        int knot = Math.Clamp((int)Math.Round((double)near / width), -most, most);
        return new Factor(variable, rises ? Shape.Rising : Shape.Falling, level, width * knot);
    }

    private int Below(int count) => (int)(NormalNumbers.Key(0, _drawn++) % (ulong)count);
}
