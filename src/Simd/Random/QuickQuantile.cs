using System.Numerics;

namespace FastBsde.Simd;

/// <summary>
/// The standard normal quantile of 32 binary digits, in single precision: twice the lanes, and enough for sampling. Its relative error is
/// below 1e-6, and mostly rounding, which averages out.
/// </summary>
internal static class QuickQuantile
{
    /// <summary>sqrt(4 - ln(4p(1 - p))), mapped onto -1 to 1, in which the quantile over 2p - 1 is nearly a polynomial.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector<float> Depth(Vector<uint> digits)
    {
        const int One = 0x3F800000, RootHalf = 0x3F3504F3, Mantissa = 23;
        const float Ln2 = 0.693147181f, PerDigit = 1f / (1L << 31);

        // Twice the chance of the nearer tail keeps its digits where p itself would round to 1.
        Vector<int> signed = digits.As<uint, int>();
        Vector<float> tail = Line(PerDigit / 2, PerDigit, Vector.ConvertToSingle(signed ^ (signed >> 31)));
        Vector<int> shifted = (tail * (new Vector<float>(2) - tail)).As<float, int>() + new Vector<int>(One - RootHalf);
        Vector<float> m = ((shifted & new Vector<int>((1 << Mantissa) - 1)) + new Vector<int>(RootHalf)).As<int, float>();
        Vector<float> exponent = Vector.ConvertToSingle((shifted >> Mantissa) - new Vector<int>(One >> Mantissa));

        // ln m = 2 atanh(s).
        Vector<float> s = (m - Vector<float>.One) / (m + Vector<float>.One), z = s * s;
        Vector<float> series = MulAdd(Line(-2f / 5, -2f / 7, z), z * z, Line(-2, -2f / 3, z));
        return Line(-3.53f / 1.53f, 1 / 1.53f, Vector.SquareRoot(MulAdd(series, s, Line(4, -Ln2, exponent))));
    }

    /// <summary>A Chebyshev fit in the <see cref="Depth"/>, summed in pairs to keep its chain short (Estrin).</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector<float> Of(Vector<uint> digits, Vector<float> t)
    {
        const float PerDigit = 1f / (1L << 31);
        Vector<float> square = t * t, fourth = square * square;
        Vector<float> a = MulAdd(Line(-0.211182146f, 0.0687653808f, t), square, Line(3.87730888f, 2.62519603f, t));
        Vector<float> b = MulAdd(Line(0.151288708f, -0.110845875f, t), square, Line(0.0437008124f, -0.125655361f, t));
        Vector<float> c = MulAdd(Line(-0.119584573f, -0.0251869433f, t), square, Line(-0.000677135407f, 0.129249806f, t));
        Vector<float> d = MulAdd(Line(-0.0188036407f, 0.0070003852f, t), square, Line(0.0825143085f, -0.0172721815f, t));
        Vector<float> centred = Line(PerDigit / 2, PerDigit, Vector.ConvertToSingle((digits ^ new Vector<uint>(1u << 31)).As<uint, int>()));
        return centred * MulAdd(MulAdd(d, fourth, c), fourth * fourth, MulAdd(b, fourth, a));
    }

    // Never fused, since single precision would show which processors can.
    [MethodImpl(AggressiveInlining)]
    private static Vector<float> MulAdd(Vector<float> a, Vector<float> b, Vector<float> c) => (a * b) + c;

    [MethodImpl(AggressiveInlining)]
    private static Vector<float> Line(float level, float slope, Vector<float> x) => MulAdd(new(slope), x, new(level));
}
