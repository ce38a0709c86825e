using System.Runtime.Intrinsics;

namespace FastBsde.Spaces;

/// <summary>A stretch of positions, sampled by Lobatto's rule. That includes its ends, so no jump can hide between two panels.</summary>
internal readonly record struct Panel(double Start, double Width)
{
    public const int Points = 8;

    private const int Half = Points / 2;

    private static readonly double[] NodeTable =
        [0, 0.06412992574519683, 0.2041499092834293, 0.39535039104876063, 0.6046496089512394, 0.7958500907165707, 0.9358700742548032, 1];

    private static readonly double[] Weights =
        [.. NodeTable.Select(node => 1 / (Points * (Points - 1) * Math.Pow(Legendre(Points - 1, node), 2)))];

    // These sums vanish for polynomials up to degree 5 and 6.
    private static readonly double[] EvenRule = NullRule(Points - 2), OddRule = NullRule(Points - 1);

    /// <summary>The points, from 0 to 1.</summary>
    public static ReadOnlySpan<double> Nodes => NodeTable;

    /// <summary>How far the values at a panel's points are from a polynomial of low degree.</summary>
    public static double Roughness(ReadOnlySpan<double> values) => Math.Abs(Apply(EvenRule, values)) + Math.Abs(Apply(OddRule, values));

    /// <summary>Adds the integral of a function against each spline. The panel lies in one knot interval.</summary>
    public void Integrate(ReadOnlySpan<double> values, Span<double> rightSide)
    {
        int cell = (int)(Start + (Width / 2));
        Vector256<double> sum = default;
        for (int i = 0; i < Points; i++)
            sum += CubicSpline.Values(Start - cell + (Width * NodeTable[i])) * (Weights[i] * values[i]);
        CubicSpline.AddToCell(rightSide, cell, sum * Width);
    }

    /// <summary>The polynomial through the values, at the nearest position in the panel. A constant comes back exactly.</summary>
    public double Interpolate(ReadOnlySpan<double> values, double position)
    {
        double share = Math.Clamp((position - Start) / Width, 0, 1), sum = values[0];
        for (int i = 1; i < Points; i++)
        {
            double term = values[i] - values[0];
            for (int other = 0; other < Points; other++)
                term *= other == i ? 1 : (share - NodeTable[other]) / (NodeTable[i] - NodeTable[other]);
            sum += term;
        }

        return sum;
    }

    private static double Legendre(int degree, double node) => GaussLegendre.Legendre(degree, (2 * node) - 1).Value;

    private static double[] NullRule(int degree) => [.. NodeTable.Select((node, i) => Weights[i] * Legendre(degree, node))];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Apply(ReadOnlySpan<double> rule, ReadOnlySpan<double> values) => Vector256.Sum(
        (Vector256.Create(rule) * Vector256.Create(values)) + (Vector256.Create(rule[Half..]) * Vector256.Create(values[Half..])));
}
