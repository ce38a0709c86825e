namespace FastBsde.Simd;

/// <summary>The standard normal distribution on a register.</summary>
internal static class LaneNormal
{
    private const double DensityAtZero = 0.3989422804014327;

    // Chebyshev fit of Q(a) exp(a^2 / 2) / t in 2t - 1, where t = 4 / (4 + a), for a up to 43; highest power first.
    private static ReadOnlySpan<double> TailSeries =>
    [
        -4.903179370505108e-10, 2.801084320223931e-09, -1.9042468203455417e-09, -1.8435621571341456e-08,
        3.581127778603608e-08, 6.580490210767147e-08, -2.5250485153505164e-07, -1.565514865982093e-07,
        1.4783863140806107e-06, 1.7899631825074074e-07, -8.78558181413043e-06, -4.770655029211802e-07,
        5.7773603263371756e-05, 3.3336085243065835e-05, -0.00040770459706047555, -0.0008699230931613156,
        0.0018850472404136633, 0.015099143722827852, 0.04663046448995702, 0.0967843501855513,
        0.1519741604929726, 0.18882128260393788,
    ];

    [MethodImpl(AggressiveInlining)]
    public static TV Cdf<TV>(TV x)
        where TV : struct, ILanes<TV>
    {
        TV a = LaneMath.Clamp(TV.Abs(x), 0, 40);
        TV tail = LaneMath.Exp(a * a * -0.5) * ScaledTail(a);
        return TV.IfLess(x, 0.0, tail, 1.0 - tail);
    }

    /// <summary>
    /// The inverse of <see cref="Cdf"/> inside (0, 1), by Newton's method on the logarithm of the tail, which is concave.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static TV Quantile<TV>(TV p)
        where TV : struct, ILanes<TV>
    {
        TV logTail = LaneMath.LogOfNormal(TV.Min(p, 1.0 - p));
        TV bound = TV.Sqrt(logTail * -2.0);
        TV a = TV.Max(bound - (2.55 / (bound + 1.0)), 0.0);
        for (int i = 0; i < 4; i++)
        {
            TV scaled = ScaledTail(a);
            a = TV.Fma(TV.Fma(a * a, -0.5, LaneMath.LogOfNormal(scaled)) - logTail, scaled * (1 / DensityAtZero), a);
        }

        return TV.IfLess(p, 0.5, -a, a);
    }

    /// <summary>E[max(Z - a, 0)^3] / 6 for a of at least 0: what a Gaussian step adds to a spline at distance a from a knot.</summary>
    [MethodImpl(AggressiveInlining)]
    public static TV CubicTail<TV>(TV a)
        where TV : struct, ILanes<TV>
    {
        // Past 30 the value is below 1e-200, and going on would reach slow subnormal numbers.
        a = TV.Min(a, 30.0);
        TV square = a * a;
        return LaneMath.Exp(square * -0.5) * (((square + 2.0) * (DensityAtZero / 6)) - (a * (square + 3.0) * ScaledTail(a) * (1.0 / 6)));
    }

    [MethodImpl(AggressiveInlining)]
    private static TV ScaledTail<TV>(TV a)
        where TV : struct, ILanes<TV>
    {
        TV t = 4.0 / (a + 4.0);
        return t * LaneMath.Horner(TailSeries, TV.Fma(t, 2.0, -1.0));
    }
}
