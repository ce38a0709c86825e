namespace FastBsde.Spaces;

/// <summary>
/// How much splitting a function with many jumps gets, and what is left of its error. Each panel that keeps a jump is off by a little,
/// to either side. Two solves can agree in the sum by chance, so it is measured.
/// </summary>
internal static class StaircaseQuadrature
{
    /// <summary>Steps between a plane's lines are off by this many times what <see cref="ErrorBetweenLines"/> allows for one.</summary>
    public const double BetweenLines = 10;

    // The panels that one sweep may add for each knot interval, and the least and the most for one fit. They grow with the knots, so a
    // finer solve leaves less.
    private const double SplitsInSweep = 4096, FewestSplits = 32, MostSplits = 1024;

    // The room for one fit's panels takes at most 4 MB.
    private const int MostRoom = 1 << 18;

    // Measured, in nanoseconds.
    private const double PanelCost = 60;

    // Where every panel has many jumps, the sum's standard deviation is 2.3 times the root of the summed squares of their roughness.
    private const double ErrorPerRoughness = 10;

    /// <summary>The panels that splitting may add on one line, if a sweep has so many fits.</summary>
    public static int Room(MeshSize size, double fits) =>
        (int)Math.Min(size.First * Math.Clamp(SplitsInSweep / (fits * size.Lines), FewestSplits, MostSplits), MostRoom);

    /// <summary>The most nanoseconds that those take, on all of a mesh's lines.</summary>
    public static double Cost(MeshSize size, double fits) => PanelCost * fits * size.Lines * Room(size, fits);

    /// <summary>A line's error, from the summed squares of each panel's roughness times the chance of ending in it.</summary>
    public static double ErrorOf(double squares) => ErrorPerRoughness * Math.Sqrt(squares);
}
