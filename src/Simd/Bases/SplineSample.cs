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
        Extent.Require(taps.Width == Support && taps.Height >= sample.Height && sample.Height > 0);
        if (sample.Height == Together)
            Lanes.Run(new ProjectKernel<ThreeNodes>(sample, taps.Start, sums.Start));
        else
            Lanes.Run(new ProjectKernel<AnyNodes>(sample, taps.Start, sums.Start));
    }

    /// <summary>
    /// Goes through whole paddings of cells, from a first one to an end, while a spline is below some levels at each of three nodes,
    /// or else above them. Returns the first cell of the register in which it is not, or the end.
    /// </summary>
    public static int SkipOneSide(Row coefficients, RowBlock taps, RowBlock levels, int first, int end, bool isBelow)
    {
        Extent.RequireRegisters(end, Math.Min(levels.Width, coefficients.Length - (Support - 1)));
        Extent.Require(taps is { Width: Support, Height: Together } && levels.Height == Together && first >= 0 && first % Lanes.Padding == 0);
        return Lanes.Wide
            ? SkipOneSide<Lanes512>(coefficients.Start, taps.Start, levels, first, end, isBelow ? 1 : -1)
            : SkipOneSide<LanesPortable>(coefficients.Start, taps.Start, levels, first, end, isBelow ? 1 : -1);
    }

    [MethodImpl(Lanes.Kernel)]
    private static int SkipOneSide<TV>(double* coefficients, double* taps, RowBlock levels, nint i, nint end, double sign)
        where TV : struct, ILanes<TV>
    {
        double* first = levels.Start, second = first + levels.Width, third = second + levels.Width;
        for (TV side = sign; i < end; i += TV.Count)
        {
            TV a = TV.Load(coefficients + i), b = TV.Load(coefficients + i + 1);
            TV c = TV.Load(coefficients + i + 2), d = TV.Load(coefficients + i + 3);
            TV one = (Value(taps, a, b, c, d) - TV.Load(first + i)) * side;
            TV two = (Value(taps + Support, a, b, c, d) - TV.Load(second + i)) * side;
            TV three = (Value(taps + (2 * Support), a, b, c, d) - TV.Load(third + i)) * side;
            if (!TV.AllLess(TV.Max(TV.Max(one, two), three), 0.0))
                return (int)i;
        }

        return (int)end;
    }

    [MethodImpl(AggressiveInlining)]
    private static TV Value<TV>(double* taps, TV a, TV b, TV c, TV d)
        where TV : struct, ILanes<TV> => TV.Fma(d, taps[3], TV.Fma(c, taps[2], TV.Fma(b, taps[1], a * taps[0])));

    private interface INodes
    {
        static abstract int Count(int height);
    }

    private readonly struct ThreeNodes : INodes
    {
        public static int Count(int height) => Together;
    }

    private readonly struct AnyNodes : INodes
    {
        public static int Count(int height) => height;
    }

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
    private readonly struct ProjectKernel<TNodes>(RowBlock sample, double* taps, double* sums) : IKernel
        where TNodes : struct, INodes
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            nint width = sample.Width, nodes = TNodes.Count(sample.Height);
            double* values = sample.Start, weights = taps, target = sums;
            TV second = 0.0, third = 0.0, fourth = 0.0;
            for (nint i = 0; i < width + Lanes.Padding; i += TV.Count)
            {
                TV a = 0.0, b = 0.0, c = 0.0, d = 0.0;
                for (nint node = 0; node < nodes && i < width; node++)
                {
                    TV value = TV.Load(values + (node * width) + i);
                    double* own = weights + (node * Support);
                    (a, b, c, d) = (TV.Fma(value, own[0], a), TV.Fma(value, own[1], b), TV.Fma(value, own[2], c), TV.Fma(value, own[3], d));
                }

                c += TV.Slide(fourth, d);
                b += TV.Slide(third, c);
                (a + TV.Slide(second, b)).Store(target + i);
                (second, third, fourth) = (b, c, d);
            }
        }
    }
}
