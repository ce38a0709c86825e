namespace FastBsde.Spaces;

/// <summary>The terminal value on the panels that its fit has sampled, which follow its kinks and jumps as no spline can.</summary>
internal sealed class TerminalPanels
{
    // Room for the first panels of a small mesh and for those of several kinks, so that a reprice finds enough.
    private const int SparePanels = 512;

    private readonly List<Panel> _panels = [];
    private readonly List<double> _values = [];

    public static long Bytes(int cells) => (cells + SparePanels) * (2L + Panel.Points) * sizeof(double);

    public void Reset(int cells)
    {
        _panels.Clear();
        _values.Clear();
        _values.EnsureCapacity(Panel.Points * _panels.EnsureCapacity(cells + SparePanels));
    }

    public void Add(Panel panel, ReadOnlySpan<double> values)
    {
        _panels.Add(panel);
        _values.AddRange(values);
    }

    /// <summary>The value as a function of the position. Beyond the panels it is the nearest that they have.</summary>
    public Func<double, double> ToFunction()
    {
        (Panel Panel, double[] Values)[] sorted = [.. _panels.Zip(_values.Chunk(Panel.Points)).OrderBy(pair => pair.First.Start)];
        double[] starts = Array.ConvertAll(sorted, pair => pair.Panel.Start);
        return position =>
        {
            int found = Array.BinarySearch(starts, position);
            (Panel panel, double[] values) = sorted[found >= 0 ? found : Math.Max(~found - 1, 0)];
            return panel.Interpolate(values, position);
        };
    }
}
