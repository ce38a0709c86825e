using System.Runtime.Intrinsics;

namespace FastBsde.Simd;

/// <summary>
/// Cubic B-splines on the knots 0, 1, .. cells. Coefficients c .. c + 3 act on cell c, and the first and last cubics
/// continue past the ends.
/// </summary>
internal static unsafe class CubicSpline
{
    // Taps beyond this many standard deviations are below 1e-15.
    private const double Reach = 7.75;

    /// <summary>Those of the four splines that act on a cell, which are the same throughout it.</summary>
    public static Vector256<double> ThirdDerivatives => Vector256.Create(-1.0, 3, -3, 1);

    /// <summary>The four splines that act on a cell, at t within it.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector256<double> Values(double t)
    {
        var x = Vector256.Create(t);
        var sum = Vector256.MultiplyAddEstimate(Vector256.Create(-1.0 / 6, 0.5, -0.5, 1.0 / 6), x, Vector256.Create(0.5, -1, 0.5, 0));
        sum = Vector256.MultiplyAddEstimate(sum, x, Vector256.Create(-0.5, 0, 0.5, 0));
        return Vector256.MultiplyAddEstimate(sum, x, Vector256.Create(1.0 / 6, 2.0 / 3, 1.0 / 6, 0));
    }

    [MethodImpl(AggressiveInlining)]
    public static Vector256<double> Slopes(double t) =>
        (((Vector256.Create(-0.5, 1.5, -1.5, 0.5) * t) + Vector256.Create(1.0, -2, 1, 0)) * t) + Vector256.Create(-0.5, 0, 0.5, 0);

    [MethodImpl(AggressiveInlining)]
    public static Vector256<double> Curvatures(double t) => (ThirdDerivatives * t) + Vector256.Create(1.0, -2, 1, 0);

    [MethodImpl(AggressiveInlining)]
    public static int Cell(double position, int cells) => Math.Min(Math.Max(double.ConvertToIntegerNative<int>(position), 0), cells - 1);

    /// <summary>The four coefficients that act on a cell.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector256<double> OnCell(ReadOnlySpan<double> coefficients, int cell) => Vector256.Create(coefficients.Slice(cell, 4));

    /// <summary>Adds to the four coefficients that act on a cell.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void AddToCell(Span<double> coefficients, int cell, Vector256<double> shares) =>
        (OnCell(coefficients, cell) + shares).CopyTo(coefficients[cell..]);

    /// <summary>sums += weight * spline(positions).</summary>
    [MethodImpl(Lanes.Kernel)]
    public static void AddValues(Row coefficients, int cells, ReadOnlySpan<double> positions, double weight, Span<double> sums)
    {
        Extent.Require(cells > 0 && coefficients.Length - 3 >= cells);
        positions = positions[..sums.Length];
        for (int i = 0; i < positions.Length; i++)
        {
            int cell = Cell(positions[i], cells);
            sums[i] += weight * Vector256.Dot(Vector256.Load(coefficients.Start + cell), Values(positions[i] - cell));
        }
    }

    /// <summary>The same for a tensor spline whose rows run along the first axis, with three more rows than cells across it.</summary>
    [MethodImpl(Lanes.Kernel)]
    public static void AddValues(RowBlock coefficients, int cells, Row along, Row across, double weight, Row sums)
    {
        int cellsAcross = coefficients.Height - 3, stride = coefficients.Width;
        Extent.Require(cells > 0 && stride - 3 >= cells && cellsAcross > 0 && Math.Min(along.Length, across.Length) >= sums.Length);
        double* corner = coefficients.Start, first = along.Start, second = across.Start, totals = sums.Start;
        for (int i = 0, count = sums.Length; i < count; i++)
        {
            int column = Cell(first[i], cells), row = Cell(second[i], cellsAcross);
            Vector256<double> line = CombineRows(corner + (row * stride) + column, stride, Values(second[i] - row));
            totals[i] += weight * Vector256.Dot(line, Values(first[i] - column));
        }
    }

    /// <summary>How many more coefficients a cell's expectation needs on each side, for a step of this deviation in knots.</summary>
    public static double Margin(double deviation) => Math.Ceiling(Reach * deviation);

    /// <summary>The room that <see cref="ExpectationTaps"/> needs for its 4 + 2 * margin taps.</summary>
    public static int TapRoom(int margin) => Lanes.Pad((2 * margin) + 8) + Lanes.Padding;

    /// <summary>
    /// The weights of coefficients c - margin .. c + 3 + margin in E[spline(c + t + deviation Z)]. A spline is its local
    /// cubic plus a truncated cubic at each knot, sized by the fourth difference of the coefficients there, and each has
    /// a closed form. Differencing one order at a time keeps the cancellation exact.
    /// </summary>
    public static void ExpectationTaps(double t, double deviation, int margin, Row taps)
    {
        Extent.Require(margin >= 0 && margin < taps.Length / 2);
        Row room = taps[..Lanes.Pad((2 * margin) + 8)];
        Lanes.Run(new TapKernel(t + margin + 3, deviation, room.Length, room.Start));
        (OnCell(taps, margin) + Values(t) + (Curvatures(t) * (deviation * deviation / 2))).CopyTo(taps[margin..]);
    }

    /// <summary>E[spline(mean + sqrt(variance) Z)], by the closed form of <see cref="ExpectationTaps"/>.</summary>
    public static void Expect(Row coefficients, int cells, Row mean, Row variance, Row target)
    {
        Extent.RequireRegisters(target.Length, Math.Min(mean.Length, variance.Length));
        for (int i = 0; i < target.Length; i++)
        {
            int cell = Cell(mean[i], cells);
            target[i] = Vector256.Dot(
                OnCell(coefficients, cell), Values(mean[i] - cell) + (Curvatures(mean[i] - cell) * (variance[i] / 2)));
        }

        for (int knot = 1; knot < cells; knot++)
        {
            Row around = coefficients.Slice(knot - 1, 5);
            double jump = around[4] - (4 * around[3]) + (6 * around[2]) - (4 * around[1]) + around[0];
            Lanes.Run(new KnotKernel(knot, jump, mean.Start, variance.Start, target.Start, target.Length));
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector256<double> CombineRows(double* corner, nint stride, Vector256<double> weights) =>
        (Vector256.Load(corner) * weights[0]) + (Vector256.Load(corner + stride) * weights[1])
        + ((Vector256.Load(corner + (2 * stride)) * weights[2]) + (Vector256.Load(corner + (3 * stride)) * weights[3]));

    private readonly struct TapKernel(double position, double deviation, int count, double* taps) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            const double TwoTo52 = 4503599627370496.0;
            double* row = taps;
            TV distance = (TV.IndexBits() | TwoTo52) - TwoTo52 - position;
            TV inverse = 1 / Math.Max(deviation, 1e-300), cube = deviation * deviation * deviation;
            for (nint i = 0; i < count; i += TV.Count, distance += TV.Count)
                (LaneNormal.CubicTail(TV.Abs(distance) * inverse) * cube).Store(row + i);
            double first = 0, second = 0, third = 0, value = 0;
            for (nint i = 0; i < count; i++)
            {
                double d1 = row[i] - value, d2 = d1 - first, d3 = d2 - second;
                value = row[i];
                if (i >= 4)
                    row[i - 4] = d3 - third;
                (first, second, third) = (d1, d2, d3);
            }
        }
    }

    private readonly struct KnotKernel(double knot, double jump, double* mean, double* variance, double* target, int count) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            for (nint i = 0; i < count; i += TV.Count)
            {
                TV square = TV.Load(variance + i), deviation = TV.Sqrt(square) + 1e-150, distance = TV.Abs(TV.Load(mean + i) - knot);
                if (!TV.AllLess(deviation * Reach, distance))
                    TV.Fma(LaneNormal.CubicTail(distance / deviation), square * deviation * jump, TV.Load(target + i)).Store(target + i);
            }
        }
    }
}
