using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>Interpolation by products of Chebyshev polynomials, on a grid whose first axis runs fastest.</summary>
internal static class Chebyshev
{
    private static readonly double[][] Transforms = [.. Enumerable.Range(0, Piece.MostPolynomials + 1).Select(TransformFor)];

    /// <summary>A node's share of its axis. Both ends are nodes, so that no kink can hide between the last node and the end.</summary>
    public static double Node(int index, int count) => (1 - Math.Cos(Math.PI * index / (count - 1))) / 2;

    /// <summary>Turns the values at the nodes into coefficients, in place.</summary>
    public static void Transform(Span<double> grid, ReadOnlySpan<int> counts)
    {
        Span<double> line = stackalloc double[Piece.MostPolynomials];
        for (int axis = 0, stride = 1; axis < counts.Length; stride *= counts[axis++])
        {
            (int count, double[] transform) = (counts[axis], Transforms[counts[axis]]);
            for (int index = 0; index < grid.Length / count; index++)
            {
                int first = (index / stride * stride * count) + (index % stride);
                for (int node = 0; node < count; node++)
                    line[node] = grid[first + (node * stride)];
                for (int degree = 0; degree < count; degree++)
                {
                    double sum = 0;
                    for (int node = 0; node < count; node++)
                        sum += transform[(degree * count) + node] * line[node];
                    grid[first + (degree * stride)] = sum;
                }
            }
        }
    }

    /// <summary>The sum of the sizes of the coefficients that have one degree on one axis.</summary>
    public static double SizeOf(ReadOnlySpan<double> coefficients, ReadOnlySpan<int> counts, int axis, int degree)
    {
        (int stride, double sum) = (1, 0);
        foreach (int count in counts[..axis])
            stride *= count;
        for (int first = degree * stride; first < coefficients.Length; first += stride * counts[axis])
        {
            foreach (double coefficient in coefficients.Slice(first, stride))
                sum += Math.Abs(coefficient);
        }

        return sum;
    }

    /// <summary>Rounds the coefficients to whole units, and leaves out the highest degrees while they are all 0.</summary>
    public static Piece Round(double[] coefficients, int[] counts, double unit)
    {
        double[] whole = Array.ConvertAll(coefficients, coefficient => Math.Round(coefficient / unit) + 0.0);
        int[] kept = [.. counts];
        for (int axis = 0; axis < kept.Length; axis++)
        {
            while (kept[axis] > 1 && SizeOf(whole, counts, axis, kept[axis] - 1) == 0)
                kept[axis]--;
        }

        bool IsKept(double _, int index)
        {
            for (int axis = 0; axis < kept.Length; index /= counts[axis++])
            {
                if (index % counts[axis] >= kept[axis])
                    return false;
            }

            return true;
        }

        return new Piece(kept, unit, [.. whole.Where(IsKept)]);
    }

    private static double[] TransformFor(int count)
    {
        double Halved(int index) => index == 0 || index == count - 1 ? 0.5 : 1;
        double Entry(int degree, int node) =>
            2 * Halved(degree) * Halved(node) * Math.Cos(Math.PI * degree * (count - 1 - node) / (count - 1)) / (count - 1);
        return [.. Enumerable.Range(0, count * count).Select(index => Entry(index / count, index % count))];
    }
}
