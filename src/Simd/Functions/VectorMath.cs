namespace FastBsde.Simd;

/// <summary>
/// Vectorised functions on spans, for use in block functions. The destination may be the source itself, but must not
/// overlap it otherwise.
/// Zeros, infinities and NaN behave as in <see cref="Math"/>. Errors are relative, for results in the normal range.
/// </summary>
public static class VectorMath
{
    /// <summary>The register width, in bits, at which every kernel of the library runs in this process.</summary>
    public static int RegisterBits => Lanes.Bits;

    /// <summary>The exponential, to 5e-16.</summary>
    public static void Exp(ReadOnlySpan<double> x, Span<double> destination) => Apply<ExpOp>(x, x, destination);

    /// <summary>The natural logarithm, to 1e-15.</summary>
    public static void Log(ReadOnlySpan<double> x, Span<double> destination) => Apply<LogOp>(x, x, destination);

    /// <summary>x to the power y, to 1e-15 times (1 + |y ln x|).</summary>
    public static void Pow(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> destination) => Apply<PowOp>(x, y, destination);

    /// <summary>The arctangent, to 1e-15.</summary>
    public static void Atan(ReadOnlySpan<double> x, Span<double> destination) => Apply<AtanOp>(x, x, destination);

    /// <summary>The hyperbolic tangent, to 2e-15.</summary>
    public static void Tanh(ReadOnlySpan<double> x, Span<double> destination) => Apply<TanhOp>(x, x, destination);

    /// <summary>The standard normal distribution function, to 2e-15 times (1 + x² / 4), in the lower tail too.</summary>
    public static void NormalCdf(ReadOnlySpan<double> x, Span<double> destination) => Apply<NormalCdfOp>(x, x, destination);

    private static void Apply<TOp>(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> destination)
        where TOp : struct, ILaneOperator
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(y.Length, x.Length);
        ArgumentOutOfRangeException.ThrowIfLessThan(destination.Length, x.Length);
        destination = destination[..x.Length];
        if (IsShiftedOver(x, destination) || IsShiftedOver(y, destination))
            throw new ArgumentException(
                "The destination overlaps a source, but does not start where the source does.", nameof(destination));

        int whole = x.Length & -Lanes.Padding;
        Rows.Map(default(TOp), x, y, destination[..whole]);
        if (whole < x.Length)
            ApplyPadded<TOp>(x[whole..], y[whole..], destination[whole..]);
    }

    private static bool IsShiftedOver(ReadOnlySpan<double> source, ReadOnlySpan<double> destination) =>
        source.Overlaps(destination, out int offset) && offset != 0;

    private static void ApplyPadded<TOp>(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> destination)
        where TOp : struct, ILaneOperator
    {
        Span<double> left = stackalloc double[Lanes.Padding], right = stackalloc double[Lanes.Padding];
        for (int i = 0; i < Lanes.Padding; i++)
        {
            left[i] = x[Math.Min(i, x.Length - 1)];
            right[i] = y[Math.Min(i, x.Length - 1)];
        }

        Rows.Map(default(TOp), left, right, left);
        left[..x.Length].CopyTo(destination);
    }
}
