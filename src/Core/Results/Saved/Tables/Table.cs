namespace FastBsde.Results;

/// <summary>A cell that is cut in two across an axis, or else one that has a piece. One with neither is not covered.</summary>
internal readonly record struct Cell(Piece? Piece, int? Axis = null, double At = 0);

/// <summary>A function of a patch's shares, as a polynomial on each cell of a tree.</summary>
internal sealed class Table
{
    private readonly int[] _upperHalves;

    /// <param name="cells">They must make one whole tree: each cut, then all of its lower half, and then all of its upper half.</param>
    public Table(Cell[] cells)
    {
        (Cells, _upperHalves) = (cells, new int[cells.Length]);
        Stack<int> waiting = [];
        for (int cell = 0; cell < cells.Length - 1; cell++)
        {
            if (cells[cell].Axis is null)
                _upperHalves[waiting.Pop()] = cell + 1;
            else
                waiting.Push(cell);
        }
    }

    public Cell[] Cells { get; }

    /// <summary>Finds a point's piece, and writes the range of that cell on each axis.</summary>
    public Piece? Find(ReadOnlySpan<double> shares, Span<Interval> box)
    {
        box.Fill(new Interval(0, 1));
        int cell = 0;
        while (Cells[cell] is { Axis: int axis, At: double at })
        {
            (cell, box[axis]) = shares[axis] < at
                ? (cell + 1, box[axis] with { Upper = at })
                : (_upperHalves[cell], box[axis] with { Lower = at });
        }

        return Cells[cell].Piece;
    }

    /// <summary>The value and its piece's measured miss; NaN where it is not covered.</summary>
    public (double Value, double Miss) At(ReadOnlySpan<double> shares)
    {
        Span<Interval> box = stackalloc Interval[shares.Length];
        return Find(shares, box) is Piece piece ? (piece.At(shares, box), piece.Miss) : (double.NaN, double.NaN);
    }
}
