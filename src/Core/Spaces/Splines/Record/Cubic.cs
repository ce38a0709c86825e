using System.Runtime.Intrinsics;

namespace FastBsde.Spaces;

/// <summary>Interpolation through four points.</summary>
internal static class Cubic
{
    public const int Points = 4;

    /// <summary>Lagrange's weights of the values at four distinct nodes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> Weights(double a, double b, double c, double d, double point)
    {
        Vector256<double> own = Vector256.Create(a, b, c, d), here = Vector256.Create(point);
        Vector256<double> second = Vector256.Create(b, c, d, a);
        Vector256<double> third = Vector256.Create(c, d, a, b);
        Vector256<double> fourth = Vector256.Create(d, a, b, c);
        return (here - second) * (here - third) * (here - fourth) / ((own - second) * (own - third) * (own - fourth));
    }

    /// <summary>The weighted sum of four rows of a table, in four columns from the first entry on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> Combine(double[] table, int first, int stride, Vector256<double> weights) =>
        (Vector256.Create(table, first) * weights[0]) + (Vector256.Create(table, first + stride) * weights[1])
        + ((Vector256.Create(table, first + (2 * stride)) * weights[2]) + (Vector256.Create(table, first + (3 * stride)) * weights[3]));
}
