using System.Runtime.Intrinsics;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Every layer of one sweep, as the value after the events of any time. A node that ends a stage has a layer in that one too. Between
/// nodes the value is cubic in the root of the period's time left, where that has four of them.
/// </summary>
internal sealed class SheetHistory(SheetLayout layout, SheetReader reader) : IValueAfter
{
    private TimeGrid _grid = null!;
    private RowBlock _layers;

    private double Slack => Limits.TimeResolution * _grid[_grid.Steps];

    public void Reserve(in SweepSetup setup, int length, bool isKept)
    {
        _grid = setup.Grid;
        _layers = setup.Arena.Take(isKept ? (setup.Steps + (long)layout.Chart.Stages.Count) * layout.MostSheets : 0, length);
    }

    public void Keep(int node, int stage, RowBlock sheets)
    {
        for (int sheet = 0; _layers.Height > 0 && sheet < layout.Sheets(stage); sheet++)
            sheets[sheet][.._layers.Width].CopyTo(LayerAt(node, stage).Sheets[sheet]);
    }

    public Layer LayerAt(int node, int stage) => new(stage, _layers.Slice((node + stage) * layout.MostSheets, layout.MostSheets));

    /// <summary>The stage of the step that starts at a node.</summary>
    public int StageOf(int node) => layout.Chart.StageAt(_grid[node], Slack);

    /// <summary>The node that starts the step in which a time lies.</summary>
    public int NodeBy(double time)
    {
        int node = 0;
        for (int size = _grid.Steps; size > 1; size -= size / 2)
            node += _grid[node + (size / 2)] <= time + Slack ? size / 2 : 0;
        return node;
    }

    public void Evaluate(Worker worker, Instant instant, in Cases cases, Row values)
    {
        int node = instant.Node ?? NodeBy(instant.Time), stage = StageOf(node);
        values.Clear();
        if (instant.Time <= _grid[node] + Slack)
        {
            reader.Add(worker, LayerAt(node, stage), cases, 1, values);
            return;
        }

        (int first, Vector256<double> weights) = Weigh(node, instant.Time);
        for (int i = 0; i < Cubic.Points; i++)
        {
            if (weights[i] != 0)
                reader.Add(worker, LayerAt(first + i, stage), cases, weights[i], values);
        }
    }

    private (int First, Vector256<double> Weights) Weigh(int node, double time)
    {
        (int first, int last, int period) = (node, node + 1, _grid.PeriodOf(node));
        while (first > 0 && first > node - Cubic.Points && _grid.PeriodOf(first - 1) == period)
            first--;
        while (last < _grid.Steps && _grid.PeriodOf(last) == period)
            last++;
        if (last - first + 1 < Cubic.Points)
        {
            double share = (time - _grid[node]) / _grid.Step(node);
            return (node, Vector256.Create(1 - share, share, 0, 0));
        }

        int from = Math.Clamp(node - 1, first, last + 1 - Cubic.Points);
        double Root(double at) => Math.Sqrt(Math.Max(_grid[last] - at, 0));
        return (from, Cubic.Weights(Root(_grid[from]), Root(_grid[from + 1]), Root(_grid[from + 2]), Root(_grid[from + 3]), Root(time)));
    }
}
