namespace FastBsde.Spaces;

/// <summary>The terminal value on the panels that its fit has sampled, which follow its kinks and jumps as no spline can.</summary>
internal sealed class TerminalPanels
{
    // Room for the first panels of a small mesh and for those of several kinks, so that a reprice finds enough.
    private const int SparePanels = 512;

    private readonly List<Sample> _samples = [];

    public static long Bytes(int cells) => (cells + SparePanels) * (2L + Panel.Points) * sizeof(double);

    public void Reset(int cells)
    {
        _samples.Clear();
        _samples.EnsureCapacity(cells + SparePanels);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Panel panel, in PanelValues values) => _samples.Add(new Sample(panel, values));

    /// <summary>The value as a function of the position. Beyond the panels it is the nearest that they have.</summary>
    public Func<double, double> ToFunction()
    {
        Sample[] sorted = [.. _samples.OrderBy(sample => sample.Panel.Start)];
        double[] starts = Array.ConvertAll(sorted, sample => sample.Panel.Start);
        return position =>
        {
            int found = Array.BinarySearch(starts, position);
            Sample sample = sorted[found >= 0 ? found : Math.Max(~found - 1, 0)];
            return sample.Panel.Interpolate(sample.Values, position);
        };
    }

    private readonly record struct Sample(Panel Panel, PanelValues Values);
}
