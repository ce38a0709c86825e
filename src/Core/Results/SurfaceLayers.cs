using System.Runtime.Intrinsics;

namespace FastBsde;

/// <summary>
/// The splines of a one-dimensional solve at some of its times. A marked time ends one period and starts the next, and
/// has a layer in each: the value with the right to exercise there, and the value held.
/// </summary>
internal sealed unsafe class SurfaceLayers
{
    private const int UsualLayers = 128;

    private Layer[] _layers = [];
    private double[] _coefficients = [];
    private int _count, _length, _unwritten;

    public int Cells { get; private set; }

    public static long Bytes(TimeGrid grid, int steps, int length) => sizeof(double) * (long)length * (Math.Min(steps, 2 * UsualLayers) + (2L * grid.Periods) + 1);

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
    public void Keep(TimeGrid grid, int node, SweepRole role, double* hold, double* value)
    {
        if (node == grid.Steps)
            _unwritten = _count;
        for (; _unwritten > 0 && _layers[_unwritten - 1].Node * grid.Split == node; _unwritten--)
        {
            int index = _unwritten - 1;
            double* source = node > 0 && index == _layers[index].First && grid.IsDate(node) ? hold : value;
            fixed (double* layer = &_coefficients[(long)index * _length])
                Rows.Mix(role == SweepRole.Fine ? 2 : 1, source, role == SweepRole.Fine ? -1 : 0, role == SweepRole.Fine ? layer : source, layer, _length);
        }
    }

    /// <summary>The four coefficients of a cell at any time: cubic in the root of the period's time left, where it has four layers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector256<double> At(double time, int cell)
    {
        Layer[] layers = _layers;
        int later = 0;
        double sought = time - (TimeGrid.SameTime * layers[_count - 1].Time);
        for (int size = _count; size > 1; size -= size / 2)
            later += layers[later + (size / 2) - 1].Time < sought ? size / 2 : 0;
        later = Math.Max(later, 1);
        (int first, int last) = (layers[later].First, layers[later].Last);
        if (last - first < 3)
        {
            double share = (time - layers[later - 1].Time) / (layers[later].Time - layers[later - 1].Time);
            return (Load(later - 1, cell) * (1 - share)) + (Load(later, cell) * share);
        }

        int from = Math.Clamp(later - 2, first, last - 3);
        double root = Math.Sqrt(Math.Max(layers[last].Time - time, 0));
        double a = layers[from].Root, b = layers[from + 1].Root, c = layers[from + 2].Root, d = layers[from + 3].Root;
        Vector256<double> own = Vector256.Create(a, b, c, d), second = Vector256.Create(b, c, d, a), third = Vector256.Create(c, d, a, b), fourth = Vector256.Create(d, a, b, c);
        var here = Vector256.Create(root);
        Vector256<double> weights = (here - second) * (here - third) * (here - fourth) / ((own - second) * (own - third) * (own - fourth));
        return (Load(from, cell) * weights[0]) + (Load(from + 1, cell) * weights[1]) + ((Load(from + 2, cell) * weights[2]) + (Load(from + 3, cell) * weights[3]));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector256<double> Load(int layer, int cell) => Vector256.LoadUnsafe(ref _coefficients[(layer * _length) + cell]);

    /// <summary>First and Last are the layers that begin and end this one's period.</summary>
    private readonly record struct Layer(int Node, double Time, double Root, int First, int Last);
}
