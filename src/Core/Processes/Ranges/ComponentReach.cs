namespace FastBsde.Processes;

/// <summary>Where one component goes by maturity. Each interval holds the next.</summary>
/// <param name="Range">As far as it goes within some number of standard deviations.</param>
/// <param name="Core">Where it usually is.</param>
/// <param name="Course">Where the drift alone takes it.</param>
internal readonly record struct ComponentReach(Interval Range, Interval Core, Interval Course)
{
    // The transport of a component that has no noise to speak of.
    private const double MostTransport = 64;

    /// <summary>How many times further than its noise the drift takes it.</summary>
    public double Transport => Math.Min(Course.Width / (Math.Max(Core.Width - Course.Width, 0) + Tiny.Least), MostTransport);

    public ComponentReach Hull(in ComponentReach other) => new(Range.Hull(other.Range), Core.Hull(other.Core), Course.Hull(other.Course));
}
