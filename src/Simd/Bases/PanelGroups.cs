namespace FastBsde.Simd;

/// <summary>
/// Quadrature of a function against cubic splines on many small panels, one in each lane. A group is a padding of panels. Its positions
/// and its values have a row for each point of the rule.
/// </summary>
internal static unsafe class PanelGroups
{
    /// <summary>The points in a panel, and the panels in a group.</summary>
    public const int Points = 8, Size = Lanes.Padding;

    /// <summary>A group's results have a row for each of a panel's four splines, one for its cell, and one for its excess.</summary>
    public const int ResultRows = 6;

    /// <summary>The rules are two that vanish on smooth functions, and the integrals against 1, u, u^2 / 2 and u^3 / 6.</summary>
    public const int Rules = 6;

    private const int CellRow = 4, ExcessRow = 5;

    /// <summary>Writes the nodes of whole groups of panels, clamped to a range.</summary>
    public static void WritePositions(Row starts, Row widths, ReadOnlySpan<double> nodes, (double Low, double High) range, Row positions)
    {
        Extent.RequireRegisters(starts.Length, Math.Min(widths.Length, positions.Length / Points));
        fixed (double* first = nodes[..Points])
            Lanes.Run(new PositionKernel(starts, widths.Start, first, range.Low, range.High, positions.Start));
    }

    /// <summary>
    /// A panel must lie in one knot interval. Its excess is its roughness times its width, less a tolerance times the sum of a magnitude
    /// and the sizes of its end values.
    /// </summary>
    public static void Integrate(
        Row starts, Row widths, Row values, ReadOnlySpan<double> rules, (double Tolerance, double Magnitude) allowed, Row results)
    {
        Extent.RequireRegisters(starts.Length, Math.Min(widths.Length, Math.Min(values.Length / Points, results.Length / ResultRows)));
        fixed (double* weights = rules[..(Rules * Points)])
            Lanes.Run(new IntegralKernel(starts, widths.Start, values.Start, weights, allowed.Tolerance, allowed.Magnitude, results.Start));
    }

    /// <summary>Whether a panel has no excess.</summary>
    [MethodImpl(AggressiveInlining)]
    public static bool IsSmooth(Row results, int panel) => results[(int)PlaceOf(panel, ResultRows) + (ExcessRow * Size)] <= 0;

    /// <summary>Adds a panel's integrals to those of its splines.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void AddShares(Row results, int panel, Row rightSide)
    {
        double* own = results.Slice((int)PlaceOf(panel, ResultRows), (CellRow * Size) + 1).Start;
        double* sums = rightSide.Slice(double.ConvertToIntegerNative<int>(own[CellRow * Size]), CellRow).Start;
        (sums[0], sums[1], sums[2], sums[3]) = (sums[0] + own[0], sums[1] + own[Size], sums[2] + own[2 * Size], sums[3] + own[3 * Size]);
    }

    /// <summary>Gathers one panel's values from those of its group.</summary>
    public static void CopyValues(Row values, int panel, Span<double> target)
    {
        for (int point = 0; point < Points; point++)
            target[point] = values[(int)PlaceOf(panel, Points) + (point * Size)];
    }

    // Where a panel's first number is among groups that have this many rows.
    [MethodImpl(AggressiveInlining)]
    private static nint PlaceOf(nint panel, int rows) => ((panel & -Size) * rows) + (panel & (Size - 1));

    private readonly struct PositionKernel(Row starts, double* widths, double* nodes, double low, double high, double* positions) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            TV lowest = low, highest = high;
            for (nint i = 0; i < starts.Length; i += TV.Count)
            {
                (TV start, TV width) = (TV.Load(starts.Start + i), TV.Load(widths + i));
                double* target = positions + PlaceOf(i, Points), node = nodes;
                for (int point = 0; point < Points; point++)
                    TV.Min(TV.Max(TV.Fma(width, node[point], start), lowest), highest).Store(target + (point * Size));
            }
        }
    }

    private readonly struct IntegralKernel(
        Row starts, double* widths, double* values, double* rules, double tolerance, double magnitude, double* results) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            // Adding this and taking it away again rounds to a whole number.
            const double Rounder = 6755399441055744.0;
            for (nint i = 0; i < starts.Length; i += TV.Count)
            {
                double* own = values + PlaceOf(i, Points), target = results + PlaceOf(i, ResultRows), rule = rules;
                TV even = 0.0, odd = 0.0, m0 = 0.0, m1 = 0.0, m2 = 0.0, m3 = 0.0;
                for (int point = 0; point < Points; point++, rule++)
                {
                    TV value = TV.Load(own + (point * Size));
                    (even, odd) = (TV.Fma(value, rule[0], even), TV.Fma(value, rule[Points], odd));
                    (m0, m1) = (TV.Fma(value, rule[2 * Points], m0), TV.Fma(value, rule[3 * Points], m1));
                    (m2, m3) = (TV.Fma(value, rule[4 * Points], m2), TV.Fma(value, rule[5 * Points], m3));
                }

                (TV start, TV width) = (TV.Load(starts.Start + i), TV.Load(widths + i));
                TV size = TV.Abs(TV.Load(own)) + TV.Abs(TV.Load(own + ((Points - 1) * Size))) + magnitude;
                (((TV.Abs(even) + TV.Abs(odd)) * width) - (size * tolerance)).Store(target + (ExcessRow * Size));
                TV cell = TV.Fma(width, 0.5, start) - 0.5 + Rounder - Rounder, t = start - cell, square = width * width;
                cell.Store(target + (CellRow * Size));

                // These become the integrals against 1, x, x^2 / 2 and x^3 / 6, with x counted from the start of the cell.
                (m0, m1, m2, m3) = (m0 * width, m1 * square, m2 * square * width, m3 * square * square);
                m3 = TV.Fma(TV.Fma(TV.Fma(m0 * t, 1.0 / 3, m1) * t, 0.5, m2), t, m3);
                m2 = TV.Fma(TV.Fma(m0 * t, 0.5, m1), t, m2);
                m1 = TV.Fma(m0, t, m1);
                (TV.Fma(m0, 1.0 / 6, TV.Fma(m1, -0.5, m2)) - m3).Store(target);
                TV.Fma(m0, 2.0 / 3, TV.Fma(m2, -2.0, m3 * 3.0)).Store(target + Size);
                TV.Fma(m0, 1.0 / 6, TV.Fma(m1, 0.5, TV.Fma(m3, -3.0, m2))).Store(target + (2 * Size));
                m3.Store(target + (3 * Size));
            }
        }
    }
}
