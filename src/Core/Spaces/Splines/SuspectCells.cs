namespace FastBsde.Spaces;

/// <summary>
/// Finds the knot intervals in which a function may have a kink or a jump, from its values at three points in each. Two neighbours are
/// suspect if their six points are much further from a cubic than those on both sides of them are.
/// </summary>
internal static class SuspectCells
{
    /// <summary>The points in a knot interval that it takes.</summary>
    public const int Nodes = 3;

    private const double Prominence = 4;

    // The roughness is kept with this many zeros before it, so that every pair has neighbours.
    private const int Margin = Lanes.Padding;

    // Weights that give 0 for every cubic: the even and the odd ones, about the knot between two intervals.
    private static readonly double[] Even = Annihilator(odd: false), Odd = Annihilator(odd: true);

    public static int ScratchLength(SplineAxis axis) => axis.Stride + (2 * Margin);

    /// <summary>Writes the intervals, ascending, and returns how many there are. A roughness below the least is never suspect.</summary>
    public static int Find(SplineAxis axis, Row values, double least, Row scratch, Span<double> cells)
    {
        ReadOnlySpan<double> a = values[..axis.Stride], b = values[axis.Stride..], c = values[(2 * axis.Stride)..];
        Span<double> rough = scratch;
        (double e0, double e1, double e2, double o0, double o1, double o2) = (Even[0], Even[1], Even[2], Odd[0], Odd[1], Odd[2]);
        int pairs = axis.Cells - 1, count = 0;
        for (int i = 0; i < pairs; i++)
        {
            double even = (e0 * (c[i + 1] + a[i])) + (e1 * (b[i + 1] + b[i])) + (e2 * (a[i + 1] + c[i]));
            double odd = (o0 * (c[i + 1] - a[i])) + (o1 * (b[i + 1] - b[i])) + (o2 * (a[i + 1] - c[i]));
            rough[Margin + i] = Math.Abs(even) + Math.Abs(odd);
        }

        for (int i = 0; i < pairs; i++)
        {
            ReadOnlySpan<double> near = rough.Slice(Margin + i - 3, 7);
            double beside = double.MaxNative(double.MinNative(near[0], near[1]), double.MinNative(near[5], near[6]));
            if (!(near[3] > (Prominence * beside) + least))
                continue;
            if (count == 0 || cells[count - 1] < i)
                cells[count++] = i;
            cells[count++] = i + 1;
        }

        return count;
    }

    // With u the points' distances from the knot, furthest first, these are the second divided differences in u squared.
    private static double[] Annihilator(bool odd)
    {
        double[] u = [.. GaussLegendre.Rule(Nodes).ToArray().Select(point => 1 - point.Node)];
        double Gaps(double own) => u.Where(other => other != own).Aggregate(1.0, (all, other) => all * ((own * own) - (other * other)));
        double[] weights = [.. u.Select(own => 1 / (Gaps(own) * (odd ? own : 1)))];
        double size = weights.Sum(Math.Abs);
        return Array.ConvertAll(weights, weight => weight / size);
    }
}
