using System.Runtime.Intrinsics;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// The splines of a one-dimensional solve at some of its times. A marked time ends one period and starts the next, and
/// has a layer in each: the value before whatever happens there, and the value after.
/// </summary>
internal sealed class SurfaceLayers
{
    private const int UsualLayers = 128;

    private Layer[] _layers = [];
    private double[] _coefficients = [];
    private int _count, _length, _unwritten;

    public int Cells { get; private set; }

    public static long Bytes(int steps, int periods, int length) =>
        sizeof(double) * (long)length * (Math.Min(steps, 2 * UsualLayers) + (2L * periods) + 1);

    /// <summary>Chooses the nodes to keep, on the grid before its steps are split.</summary>
    public void Reset(TimeGrid grid, int cells, int length)
    {
        (Cells, _length, _count) = (cells, length, 0);
        int stride = Math.Max(grid.Steps / UsualLayers, 1), most = (grid.Steps / stride) + (2 * grid.Periods) + 2;
        if (_layers.Length < most)
            _layers = new Layer[most];
        for (int start = 0, end = 1; end <= grid.Steps; end++)
        {
            if (end < grid.Steps && !grid.IsMarked(end))
                continue;
            int first = _count, parts = Math.Max((end - start) / stride, 1);
            for (int part = 0; part <= parts; part++)
            {
                int node = start + (int)((long)part * (end - start) / parts);
                _layers[_count++] = new Layer(node, grid[node], Math.Sqrt(grid[end] - grid[node]), first, first + parts);
            }

            start = end;
        }

        if (_coefficients.Length < (long)_count * length)
            _coefficients = new double[(long)_count * length];
    }

    /// <summary>Takes the nodes in falling order. A fine sweep's values are extrapolated with the coarse sweep's.</summary>
    public void Keep(TimeGrid grid, int node, SweepRole role, Row after, Row before)
    {
        if (node == grid.Steps)
            _unwritten = _count;
        for (; _unwritten > 0 && _layers[_unwritten - 1].Node * grid.Split == node; _unwritten--)
        {
            int index = _unwritten - 1;
            Row source = node > 0 && index == _layers[index].First && grid.IsDate(node) ? after : before;
            Span<double> layer = _coefficients.AsSpan(index * _length, _length);
            if (role == SweepRole.Fine)
                Rows.Mix(2, source, -1, layer, layer);
            else
                source.CopyTo(layer);
        }
    }

    /// <summary>A cell's four coefficients at any time: cubic in the root of the period's time left, where it has four layers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector256<double> At(double time, int cell)
    {
        Layer[] layers = _layers;
        int later = 0;
        double sought = time - (Limits.TimeResolution * layers[_count - 1].Time);
        for (int size = _count, half = size >> 1; size > 1; size -= half, half = size >> 1)
            later += layers[later + half - 1].Time < sought ? half : 0;
        later = Math.Max(later, 1);
        (int first, int last) = (layers[later].First, layers[later].Last);
        if (last - first + 1 < Cubic.Points)
        {
            double share = (time - layers[later - 1].Time) / (layers[later].Time - layers[later - 1].Time);
            return (Load(later - 1, cell) * (1 - share)) + (Load(later, cell) * share);
        }

        int from = Math.Clamp(later - (Cubic.Points / 2), first, last + 1 - Cubic.Points);
        double root = Math.Sqrt(Math.Max(layers[last].Time - time, 0));
        ReadOnlySpan<Layer> near = layers.AsSpan(from, Cubic.Points);
        Vector256<double> weights = Cubic.Weights(near[0].Root, near[1].Root, near[2].Root, near[3].Root, root);
        return Cubic.Combine(_coefficients, (from * _length) + cell, _length, weights);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector256<double> Load(int layer, int cell) => Vector256.Create(_coefficients, (layer * _length) + cell);

    /// <summary>First and Last are the layers that begin and end this one's period.</summary>
    private readonly record struct Layer(int Node, double Time, double Root, int First, int Last);
}
