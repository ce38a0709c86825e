using System.Numerics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace FastBsde.Simd;

/// <summary>As many doubles as the runtime gives <see cref="Vector{T}"/>.</summary>
internal readonly unsafe struct LanesPortable : ILanes<LanesPortable>
{
    private readonly Vector<double> _value;

    [MethodImpl(AggressiveInlining)]
    private LanesPortable(Vector<double> value) => _value = value;

    public static int Count => Vector<double>.Count;

    private Vector<ulong> Bits => _value.As<double, ulong>();

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Load(double* source) => new(Vector.Load(source));

    [MethodImpl(AggressiveInlining)]
    public void Store(double* target) => _value.Store(target);

    [MethodImpl(AggressiveInlining)]
    public static implicit operator LanesPortable(double value) => new(Vector.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator +(LanesPortable a, LanesPortable b) => new(a._value + b._value);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator -(LanesPortable a, LanesPortable b) => new(a._value - b._value);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator *(LanesPortable a, LanesPortable b) => new(a._value * b._value);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator /(LanesPortable a, LanesPortable b) => new(a._value / b._value);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator &(LanesPortable a, LanesPortable b) => new(a._value & b._value);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator |(LanesPortable a, LanesPortable b) => new(a._value | b._value);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator ^(LanesPortable a, LanesPortable b) => new(a._value ^ b._value);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator -(LanesPortable a) => new(-a._value);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Fma(LanesPortable a, LanesPortable b, LanesPortable c) =>
        new(Vector.MultiplyAddEstimate(a._value, b._value, c._value));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Min(LanesPortable a, LanesPortable b) => new(Vector.MinNative(a._value, b._value));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Max(LanesPortable a, LanesPortable b) => new(Vector.MaxNative(a._value, b._value));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Abs(LanesPortable a) => new(Vector.Abs(a._value));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Sqrt(LanesPortable a) => new(Vector.SquareRoot(a._value));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable IfLess(LanesPortable a, LanesPortable b, LanesPortable ifLess, LanesPortable otherwise) =>
        new(Vector.ConditionalSelect(Vector.LessThan(a._value, b._value), ifLess._value, otherwise._value));

    [MethodImpl(AggressiveInlining)]
    public static bool AllLess(LanesPortable a, LanesPortable b) => Vector.LessThanAll(a._value, b._value);

    [MethodImpl(AggressiveInlining)]
    public static uint LanesLess(LanesPortable a, LanesPortable b)
    {
        Vector<double> isLess = Vector.LessThan<double>(a._value, b._value);
        return Count == Vector128<double>.Count ? isLess.AsVector128().ExtractMostSignificantBits()
            : Count == Vector256<double>.Count ? isLess.AsVector256().ExtractMostSignificantBits()
            : (uint)isLess.AsVector512().ExtractMostSignificantBits();
    }

    [MethodImpl(AggressiveInlining)]
    public static double Sum(LanesPortable a) => Vector.Sum(a._value);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Slide(LanesPortable before, LanesPortable current)
    {
        if (Avx.IsSupported && Count == 4)
        {
            Vector256<double> straddling = Avx.Permute2x128(before._value.AsVector256(), current._value.AsVector256(), 0x21);
            return new(Avx.Shuffle(straddling, current._value.AsVector256(), 0b0101).AsVector());
        }

        Vector<double> slid = new(before._value[Count - 1]);
        for (int lane = 1; lane < Count; lane++)
            slid = slid.WithElement(lane, current._value[lane - 1]);
        return new(slid);
    }

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable FromBits(ulong bits) => new(Vector.Create(bits).As<ulong, double>());

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable IndexBits() => new(Vector<ulong>.Indices.As<ulong, double>());

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable AddBits(LanesPortable a, LanesPortable b) => new((a.Bits + b.Bits).As<ulong, double>());

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable MultiplyBits(LanesPortable a, ulong factor) => new((a.Bits * factor).As<ulong, double>());

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator <<(LanesPortable a, int count) => new((a.Bits << count).As<ulong, double>());

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator >>>(LanesPortable a, int count) => new((a.Bits >>> count).As<ulong, double>());

    [MethodImpl(AggressiveInlining)]
    public static void AddSums(LanesPortable a, LanesPortable b, LanesPortable c, LanesPortable d, double* target)
    {
        if (Avx.IsSupported && Count == 4)
        {
            Vector256<double> first = Avx.HorizontalAdd(a._value.AsVector256(), b._value.AsVector256());
            Vector256<double> second = Avx.HorizontalAdd(c._value.AsVector256(), d._value.AsVector256());
            (Vector256.Load(target) + Avx.Permute2x128(first, second, 0x21) + Avx.Blend(first, second, 0b1100)).Store(target);
            return;
        }

        target[0] += Sum(a);
        target[1] += Sum(b);
        target[2] += Sum(c);
        target[3] += Sum(d);
    }
}
