namespace FastBsde.Problems;

/// <summary>All of a problem's values at the points of a driver's block.</summary>
internal sealed class ValueRows
{
    public ValueFunctions[] Values { get; set; } = [];

    /// <summary>A row for each value, which may be longer than the block. Without any, as in a trial, Y stands in for all.</summary>
    public RowBlock Rows { get; set; }

    /// <summary>The value whose driver is called. It is read from Y, which a scheme may have moved.</summary>
    public int Subject { get; set; }

    /// <summary>The problem's own value, where there is no unknown.</summary>
    public static ReadOnlySpan<double> Find(ValueRows? known, Unknown? unknown, ReadOnlySpan<double> y)
    {
        if (known is null)
            throw new InvalidProblemException("A driver read another of the problem's values, but did not declare DriverNeeds.Unknowns.");
        for (int row = 0; row < known.Values.Length; row++)
        {
            if (known.Values[row].Unknown == unknown)
                return row == known.Subject || known.Rows.Height == 0 ? y : known.Rows[row][..y.Length];
        }

        throw new InvalidProblemException(
            $"A driver read the unknown '{unknown!.Name}', which the problem does not have. Add it with Problem.WithUnknowns.");
    }
}
