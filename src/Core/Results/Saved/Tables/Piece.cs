namespace FastBsde.Results;

/// <summary>A function's value and its derivatives along the first two axes.</summary>
internal readonly record struct Expansion(
    double Value, double Along, double Across, double AlongTwice, double AcrossTwice, double AlongAndAcross);

/// <summary>A sum of products of Chebyshev polynomials, on one cell.</summary>
/// <param name="Counts">The number of polynomials on each axis.</param>
/// <param name="Unit">The factor on all coefficients, which lets them be short whole numbers.</param>
/// <param name="Coefficients">The first axis runs fastest.</param>
internal sealed record Piece(int[] Counts, double Unit, double[] Coefficients)
{
    public const int MostPolynomials = 16;

    /// <summary>How far it was measured to be from the solver's own function.</summary>
    public double Miss { get; init; }

    /// <summary>For a value, the whole error of Y, of each delta, of each gamma, and of any cross-gamma.</summary>
    public double[] Errors { get; init; } = [];

    public static int ErrorsFor(int dimension) => 1 + (2 * dimension) + (dimension - 1);

    public double At(ReadOnlySpan<double> shares, ReadOnlySpan<Interval> box)
    {
        Span<double> sum = [0];
        Collapse(shares, box, kept: 0, sum);
        return sum[0];
    }

    /// <summary>The derivatives are in the shares of the first one or two axes.</summary>
    public Expansion Expand(ReadOnlySpan<double> shares, ReadOnlySpan<Interval> box, int axes)
    {
        (int columns, int rows) = (Counts[0], axes > 1 ? Counts[1] : 1);
        Span<double> matrix = stackalloc double[columns * rows];
        Collapse(shares, box, axes, matrix);
        Span<Derivatives> along = stackalloc Derivatives[columns], across = stackalloc Derivatives[rows];
        Differentiate(shares[0], box[0], along);
        Differentiate(shares[axes - 1], box[axes - 1], across);
        Expansion sum = default;
        for (int row = 0; row < rows; row++)
        {
            (double value, double slope, double curvature) = (0, 0, 0);
            for (int column = 0; column < columns; column++)
            {
                double coefficient = matrix[(row * columns) + column];
                value += coefficient * along[column].Value;
                slope += coefficient * along[column].Slope;
                curvature += coefficient * along[column].Curvature;
            }

            sum = new Expansion(
                sum.Value + (value * across[row].Value),
                sum.Along + (slope * across[row].Value),
                sum.Across + (value * across[row].Slope),
                sum.AlongTwice + (curvature * across[row].Value),
                sum.AcrossTwice + (value * across[row].Curvature),
                sum.AlongAndAcross + (slope * across[row].Slope));
        }

        return sum;
    }

    private static double Centred(double share, Interval range) => (2 * (share - range.Lower) / range.Width) - 1;

    private static void Differentiate(double share, Interval range, Span<Derivatives> polynomials)
    {
        (double u, double rate) = (Centred(share, range), 2 / range.Width);
        polynomials[0] = new Derivatives(1, 0, 0);
        for (int n = 1; n < polynomials.Length; n++)
        {
            (Derivatives last, Derivatives earlier) = (polynomials[n - 1], polynomials[Math.Max(n - 2, 0)]);
            polynomials[n] = n == 1 ? new Derivatives(u, rate, 0) : new Derivatives(
                (2 * u * last.Value) - earlier.Value,
                (2 * ((rate * last.Value) + (u * last.Slope))) - earlier.Slope,
                (2 * ((2 * rate * last.Slope) + (u * last.Curvature))) - earlier.Curvature);
        }
    }

    // Sums over all axes but the first few, and leaves the coefficients of those in a target that starts at 0.
    private void Collapse(ReadOnlySpan<double> shares, ReadOnlySpan<Interval> box, int kept, Span<double> target) =>
        Add(Coefficients, Counts.Length - 1, Unit, shares, box, kept, target);

    private void Add(
        ReadOnlySpan<double> block,
        int axis,
        double weight,
        ReadOnlySpan<double> shares,
        ReadOnlySpan<Interval> box,
        int kept,
        Span<double> target)
    {
        if (axis < kept)
        {
            for (int i = 0; i < block.Length; i++)
                target[i] += weight * block[i];
            return;
        }

        (int length, double u) = (block.Length / Counts[axis], Centred(shares[axis], box[axis]));
        (double earlier, double polynomial) = (u, 1);
        for (int n = 0; n < Counts[axis]; n++, (earlier, polynomial) = (polynomial, (2 * u * polynomial) - earlier))
        {
            if (length == 1)
                target[0] += weight * polynomial * block[n];
            else
                Add(block.Slice(n * length, length), axis - 1, weight * polynomial, shares, box, kept, target);
        }
    }

    private readonly record struct Derivatives(double Value, double Slope, double Curvature);
}
