using System.Numerics;

namespace FastBsde.Simd;

/// <summary>
/// A cubic spline at the same few nodes of every knot interval. A sample has a row for each node, and so have the taps, which hold a
/// number for each of the four splines that act there. Three nodes are taken at a time, with their taps in registers.
/// </summary>
internal static unsafe class SplineSample
{
    /// <summary>The nodes that one pass takes.</summary>
    public const int Together = 3;

    private const int Support = 4;

    /// <summary>Writes the sample of a spline.</summary>
    public static void Evaluate(Row coefficients, RowBlock taps, RowBlock sample)
    {
        Extent.RequireRegisters(sample.Width, coefficients.Length - (Support - 1));
        Extent.Require(taps.Width == Support && taps.Height >= sample.Height);
        int node = 0;
        for (; node + Together <= sample.Height; node += Together)
            Lanes.Run(new EvaluateKernel(coefficients.Start, taps[node].Start, sample[node].Start, sample.Width));
        for (; node < sample.Height; node++)
            Filters.Apply(coefficients, 1, taps[node], sample[node]);
    }

    /// <summary>The transpose of <see cref="Evaluate"/>. The sums are one padding longer than a row of the sample.</summary>
    public static void Project(RowBlock sample, RowBlock taps, Row sums)
    {
        Extent.RequireRegisters(sample.Width, sums.Length - Lanes.Padding);
        Extent.Require(taps.Width == Support && taps.Height >= sample.Height && sample.Height >= Together);
        Lanes.Run(new ProjectKernel(sample, taps.Start, sums.Start));
    }

    /// <summary>
    /// Finds the first point, from a given one on, at which a spline that has been below some levels is not, or the other way round.
    /// Points are counted in order of position, three to a cell. It looks up to an end, in whole paddings of cells, and else returns that.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static int FindOtherSide(Row coefficients, RowBlock taps, RowBlock levels, int point, int endCell, bool isBelow)
    {
        Extent.RequireRegisters(endCell, Math.Min(levels.Width, coefficients.Length - (Support - 1)));
        Extent.Require(taps is { Width: Support, Height: Together } && levels.Height == Together && point >= 0);
        return Lanes.Wide
            ? FindOtherSide<Lanes512>(coefficients.Start, taps.Start, levels, point, endCell, isBelow)
            : FindOtherSide<LanesPortable>(coefficients.Start, taps.Start, levels, point, endCell, isBelow);
    }

    [MethodImpl(Lanes.Kernel)]
    private static int FindOtherSide<TV>(double* coefficients, double* taps, RowBlock levels, int point, int end, bool isBelow)
        where TV : struct, ILanes<TV>
    {
        double* first = levels.Start, second = first + levels.Width, third = second + levels.Width;
        uint expected = isBelow ? (1u << TV.Count) - 1 : 0;
        for (int i = (point / Together) & -TV.Count; i < end; i += TV.Count)
        {
            TV a = TV.Load(coefficients + i), b = TV.Load(coefficients + i + 1);
            TV c = TV.Load(coefficients + i + 2), d = TV.Load(coefficients + i + 3);
            uint one = TV.LanesLess(Value(taps, a, b, c, d), TV.Load(first + i)) ^ expected;
            uint two = TV.LanesLess(Value(taps + Support, a, b, c, d), TV.Load(second + i)) ^ expected;
            uint three = TV.LanesLess(Value(taps + (2 * Support), a, b, c, d), TV.Load(third + i)) ^ expected;
            if ((one | two | three) == 0)
                continue;
            int passed = Math.Max(point - (i * Together), 0);
            uint others = (Spread(one) | (Spread(two) << 1) | (Spread(three) << 2)) >> passed;
            if (others != 0)
                return (i * Together) + passed + BitOperations.TrailingZeroCount(others);
        }

        return end * Together;
    }

    // Moves each of eight bits to three times its place.
    [MethodImpl(AggressiveInlining)]
    private static uint Spread(uint bits)
    {
        bits = (bits | (bits << 8)) & 0x00F00F;
        bits = (bits | (bits << 4)) & 0x0C30C3;
        return (bits | (bits << 2)) & 0x249249;
    }

    [MethodImpl(AggressiveInlining)]
    private static TV Value<TV>(double* taps, TV a, TV b, TV c, TV d)
        where TV : struct, ILanes<TV> => TV.Fma(d, taps[3], TV.Fma(c, taps[2], TV.Fma(b, taps[1], a * taps[0])));

    private readonly struct EvaluateKernel(double* coefficients, double* taps, double* sample, int width) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            double* source = coefficients, weights = taps, first = sample, second = first + width, third = second + width;
            for (nint i = 0, end = width; i < end; i += TV.Count)
            {
                TV a = TV.Load(source + i), b = TV.Load(source + i + 1), c = TV.Load(source + i + 2), d = TV.Load(source + i + 3);
                Value(weights, a, b, c, d).Store(first + i);
                Value(weights + Support, a, b, c, d).Store(second + i);
                Value(weights + (2 * Support), a, b, c, d).Store(third + i);
            }
        }
    }

    // A cell's share for its spline m belongs m places further on, so the shares are summed by Horner's rule in slides.
    private readonly struct ProjectKernel(RowBlock sample, double* taps, double* sums) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            nint width = sample.Width, nodes = sample.Height, i = 0;
            double* values = sample.Start, weights = taps, target = sums;
            TV second = 0.0, third = 0.0, fourth = 0.0;
            for (; i < width; i += TV.Count)
            {
                TV x = TV.Load(values + i), y = TV.Load(values + width + i), z = TV.Load(values + (2 * width) + i);
                (TV a, TV b) = (Share(weights, x, y, z), Share(weights + 1, x, y, z));
                (TV c, TV d) = (Share(weights + 2, x, y, z), Share(weights + 3, x, y, z));
                for (nint node = Together; node < nodes; node++)
                {
                    double* own = weights + (node * Support);
                    x = TV.Load(values + (node * width) + i);
                    (a, b, c, d) = (TV.Fma(x, own[0], a), TV.Fma(x, own[1], b), TV.Fma(x, own[2], c), TV.Fma(x, own[3], d));
                }

                c += TV.Slide(fourth, d);
                b += TV.Slide(third, c);
                (a + TV.Slide(second, b)).Store(target + i);
                (second, third, fourth) = (b, c, d);
            }

            for (; i < width + Lanes.Padding; i += TV.Count)
            {
                TV c = TV.Slide(fourth, 0.0), b = TV.Slide(third, c);
                TV.Slide(second, b).Store(target + i);
                (second, third, fourth) = (b, c, 0.0);
            }
        }

        [MethodImpl(AggressiveInlining)]
        private static TV Share<TV>(double* taps, TV x, TV y, TV z)
            where TV : struct, ILanes<TV> => TV.Fma(z, taps[2 * Support], TV.Fma(y, taps[Support], x * taps[0]));
    }
}
