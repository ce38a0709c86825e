namespace FastBsde.Spaces;

/// <summary>Translates between a few polynomials of a recurrence and the <see cref="Powers"/> of their variable.</summary>
internal readonly struct PowerForm(Arena arena, Recurrence recurrence)
{
    // Row n has the coefficients of polynomial n.
    private readonly RowBlock _polynomials = arena.Take(Powers.Count, Powers.Count), _products = arena.Take(Powers.Count, Powers.Count);
    private readonly Row _scratch = arena.Take(2 * Powers.Count);

    private int Count => recurrence.Count;

    /// <summary>The recurrence must have been set.</summary>
    public void Prepare() => recurrence.WritePowers(_polynomials);

    public void ToPowers(Row coefficients, Row powers) => Filters.Combine(_polynomials, coefficients[..Count], powers);

    /// <summary>The same for the derivative.</summary>
    public void ToSlopePowers(Row coefficients, Row powers)
    {
        ToPowers(coefficients, powers);
        for (int power = 1; power <= Powers.Count; power++)
            powers[power - 1] = power < Powers.Count ? power * powers[power] : 0;
    }

    /// <summary>Turns sums against the powers into those against the polynomials, in place.</summary>
    public void ToRightSide(Row sums)
    {
        sums[..Powers.Count].CopyTo(_scratch);
        for (int n = 0; n < Powers.Count; n++)
            sums[n] = Rows.Dot(_polynomials[n], _scratch);
    }

    /// <summary>Turns the sums of the powers, which start a Gram matrix's room, into that matrix.</summary>
    public void ToGram(RowBlock gram)
    {
        gram.All[.._scratch.Length].CopyTo(_scratch);
        for (int n = 0; n < Powers.Count; n++)
        {
            Filters.Apply(_scratch, 1, _polynomials[n][..(n + 1)], _products[n]);
            for (int other = 0; other <= n; other++)
                gram[n][other] = Rows.Dot(_products[n], _polynomials[other]);
        }
    }
}
