using System.Runtime.Intrinsics;

namespace FastBsde.Spaces;

/// <summary>A cubic in the offset within one knot interval, by its coefficients from the constant one up.</summary>
internal readonly record struct CellCubic(Vector256<double> Powers)
{
    // Newton's method has converged once it moves by less than this share of a knot. What is left is of the order of its square.
    private const double SettledMove = 1e-4;
    private const int MostIterations = 6;

    /// <summary>A spline on a cell, from the four coefficients that act there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static CellCubic OfSpline(Vector256<double> c) => new(
        (Vector256.Create(1.0 / 6, -0.5, 0.5, -1.0 / 6) * c[0]) + (Vector256.Create(2.0 / 3, 0, -1, 0.5) * c[1])
        + ((Vector256.Create(1.0 / 6, 0.5, 0.5, -0.5) * c[2]) + (Vector256.Create(0, 0, 0, 1.0 / 6) * c[3])));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double At(double offset) => Powers[0] + (offset * Powers[1]) + (offset * offset * (Powers[2] + (offset * Powers[3])));

    /// <summary>The root between two offsets, or the nearer of them if it has one sign at both. NaN if it cannot tell.</summary>
    public double RootBetween(double from, double to)
    {
        (double first, double last) = (At(from), At(to));
        if (first > 0 == last > 0)
            return Math.Abs(first) < Math.Abs(last) ? from : to;
        double root = from + ((to - from) * first / (first - last));
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            double move = At(root) / (Powers[1] + (root * ((2 * Powers[2]) + (3 * root * Powers[3]))));
            root -= move;
            if (Math.Abs(move) < SettledMove)
                return root >= from - SettledMove && root <= to + SettledMove ? double.ClampNative(root, from, to) : double.NaN;
        }

        return double.NaN;
    }

    /// <summary>Its integrals against the four splines, from the start of the cell to an offset.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector256<double> SharesUpTo(double end)
    {
        double square = end * end;
        Vector256<double> moments =
            (Vector256.Create(1, 1.0 / 2, 1.0 / 3, 1.0 / 4) * Powers[0])
            + (Vector256.Create(1.0 / 2, 1.0 / 3, 1.0 / 4, 1.0 / 5) * (Powers[1] * end))
            + (Vector256.Create(1.0 / 3, 1.0 / 4, 1.0 / 5, 1.0 / 6) * (Powers[2] * square))
            + (Vector256.Create(1.0 / 4, 1.0 / 5, 1.0 / 6, 1.0 / 7) * (Powers[3] * square * end));
        return (CubicSpline.Values(0) * (moments[0] * end)) + (CubicSpline.Slopes(0) * (moments[1] * square))
            + (CubicSpline.Curvatures(0) * (moments[2] * square * end / 2))
            + (CubicSpline.ThirdDerivatives * (moments[3] * square * square / 6));
    }
}
