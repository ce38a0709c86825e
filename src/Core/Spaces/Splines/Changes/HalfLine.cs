using System.Runtime.Intrinsics;

namespace FastBsde.Spaces;

/// <summary>
/// Fits a spline that is cut off to the right of a point, with no solve. The splines that act wholly or partly before the point's cell
/// keep their coefficients. What that leaves wrong lies within three cells, and its fit is a sum of six shifted copies of one sequence.
/// </summary>
internal static class HalfLine
{
    /// <summary>How many coefficients are kept, counted from the first that acts on the point's cell.</summary>
    public const int Kept = SplineAxis.Support - 1;

    // The correction has fallen to 1e-11 of its size this many knots away.
    private const int Reach = 40, Window = 96, Touched = 2 * Kept, Middle = Window - Reach;

    // A row of the inverse of an endless line's Gram matrix, with the diagonal in the middle.
    private static readonly double[] InverseGram = [.. Enumerable.Range(-Middle, (2 * Middle) + Lanes.Padding).Select(InverseGramAt)];

    /// <summary>Adds a multiple of what the kept coefficients lack.</summary>
    /// <param name="sign">That multiple.</param>
    /// <param name="cell">The point's cell.</param>
    /// <param name="coefficients">Those of the spline that act on the cell.</param>
    /// <param name="shares">The integrals against the same splines of what is to be fitted besides the spline before the cell.</param>
    /// <param name="fit">The coefficients to add to.</param>
    public static void AddCorrection(double sign, int cell, Vector256<double> coefficients, Vector256<double> shares, Row fit)
    {
        // These are the integrals, from the cell on, of each kept spline times the four that act there, and times the next two.
        const double Denominator = 5040;
        (double a, double b, double c) = (coefficients[0] / Denominator, coefficients[1] / Denominator, coefficients[2] / Denominator);
        Vector256<double> near = shares - (Vector256.Create(20.0, 129, 60, 1) * a)
            - ((Vector256.Create(129.0, 1208, 1062, 120) * b) + (Vector256.Create(60.0, 1062, 2396, 1191) * c));
        near *= sign;
        ReadOnlySpan<double> taps = [-sign * c, -sign * (b + (120 * c)), near[3], near[2], near[1], near[0]];

        int first = Math.Max((cell - Reach) & -Lanes.Padding, 0);
        int count = Math.Min(((cell - Reach) & -Lanes.Padding) + Window, fit.Length) - first;
        Convolution.AddSixTaps(InverseGram.AsSpan(Middle + first - cell - (Touched - 1)), taps, fit.Slice(first, count));
    }

    // The Gram matrix's symbol has three roots within the unit circle and their reciprocals, and each inner one leaves a residue.
    private static double InverseGramAt(int distance)
    {
        double[] inner = [-0.5352804307964382, -0.12255461519232669, -0.009148694809608277];
        double[] roots = [.. inner, .. Array.ConvertAll(inner, root => 1 / root)];
        double sum = 0;
        foreach (double root in inner)
        {
            double residue = 5040 * Math.Pow(root, Math.Abs(distance) + 2);
            foreach (double other in roots)
                residue /= other == root ? 1 : root - other;
            sum += residue;
        }

        return sum;
    }
}
