namespace FastBsde.Simd;

/// <summary>Arithmetic on padded rows. A target may be one of the sources.</summary>
internal static unsafe class Rows
{
    public static void Fill(double* target, double value, int count) => new Span<double>(target, count).Fill(value);

    public static void Copy(double* source, double* target, int count) => new Span<double>(source, count).CopyTo(new Span<double>(target, count));

    /// <summary>target = scale * x + shift.</summary>
    public static void Affine(double* x, double scale, double shift, double* target, int count) => Map(new AffineOp(scale, shift), x, x, target, count);

    /// <summary>target = a * x + b * y.</summary>
    public static void Mix(double a, double* x, double b, double* y, double* target, int count) => Map(new MixOp(a, b), x, y, target, count);

    /// <summary>target += a * x.</summary>
    public static void AddScaled(double a, double* x, double* target, int count) => Mix(a, x, 1, target, target, count);

    public static void Multiply(double* x, double* y, double* target, int count) => Map(default(MultiplyOp), x, y, target, count);

    public static void Divide(double* x, double* y, double* target, int count) => Map(default(DivideOp), x, y, target, count);

    public static void Max(double* x, double* y, double* target, int count) => Map(default(MaxOp), x, y, target, count);

    public static void Clamp(double* x, double lowest, double highest, double* target, int count) => Map(new ClampOp(lowest, highest), x, x, target, count);

    /// <summary>target = y where x is positive, and 0 elsewhere.</summary>
    public static void WherePositive(double* x, double* y, double* target, int count) => Map(default(WherePositiveOp), x, y, target, count);

    /// <summary>target += x * y.</summary>
    public static void AddProduct(double* x, double* y, double* target, int count) => Lanes.Run(new AddProductKernel(x, y, target, count));

    public static double Dot(double* x, double* y, int count) => Lanes.Wide ? Dot<Lanes512>(x, y, count) : Dot<LanesPortable>(x, y, count);

    /// <summary>The sum of absolute values, which is finite only if every value is.</summary>
    public static double Magnitude(double* x, int count) => Lanes.Wide ? Magnitude<Lanes512>(x, count) : Magnitude<LanesPortable>(x, count);

    /// <summary>values -= a * x + b * y, and returns their <see cref="Magnitude(double*, int)"/> before and after.</summary>
    public static (double Before, double After) Deduct(double* values, double a, double* x, double b, double* y, int count) =>
        Lanes.Wide ? Deduct<Lanes512>(values, a, x, b, y, count) : Deduct<LanesPortable>(values, a, x, b, y, count);

    /// <summary>target[i] = sum over j of taps[j] * source[i + j * stride]: a convolution, or a sum of rows.</summary>
    public static void Filter(double* source, long stride, double* taps, int tapCount, double* target, int count)
    {
        if (Lanes.Wide)
            Filter<Lanes512>(source, stride, taps, tapCount, target, count);
        else
            Filter<LanesPortable>(source, stride, taps, tapCount, target, count);
    }

    [MethodImpl(AggressiveInlining)]
    public static void Map<TOp>(TOp op, double* x, double* y, double* target, int count)
        where TOp : struct, ILaneOperator
    {
        if (Lanes.Wide)
            Map<Lanes512, TOp>(op, x, y, target, count);
        else
            Map<LanesPortable, TOp>(op, x, y, target, count);
    }

    [MethodImpl(AggressiveOptimization)]
    private static void Map<TV, TOp>(TOp op, double* x, double* y, double* target, int count)
        where TV : struct, ILanes<TV>
        where TOp : struct, ILaneOperator
    {
        // A local copy lets the operator's constants stay in registers.
        TOp local = op;
        for (nint i = 0, end = count; i < end; i += TV.Count)
            local.Apply(TV.Load(x + i), TV.Load(y + i)).Store(target + i);
    }

    [MethodImpl(AggressiveOptimization)]
    private static double Dot<TV>(double* x, double* y, int count)
        where TV : struct, ILanes<TV>
    {
        TV even = 0.0, odd = 0.0;
        nint i = 0;
        for (; i + (2 * TV.Count) <= count; i += 2 * TV.Count)
        {
            even = TV.Fma(TV.Load(x + i), TV.Load(y + i), even);
            odd = TV.Fma(TV.Load(x + i + TV.Count), TV.Load(y + i + TV.Count), odd);
        }

        return TV.Sum(i < count ? TV.Fma(TV.Load(x + i), TV.Load(y + i), even) + odd : even + odd);
    }

    [MethodImpl(AggressiveOptimization)]
    private static double Magnitude<TV>(double* x, int count)
        where TV : struct, ILanes<TV>
    {
        TV even = 0.0, odd = 0.0;
        nint i = 0;
        for (; i + (2 * TV.Count) <= count; i += 2 * TV.Count)
            (even, odd) = (even + TV.Abs(TV.Load(x + i)), odd + TV.Abs(TV.Load(x + i + TV.Count)));
        return TV.Sum(i < count ? even + odd + TV.Abs(TV.Load(x + i)) : even + odd);
    }

    [MethodImpl(AggressiveOptimization)]
    private static void Filter<TV>(double* source, long stride, double* taps, int tapCount, double* target, int count)
        where TV : struct, ILanes<TV>
    {
        nint i = 0;
        if (tapCount is 3 or 4)
        {
            // A spline's taps stay in registers.
            TV t0 = taps[0], t1 = taps[1], t2 = taps[2], t3 = taps[tapCount - 1];
            double* r1 = source + stride, r2 = r1 + stride, r3 = r2 + stride;
            for (; tapCount == 3 && i < count; i += TV.Count)
                TV.Fma(t2, TV.Load(r2 + i), TV.Fma(t1, TV.Load(r1 + i), t0 * TV.Load(source + i))).Store(target + i);
            for (; i < count; i += TV.Count)
                TV.Fma(t3, TV.Load(r3 + i), TV.Fma(t2, TV.Load(r2 + i), TV.Fma(t1, TV.Load(r1 + i), t0 * TV.Load(source + i)))).Store(target + i);
            return;
        }

        for (; i + (8 * TV.Count) <= count; i += 8 * TV.Count)
        {
            TV a = 0.0, b = 0.0, c = 0.0, d = 0.0, e = 0.0, f = 0.0, g = 0.0, h = 0.0;
            double* row = source + i, cell = target + i;
            for (nint j = 0; j < tapCount; j++, row += stride)
            {
                TV tap = taps[j];
                (a, b) = (TV.Fma(tap, TV.Load(row), a), TV.Fma(tap, TV.Load(row + TV.Count), b));
                (c, d) = (TV.Fma(tap, TV.Load(row + (2 * TV.Count)), c), TV.Fma(tap, TV.Load(row + (3 * TV.Count)), d));
                (e, f) = (TV.Fma(tap, TV.Load(row + (4 * TV.Count)), e), TV.Fma(tap, TV.Load(row + (5 * TV.Count)), f));
                (g, h) = (TV.Fma(tap, TV.Load(row + (6 * TV.Count)), g), TV.Fma(tap, TV.Load(row + (7 * TV.Count)), h));
            }

            StoreFour(a, b, c, d, cell);
            StoreFour(e, f, g, h, cell + (4 * TV.Count));
        }

        for (; i + (4 * TV.Count) <= count; i += 4 * TV.Count)
        {
            TV a = 0.0, b = 0.0, c = 0.0, d = 0.0;
            double* row = source + i;
            for (nint j = 0; j < tapCount; j++, row += stride)
            {
                TV tap = taps[j];
                a = TV.Fma(tap, TV.Load(row), a);
                b = TV.Fma(tap, TV.Load(row + TV.Count), b);
                c = TV.Fma(tap, TV.Load(row + (2 * TV.Count)), c);
                d = TV.Fma(tap, TV.Load(row + (3 * TV.Count)), d);
            }

            StoreFour(a, b, c, d, target + i);
        }

        for (; i < count; i += TV.Count)
        {
            TV a = 0.0;
            double* row = source + i;
            for (nint j = 0; j < tapCount; j++, row += stride)
                a = TV.Fma(taps[j], TV.Load(row), a);
            a.Store(target + i);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void StoreFour<TV>(TV a, TV b, TV c, TV d, double* target)
        where TV : struct, ILanes<TV>
    {
        a.Store(target);
        b.Store(target + TV.Count);
        c.Store(target + (2 * TV.Count));
        d.Store(target + (3 * TV.Count));
    }

    [MethodImpl(AggressiveOptimization)]
    private static (double, double) Deduct<TV>(double* values, double a, double* x, double b, double* y, int count)
        where TV : struct, ILanes<TV>
    {
        TV before = 0.0, after = 0.0, first = -a, second = -b;
        for (nint i = 0; i < count; i += TV.Count)
        {
            TV value = TV.Load(values + i), rest = TV.Fma(first, TV.Load(x + i), TV.Fma(second, TV.Load(y + i), value));
            rest.Store(values + i);
            (before, after) = (before + TV.Abs(value), after + TV.Abs(rest));
        }

        return (TV.Sum(before), TV.Sum(after));
    }

    private readonly struct AddProductKernel(double* x, double* y, double* target, int count) : IKernel
    {
        [MethodImpl(AggressiveOptimization)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            double* a = x, b = y, sum = target;
            for (nint i = 0, end = count; i < end; i += TV.Count)
                TV.Fma(TV.Load(a + i), TV.Load(b + i), TV.Load(sum + i)).Store(sum + i);
        }
    }
}
