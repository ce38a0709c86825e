using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Chooses terms by stepwise regression (Efroymson). Sweeping a Gram matrix on the terms that are in leaves, for every term, what
/// taking it in or out would do to the sum of squared residuals. With several targets, the one for which that matters most decides.
/// </summary>
internal readonly struct Stepwise(Arena arena, int capacity, int targets)
{
    // A term comes in if it gains the first number of residual variances, and goes if it loses less than the second.
    private const double Entry = 8, Exit = 2;

    // A term of which this share is left by those that are in has too few digits to trust. So has such a share of the target.
    private const double LeastPivot = 1e-9, LeastResidual = 1e-12;

    // Better terms may come in beyond the most that stay, by this share, before the worst go.
    private const double Surplus = 0.25;

    private readonly Row _scales = arena.Take(NormalEquations.Order(capacity + targets));

    /// <summary>Moves the chosen terms to the front, and returns how many there are. The first always stays.</summary>
    /// <param name="gram">The lower triangle for the terms and then the targets. It is overwritten.</param>
    /// <param name="terms">The pool.</param>
    /// <param name="chosen">How many of the first terms are in to begin with.</param>
    /// <param name="most">How many may stay.</param>
    /// <param name="points">The size of the sample.</param>
    public int Choose(RowBlock gram, Span<FitTerm> terms, int chosen, int most, double points)
    {
        int target = terms.Length, count = 0;
        ScaleAndMirror(gram, target);
        for (int term = 0; term < chosen; term++)
            count += gram[term][term] > LeastPivot ? Sweep(gram, term, target) : 0;
        while (count <= most * (1 + Surplus) && Extreme(gram, target, isIn: false) is (int best, double gain) && gain * points > Entry)
            count += Sweep(gram, best, target);
        while (Extreme(gram, target, isIn: true) is (int worst, double loss) && (count > most || loss * points < Exit))
            count += Sweep(gram, worst, target);

        count = 1;
        for (int term = 1; term < target; term++)
        {
            if (_scales[term] < 0)
                terms[count++] = terms[term];
        }

        return count;
    }

    private void ScaleAndMirror(RowBlock gram, int target)
    {
        for (int i = 0; i < target + targets; i++)
        {
            _scales[i] = 1 / Math.Sqrt(gram[i][i] + Tiny.Least);
            for (int j = 0; j <= i; j++)
                gram[i][j] = gram[j][i] = gram[i][j] * _scales[i] * _scales[j];
        }
    }

    // The term outside that gains most, or the one inside that loses least, as a share of the residual.
    // The scale of a term that is in is negative.
    private (int Term, double Change)? Extreme(RowBlock gram, int target, bool isIn)
    {
        (int Term, double Change)? found = null;
        for (int term = 1; term < target; term++)
        {
            double pivot = gram[term][term], change = 0;
            for (int row = target; row < target + targets; row++)
                change = Math.Max(change, gram[row][term] * gram[row][term] / (Math.Abs(pivot) * Math.Max(gram[row][row], LeastResidual)));
            if (_scales[term] < 0 == isIn && (isIn || pivot > LeastPivot) && (found is null || change < found.Value.Change == isIn))
                found = (term, change);
        }

        return found;
    }

    // Takes a term in, or out again, and returns the change in their number.
    private int Sweep(RowBlock gram, int term, int target)
    {
        int sign = Math.Sign(_scales[term]);
        Row own = gram[term];
        double inverse = 1 / own[term];
        for (int i = 0; i < target + targets; i++)
        {
            if (i == term)
                continue;
            double multiple = own[i] * inverse;
            Rows.AddScaled(-multiple, own, gram[i]);
            gram[i][term] = sign * multiple;
        }

        Rows.Scale(own, sign * inverse, own);
        (own[term], _scales[term]) = (-inverse, -_scales[term]);
        return sign;
    }
}
