namespace FastBsde.Simd;

/// <summary>Elementary functions on a register. <see cref="VectorMath"/> states their errors.</summary>
internal static unsafe class LaneMath
{
    // Adding 1.5 * 2^52 rounds to an integer and leaves it in the low bits.
    private const double Rounder = 6755399441055744.0;
    private const double Ln2High = 0.6931471803691238;
    private const double Ln2Low = 1.9082149292705877e-10;
    private const double SmallestNormal = 2.2250738585072014e-308;

    // Chebyshev fit of atan(t) / t in t^2, for |t| up to tan(pi / 8); highest power first.
    private static ReadOnlySpan<double> AtanSeries =>
    [
        -0.017803024570372427, 0.037963116386953384, -0.05035019199400293, 0.058468600441315986,
        -0.0666294933513016, 0.07692045115329452, -0.09090896797060963, 0.11111110744504495,
        -0.142857142792419, 0.19999999999940807, -0.3333333333333312, 1.0,
    ];

    /// <summary>Clamps, and lets NaN through.</summary>
    [MethodImpl(AggressiveInlining)]
    public static TV Clamp<TV>(TV x, double lowest, double highest)
        where TV : struct, ILanes<TV> => TV.IfLess(x, lowest, lowest, TV.IfLess(highest, x, highest, x));

    [MethodImpl(AggressiveInlining)]
    public static TV Horner<TV>(ReadOnlySpan<double> coefficients, TV x)
        where TV : struct, ILanes<TV>
    {
        // Two chains in x^2 halve the latency. The length is even.
        TV square = x * x, odd = coefficients[0], even = coefficients[1];
        for (int i = 2; i < coefficients.Length - 1; i += 2)
        {
            odd = TV.Fma(odd, square, coefficients[i]);
            even = TV.Fma(even, square, coefficients[i + 1]);
        }

        return TV.Fma(odd, x, even);
    }

    /// <summary>
    /// e^x = 2^n e^r with |r| at most ln(2) / 2. The power of two is applied in halves, to overflow and underflow gradually.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static TV Exp<TV>(TV x)
        where TV : struct, ILanes<TV>
    {
        x = Clamp(x, -750, 750);
        TV n = TV.Fma(x, 1.4426950408889634, Rounder) - Rounder;
        TV r = TV.Fma(n, -Ln2Low, TV.Fma(n, -Ln2High, x));
        TV half = TV.Fma(n, 0.5, Rounder + 1023);
        TV rest = n - (half - (Rounder + 1023)) + (Rounder + 1023);
        return (SmallExpMinusOne(r) + 1.0) * (half << 52) * (rest << 52);
    }

    [MethodImpl(AggressiveInlining)]
    public static TV Log<TV>(TV x)
        where TV : struct, ILanes<TV> => IsOrdinary(x) ? LogOfNormal(x) : ByLane(x, x, &LogOfFirst);

    /// <summary>For positive normal x = 2^n m with m in [sqrt(1/2), sqrt(2)): ln m = 2 atanh((m - 1) / (m + 1)).</summary>
    [MethodImpl(AggressiveInlining)]
    public static TV LogOfNormal<TV>(TV x)
        where TV : struct, ILanes<TV>
    {
        (TV n, TV s) = SplitForLog(x);
        TV z = s * s, w = z * z;
        TV odd = TV.Fma(TV.Fma(TV.Fma(TV.Fma(2.0 / 21, w, 2.0 / 17), w, 2.0 / 13), w, 2.0 / 9), w, 2.0 / 5);
        TV even = TV.Fma(TV.Fma(TV.Fma(TV.Fma(2.0 / 19, w, 2.0 / 15), w, 2.0 / 11), w, 2.0 / 7), w, 2.0 / 3);
        return TV.Fma(n, Ln2High, TV.Fma(s * z, TV.Fma(odd, z, even), n * Ln2Low) + (s + s));
    }

    /// <summary>The n and (m - 1) / (m + 1) of <see cref="LogOfNormal"/>.</summary>
    [MethodImpl(AggressiveInlining)]
    public static (TV Exponent, TV Ratio) SplitForLog<TV>(TV x)
        where TV : struct, ILanes<TV>
    {
        const ulong RootHalf = 0x3FE6A09E667F3BCD, One = 0x3FF0000000000000, TwoTo52 = 0x4330000000000000;
        TV shifted = TV.AddBits(x, TV.FromBits(One - RootHalf));
        TV m = TV.AddBits(shifted & TV.FromBits((1UL << 52) - 1), TV.FromBits(RootHalf));
        return (((shifted >>> 52) | TV.FromBits(TwoTo52)) - (4503599627370496.0 + 1023), (m - 1.0) / (m + 1.0));
    }

    [MethodImpl(AggressiveInlining)]
    public static TV Pow<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> =>
        IsOrdinary(x) && TV.AllLess(TV.Abs(y), double.PositiveInfinity) ? Exp(y * LogOfNormal(x)) : ByLane(x, y, &Math.Pow);

    /// <summary>Reduces |x| about 0, 1 or infinity with a single division.</summary>
    [MethodImpl(AggressiveInlining)]
    public static TV Atan<TV>(TV x)
        where TV : struct, ILanes<TV>
    {
        const double Low = 0.41421356237309503, High = 2.414213562373095;
        TV a = TV.Abs(x);
        TV t = TV.IfLess(a, Low, a, TV.IfLess(High, a, -1.0, a - 1.0)) / TV.IfLess(a, Low, 1.0, TV.IfLess(High, a, a, a + 1.0));
        TV angle = TV.IfLess(a, Low, 0.0, TV.IfLess(High, a, Math.PI / 2, Math.PI / 4));
        return TV.Fma(t, Horner(AtanSeries, t * t), angle) | (x & -0.0);
    }

    /// <summary>tanh |x| = -e / (2 + e), with e = exp(-2 |x|) - 1.</summary>
    [MethodImpl(AggressiveInlining)]
    public static TV Tanh<TV>(TV x)
        where TV : struct, ILanes<TV>
    {
        TV exponent = TV.Abs(x) * -2.0;
        TV e = TV.IfLess(-0.34, exponent, SmallExpMinusOne(exponent), Exp(exponent) - 1.0);
        return TV.Abs(e / (e + 2.0)) | (x & -0.0);
    }

    [MethodImpl(AggressiveInlining)]
    private static TV SmallExpMinusOne<TV>(TV r)
        where TV : struct, ILanes<TV>
    {
        TV z = r * r;
        TV odd = TV.Fma(TV.Fma(TV.Fma(1.0 / 6227020800, z, 1.0 / 39916800), z, 1.0 / 362880), z, 1.0 / 5040);
        TV even = TV.Fma(TV.Fma(TV.Fma(1.0 / 479001600, z, 1.0 / 3628800), z, 1.0 / 40320), z, 1.0 / 720);
        odd = TV.Fma(TV.Fma(odd, z, 1.0 / 120), z, 1.0 / 6);
        even = TV.Fma(TV.Fma(even, z, 1.0 / 24), z, 0.5);
        return TV.Fma(TV.Fma(odd, r, even), z, r);
    }

    [MethodImpl(AggressiveInlining)]
    private static bool IsOrdinary<TV>(TV x)
        where TV : struct, ILanes<TV> => TV.AllLess(SmallestNormal, x) && TV.AllLess(x, double.PositiveInfinity);

    private static double LogOfFirst(double x, double unused) => Math.Log(x);

    [MethodImpl(NoInlining)]
    private static TV ByLane<TV>(TV x, TV y, delegate*<double, double, double> function)
        where TV : struct, ILanes<TV>
    {
        double* left = stackalloc double[Lanes.Padding], right = stackalloc double[Lanes.Padding];
        x.Store(left);
        y.Store(right);
        for (int i = 0; i < TV.Count; i++)
            left[i] = function(left[i], right[i]);
        return TV.Load(left);
    }
}
