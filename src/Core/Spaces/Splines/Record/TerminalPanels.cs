using System.Runtime.InteropServices;

namespace FastBsde.Spaces;

/// <summary>The terminal value on the panels that its fit has sampled, which follow its kinks and jumps as no spline can.</summary>
internal sealed class TerminalPanels
{
    // Room for the first panels of a small mesh and for those of several kinks, so that a reprice finds enough.
    private const int SparePanels = 768;

    private const int Group = PanelGroups.Size;

    // The values are in groups, as they were sampled. A panel that does not count has no width.
    private readonly List<double> _starts = [], _widths = [], _values = [];

    public static long Bytes(int cells) => (cells + SparePanels) * (2L + Panel.Points) * sizeof(double);

    public void Reset(int cells)
    {
        static void Empty(List<double> list, int capacity)
        {
            list.Clear();
            list.EnsureCapacity(capacity);
        }

        Empty(_starts, cells + SparePanels);
        Empty(_widths, cells + SparePanels);
        Empty(_values, (cells + SparePanels) * Panel.Points);
    }

    /// <summary>Adds whole groups, and returns their widths, for the caller to clear those that do not count.</summary>
    public Span<double> Add(ReadOnlySpan<double> starts, ReadOnlySpan<double> widths, ReadOnlySpan<double> values)
    {
        _starts.AddRange(starts);
        _widths.AddRange(widths);
        _values.AddRange(values);
        return CollectionsMarshal.AsSpan(_widths)[^widths.Length..];
    }

    /// <summary>The value as a function of the position. Beyond the panels it is the nearest that they have.</summary>
    public Func<double, double> ToFunction()
    {
        double ValueAt(int panel, int point) => _values[(((panel / Group * Panel.Points) + point) * Group) + (panel % Group)];
        PanelValues ValuesOf(int panel) => new([.. Enumerable.Range(0, Panel.Points).Select(point => ValueAt(panel, point))]);
        (Panel Panel, PanelValues Values)[] sorted =
        [
            .. Enumerable.Range(0, _starts.Count).Where(panel => _widths[panel] > 0).OrderBy(panel => _starts[panel])
                .Select(panel => (new Panel(_starts[panel], _widths[panel]), ValuesOf(panel))),
        ];
        double[] starts = Array.ConvertAll(sorted, sample => sample.Panel.Start);
        return position =>
        {
            int found = Array.BinarySearch(starts, position);
            (Panel panel, PanelValues values) = sorted[found >= 0 ? found : Math.Max(~found - 1, 0)];
            return panel.Interpolate(values, position);
        };
    }
}
