using Source = System.ReadOnlySpan<double>;
using Target = System.Span<double>;

namespace FastBsde.Simd;

/// <summary>
/// Element-wise arithmetic. The target sets the length, which is whole registers; a source may be longer. The target may be
/// one of the sources.
/// </summary>
internal static unsafe class Rows
{
    /// <summary>target = scale * x + shift.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Affine(Source x, double scale, double shift, Target target) => Map(new AffineOp(scale, shift), x, target);

    [MethodImpl(AggressiveInlining)]
    public static void Scale(Source x, double scale, Target target) => Affine(x, scale, 0, target);

    /// <summary>target = a * x + b * y.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Mix(double a, Source x, double b, Source y, Target target) => Map(new MixOp(a, b), x, y, target);

    /// <summary>target += a * x.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void AddScaled(double a, Source x, Target target) => Mix(a, x, 1, target, target);

    [MethodImpl(AggressiveInlining)]
    public static void Multiply(Source x, Source y, Target target) => Map(default(MultiplyOp), x, y, target);

    [MethodImpl(AggressiveInlining)]
    public static void Divide(Source x, Source y, Target target) => Map(default(DivideOp), x, y, target);

    public static void Max(Source x, Source y, Target target) => Map(default(MaxOp), x, y, target);

    public static void Min(Source x, Source y, Target target) => Map(default(MinOp), x, y, target);

    public static void Exp(Source x, Target target) => Map(default(ExpOp), x, target);

    public static void Clamp(Source x, double lowest, double highest, Target target) => Map(new ClampOp(lowest, highest), x, target);

    /// <summary>target += x * y.</summary>
    public static void AddProduct(Source x, Source y, Target target) => Map(default(AddProductOp), x, y, target, target);

    /// <summary>target = ifPositive where the test is above 0, and otherwise elsewhere.</summary>
    public static void Select(Source test, Source ifPositive, Source otherwise, Target target) =>
        Map(default(SelectOp), test, ifPositive, otherwise, target);

    /// <summary>target = x - y where the test is above 0, and 0 elsewhere.</summary>
    public static void DifferenceWhere(Source test, Source x, Source y, Target target) =>
        Map(default(DifferenceWhereOp), test, x, y, target);

    /// <summary>The first row sets the length.</summary>
    [MethodImpl(AggressiveInlining)]
    public static double Dot(Source x, Source y) => Lanes.Wide ? Dot<Lanes512>(x, y) : Dot<LanesPortable>(x, y);

    [MethodImpl(AggressiveInlining)]
    public static double Sum(Source x) => Lanes.Wide ? Sum<Lanes512, IdentityOp>(x) : Sum<LanesPortable, IdentityOp>(x);

    /// <summary>Writes the dot product of each column of one block with that of another.</summary>
    public static void DotColumns(RowBlock x, RowBlock y, Target target)
    {
        Multiply(x[0], y[0], target);
        for (int row = 1; row < x.Height; row++)
            AddProduct(x[row], y[row], target);
    }

    /// <summary>The mean and the standard deviation. The scratch is as long as the row.</summary>
    public static (double Mean, double Deviation) Moments(Source x, Target scratch)
    {
        Affine(x, 1, -x[0], scratch);
        double offset = Sum(scratch) / x.Length;
        return (x[0] + offset, Math.Sqrt(Math.Max((Dot(scratch, scratch) / x.Length) - (offset * offset), 0)));
    }

    /// <summary>The sum of absolute values, which is finite only if every value is.</summary>
    [MethodImpl(AggressiveInlining)]
    public static double Magnitude(Source x) => Lanes.Wide ? Sum<Lanes512, AbsOp>(x) : Sum<LanesPortable, AbsOp>(x);

    /// <summary>values -= a * x + b * y, and returns their <see cref="Magnitude"/> before and after.</summary>
    [MethodImpl(AggressiveInlining)]
    public static (double Before, double After) Deduct(Target values, double a, Source x, double b, Source y) =>
        Lanes.Wide ? Deduct<Lanes512>(values, a, x, b, y) : Deduct<LanesPortable>(values, a, x, b, y);

    [MethodImpl(AggressiveInlining)]
    public static void Map<TOp>(TOp op, Source x, Target target)
        where TOp : struct, ILaneOperator => Map(op, x, x, target);

    [MethodImpl(AggressiveInlining)]
    public static void Map<TOp>(TOp op, Source x, Source y, Target target)
        where TOp : struct, ILaneOperator
    {
        if (Lanes.Wide)
            Map<Lanes512, TOp>(x, y, target, op);
        else
            Map<LanesPortable, TOp>(x, y, target, op);
    }

    [MethodImpl(AggressiveInlining)]
    public static void Map<TOp>(TOp op, Source x, Source y, Source z, Target target)
        where TOp : struct, ITernaryOperator
    {
        if (Lanes.Wide)
            Map<Lanes512, TOp>(x, y, z, target, op);
        else
            Map<LanesPortable, TOp>(x, y, z, target, op);
    }

    /// <summary>The target need not be whole registers.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void MapAnyLength<TOp>(TOp op, Source x, Source y, Source z, Target target)
        where TOp : struct, ITernaryOperator
    {
        int whole = target.Length & -Lanes.Padding;
        Map(op, x, y, z, target[..whole]);
        if (whole < target.Length)
            MapTail(op, x[whole..], y[whole..], z[whole..], target[whole..]);
    }

    [MethodImpl(NoInlining)]
    private static void MapTail<TOp>(TOp op, Source x, Source y, Source z, Target target)
        where TOp : struct, ITernaryOperator
    {
        Target padded = stackalloc double[3 * Lanes.Padding];
        padded.Clear();
        x[..target.Length].CopyTo(padded);
        y[..target.Length].CopyTo(padded[Lanes.Padding..]);
        z[..target.Length].CopyTo(padded[(2 * Lanes.Padding)..]);
        Map(op, padded, padded[Lanes.Padding..], padded[(2 * Lanes.Padding)..], padded[..Lanes.Padding]);
        padded[..target.Length].CopyTo(target);
    }

    // The spans come first, so that they are passed in registers.
    [MethodImpl(Lanes.Kernel)]
    private static void Map<TV, TOp>(Source x, Source y, Target target, TOp op)
        where TV : struct, ILanes<TV>
        where TOp : struct, ILaneOperator
    {
        Extent.Require(target.Length % Lanes.Padding == 0 && x.Length >= target.Length && y.Length >= target.Length);

        // A local copy lets the operator's constants stay in registers.
        TOp local = op;
        fixed (double* a = &MemoryMarshal.GetReference(x), b = &MemoryMarshal.GetReference(y), result = &MemoryMarshal.GetReference(target))
        {
            for (nint i = 0, end = target.Length; i < end; i += TV.Count)
                local.Apply(TV.Load(a + i), TV.Load(b + i)).Store(result + i);
        }
    }

    [MethodImpl(Lanes.Kernel)]
    private static void Map<TV, TOp>(Source x, Source y, Source z, Target target, TOp op)
        where TV : struct, ILanes<TV>
        where TOp : struct, ITernaryOperator
    {
        Extent.RequireRegisters(target.Length, Math.Min(x.Length, Math.Min(y.Length, z.Length)));
        TOp local = op;
        fixed (double* a = &MemoryMarshal.GetReference(x), b = &MemoryMarshal.GetReference(y))
        fixed (double* c = &MemoryMarshal.GetReference(z), result = &MemoryMarshal.GetReference(target))
        {
            for (nint i = 0, end = target.Length; i < end; i += TV.Count)
                local.Apply(TV.Load(a + i), TV.Load(b + i), TV.Load(c + i)).Store(result + i);
        }
    }

    [MethodImpl(Lanes.Kernel)]
    private static double Dot<TV>(Source x, Source y)
        where TV : struct, ILanes<TV>
    {
        Extent.RequireRegisters(x.Length, y.Length);
        fixed (double* a = x, b = y)
        {
            TV even = 0.0, odd = 0.0;
            nint i = 0, count = x.Length;
            for (; i + (2 * TV.Count) <= count; i += 2 * TV.Count)
            {
                even = TV.Fma(TV.Load(a + i), TV.Load(b + i), even);
                odd = TV.Fma(TV.Load(a + i + TV.Count), TV.Load(b + i + TV.Count), odd);
            }

            return TV.Sum(i < count ? TV.Fma(TV.Load(a + i), TV.Load(b + i), even) + odd : even + odd);
        }
    }

    [MethodImpl(Lanes.Kernel)]
    private static double Sum<TV, TOp>(Source x)
        where TV : struct, ILanes<TV>
        where TOp : struct, ILaneOperator
    {
        Extent.Require(x.Length % Lanes.Padding == 0);
        fixed (double* a = x)
        {
            TOp op = default;
            TV even = 0.0, odd = 0.0;
            nint i = 0, count = x.Length;
            for (; i + (2 * TV.Count) <= count; i += 2 * TV.Count)
                (even, odd) = (even + op.Apply(TV.Load(a + i), even), odd + op.Apply(TV.Load(a + i + TV.Count), odd));
            return TV.Sum(i < count ? even + op.Apply(TV.Load(a + i), even) + odd : even + odd);
        }
    }

    [MethodImpl(Lanes.Kernel)]
    private static (double, double) Deduct<TV>(Target values, double a, Source x, double b, Source y)
        where TV : struct, ILanes<TV>
    {
        Extent.RequireRegisters(values.Length, Math.Min(x.Length, y.Length));
        fixed (double* results = values, left = x, right = y)
        {
            TV before = 0.0, after = 0.0, first = -a, second = -b;
            for (nint i = 0, end = values.Length; i < end; i += TV.Count)
            {
                TV value = TV.Load(results + i), rest = TV.Fma(first, TV.Load(left + i), TV.Fma(second, TV.Load(right + i), value));
                rest.Store(results + i);
                (before, after) = (before + TV.Abs(value), after + TV.Abs(rest));
            }

            return (TV.Sum(before), TV.Sum(after));
        }
    }
}
