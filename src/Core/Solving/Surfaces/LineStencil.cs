namespace FastBsde.Solving;

/// <summary>Derivatives from a point and three more to each side, taken from whichever side has no kink or jump.</summary>
internal static class LineStencil
{
    public const int Points = Lanes.Padding, Centre = 3;

    /// <summary>The points are this share of a knot interval apart.</summary>
    public const double NudgeKnots = 1e-2;

    // The middle three points serve unless those of one side are this many times as smooth.
    private const double SidePreference = 30;

    public static double ThirdDifference(ReadOnlySpan<double> values) => Math.Abs(values[3] - values[0] - (3 * (values[2] - values[1])));

    public static (double Slope, double Curvature) Derivatives(ReadOnlySpan<double> values, double nudge)
    {
        (double left, double right) = (ThirdDifference(values), ThirdDifference(values[Centre..]));
        double middle = ThirdDifference(values[(Centre - 2)..]) + ThirdDifference(values[(Centre - 1)..]);
        int side = middle <= SidePreference * Math.Min(left, right) ? 0 : left < right ? -1 : 1, at = Centre + side;
        double curvature = (values[at - 1] - (2 * values[at]) + values[at + 1]) / (nudge * nudge);
        return (((values[at + 1] - values[at - 1]) / (2 * nudge)) - (side * nudge * curvature), curvature);
    }
}
