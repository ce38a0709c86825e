using System.Runtime.Intrinsics;

namespace FastBsde.Spaces;

/// <summary>
/// The values at which one continuous memory has sheets during one stage, and the weights by which it is read between them. The nodes
/// are even in the inverse hyperbolic sine of the distance from the centre. The cubics through four of them never cross a break, and
/// past the ends the value goes on straight.
/// </summary>
/// <param name="table">A row for each node.</param>
internal readonly struct MemoryAxis(RowBlock table)
{
    /// <summary>The length of a node's row.</summary>
    public const int Width = 10;

    // A row has the node, and then for the interval above it: the first of its four nodes, those, and their weights' factors.
    private const int FirstOfStencil = 1, StencilNodes = 2, Factors = 6;

    // A piece that is narrower than this share of the scale is one value.
    private const double NarrowestPiece = 1e-7;

    /// <summary>An axis that is absent counts as one node.</summary>
    public int Count => Math.Max(table.Height, 1);

    public double this[int node] => table[node][0];

    /// <summary>The nodes that a range gets, at so many for each scale about the centre.</summary>
    public static int CountFor(MemoryChart chart, in AxisRange range, double density)
    {
        if (range.Range.Width == 0)
            return 1;
        int count = 0;
        for (int piece = range.Breaks.First; piece <= range.Breaks.End; piece++)
            count += NodesOn(Piece(chart, range, piece), range, density);
        return count;
    }

    public void Place(MemoryChart chart, in AxisRange range, double density)
    {
        table[0][0] = range.Range.Lower;
        for (int index = range.Breaks.First, first = 0; index <= range.Breaks.End && Count > 1; index++)
        {
            Interval piece = Piece(chart, range, index);
            (int count, double from, double to) = (NodesOn(piece, range, density), Angle(piece.Lower, range), Angle(piece.Upper, range));
            for (int i = 1; i < count - 1; i++)
                table[first + i][0] = Math.Clamp(ValueAt(double.Lerp(from, to, i / (count - 1.0)), range), piece.Lower, piece.Upper);
            (table[first][0], table[first + count - 1][0]) = piece;
            for (int i = 0; i < count; i++)
                SetStencil(
                    table[first + i], first + Math.Clamp(i - 1, 0, count - Cubic.Points), to - from > NarrowestPiece);
            first += count;
        }
    }

    public bool Contains(double value) => new Interval(this[0], this[Count - 1]).Contains(value) || MemoryChart.AreSame(this[0], value);

    /// <summary>
    /// Returns the first of the four nodes that a value is read from. The hint is the node that the last value was above.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Weigh(double value, ref int hint, out Vector256<double> weights)
    {
        ReadOnlySpan<double> rows = table;
        int last = table.Height - 1, node = hint;
        while (node < last && value >= rows[(node + 1) * Width])
            node++;
        while (node > 0 && value < rows[node * Width])
            node--;
        hint = node;

        ReadOnlySpan<double> row = rows.Slice(node * Width, Width);
        Vector256<double> gaps = Vector256.Create(value) - Vector256.Create(row[StencilNodes..]);
        Vector256<double> factors = Vector256.Create(row[Factors..]);
        Vector256<double> partner = Vector256.Shuffle(gaps, Vector256.Create(1L, 0, 3, 2));
        weights = partner * Vector256.Shuffle(gaps * partner, Vector256.Create(2L, 3, 0, 1)) * factors;
        if (value < row[0] || node == last || row[Factors] == 0)
            weights = BeyondCubics(value, row);
        return double.ConvertToIntegerNative<int>(row[FirstOfStencil]);
    }

    private static Vector256<double> BeyondCubics(double value, ReadOnlySpan<double> row)
    {
        if (row[Factors] == 0)
            return Vector256.Create(1.0, 0, 0, 0);
        ReadOnlySpan<double> nodes = row.Slice(StencilNodes, Cubic.Points);
        (double below, double above) = ((value - nodes[0]) / (nodes[1] - nodes[0]), (value - nodes[3]) / (nodes[3] - nodes[2]));
        return value < nodes[0] ? Vector256.Create(1 - below, below, 0, 0) : Vector256.Create(0, 0, -above, 1 + above);
    }

    private static Interval Piece(MemoryChart chart, in AxisRange range, int index) => new(
        index == range.Breaks.First ? range.Range.Lower : chart.Breaks[index - 1].Upper,
        index == range.Breaks.End ? range.Range.Upper : chart.Breaks[index].Lower);

    // For a positive memory the distance is one that grows without end towards 0, so that nodes thin out geometrically both ways.
    private static double Angle(double value, in AxisRange range) =>
        Math.Asinh((range.IsPositive ? range.Centre * Math.Sinh(Math.Log(value / range.Centre)) : value - range.Centre) / range.Scale);

    private static double ValueAt(double angle, in AxisRange range) => range.IsPositive
        ? range.Centre * Math.Exp(Math.Asinh(range.Scale * Math.Sinh(angle) / range.Centre))
        : range.Centre + (range.Scale * Math.Sinh(angle));

    // Even a short piece gains nodes as the density grows, so that a search sees its error.
    private static int NodesOn(Interval piece, in AxisRange range, double density)
    {
        double scales = Math.Max(Angle(piece.Upper, range) - Angle(piece.Lower, range), 1);
        return Math.Max(1 + (int)Math.Ceiling(density * range.Crowding * scales), Cubic.Points);
    }

    private void SetStencil(Row row, int first, bool isWide)
    {
        row[FirstOfStencil] = first;
        for (int i = 0; i < Cubic.Points; i++)
        {
            double product = 1;
            for (int other = 0; other < Cubic.Points; other++)
                product *= other == i ? 1 : this[first + i] - this[first + other];
            (row[StencilNodes + i], row[Factors + i]) = (this[first + i], isWide ? 1 / product : 0);
        }
    }
}
