namespace FastBsde.Spaces;

/// <summary>Roughly the chance that the state is within half a knot of a position at some time, for weighing errors.</summary>
internal static class EndingChance
{
    // The least standard deviation that the state is taken to have, as a share of an axis.
    private const double NarrowestLaw = 0.04;

    /// <summary>A drift leads towards the middle of the axis.</summary>
    public static double Of(Mesh mesh, int axis, double position, double time)
    {
        (KnotMap knots, double cells) = (mesh.Knots, mesh.Axis(axis).Cells);
        double deviation = knots.Volatility(axis) * Math.Sqrt(time), narrowest = NarrowestLaw * cells;

        // A component that only its drift moves may end anywhere.
        if (deviation < narrowest)
            return 1 / (narrowest * Math.Sqrt(Math.Tau));
        double start = knots.StartPosition(axis), nearest = Math.Clamp(position, Math.Min(start, cells / 2), Math.Max(start, cells / 2));
        double distance = (position - nearest) / deviation;
        return Math.Exp(-distance * distance / 2) / (deviation * Math.Sqrt(Math.Tau));
    }
}
