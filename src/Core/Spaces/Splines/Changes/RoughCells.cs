namespace FastBsde.Spaces;

/// <summary>Finds the knot intervals, wholly inside where a map acts, in which the value that it gives may have a kink or a jump.</summary>
internal static class RoughCells
{
    // A second difference is suspect if it differs from those two intervals away by this share of the smaller of them.
    private const double Prominence = 0.5, Rounding = 1e-11;

    private const int Reach = 3;

    /// <summary>Returns how many it has written.</summary>
    public static int Find(SplineAxis axis, in MapRows rows, ReadOnlySpan<Crossing> crossings, Span<int> cells)
    {
        int middle = axis.Nodes / 2 * axis.Stride, count = 0;
        ReadOnlySpan<double> values = rows.Before.Slice(middle, axis.Cells), triggers = rows.Trigger.Slice(middle, axis.Cells);
        for (int cell = Reach; cell < values.Length - Reach && count < cells.Length; cell++)
        {
            if (triggers[cell] > 0 && IsSuspect(values.Slice(cell - Reach, (2 * Reach) + 1)) && !IsCrossed(cell, crossings))
                cells[count++] = cell;
        }

        return count;
    }

    /// <summary>Whether a function may have a jump, or a kink that bends down, from its values a knot apart.</summary>
    public static bool AnyBendsDown(ReadOnlySpan<double> values)
    {
        for (int cell = Reach; cell < values.Length - Reach; cell++)
        {
            ReadOnlySpan<double> near = values.Slice(cell - Reach, (2 * Reach) + 1);
            if (Bend(near, Reach) < double.MinNative(Bend(near, Reach - 2), Bend(near, Reach + 2)) && IsSuspect(near))
                return true;
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Bend(ReadOnlySpan<double> values, int at) => values[at - 1] - (2 * values[at]) + values[at + 1];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsSuspect(ReadOnlySpan<double> values)
    {
        (double left, double own, double right) = (Bend(values, Reach - 2), Bend(values, Reach), Bend(values, Reach + 2));
        double usual = (Prominence * double.MinNative(Math.Abs(left), Math.Abs(right))) + (Rounding * Math.Abs(values[3]));
        return Math.Abs(own - left) > usual && Math.Abs(own - right) > usual;
    }

    private static bool IsCrossed(int cell, ReadOnlySpan<Crossing> crossings)
    {
        foreach (Crossing crossing in crossings)
        {
            if (crossing.Cell == cell)
                return true;
        }

        return false;
    }
}
