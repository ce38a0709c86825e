namespace FastBsde.Spaces;

/// <summary>
/// Numbers a stage's sheets. A sheet is the value as a function of the state, at one key and one node of each axis. The first axis runs
/// fastest, and the key slowest.
/// </summary>
internal sealed class SheetLayout
{
    private readonly List<(int FirstNode, int First, int Second)> _stages = [];
    private RowBlock _nodes;
    private double _density;

    public MemoryChart Chart { get; private set; } = null!;

    /// <summary>The most sheets in any stage.</summary>
    public int MostSheets { get; private set; }

    /// <summary>The sheets of all stages together.</summary>
    public static double CountFor(MemoryChart chart, double density)
    {
        double total = 0;
        foreach (Stage stage in chart.Stages)
            total += (double)stage.Keys * Math.Max(NodesOf(chart, stage, 0, density), 1) * Math.Max(NodesOf(chart, stage, 1, density), 1);
        return total;
    }

    /// <param name="arena">Gives the memory.</param>
    /// <param name="chart">The values that the memory can have.</param>
    /// <param name="density">The nodes for each of an axis's scales.</param>
    public void Reserve(Arena arena, MemoryChart chart, double density)
    {
        (Chart, _density, MostSheets, int nodes) = (chart, density, 0, 0);
        _stages.Clear();
        foreach (Stage stage in chart.Stages)
        {
            (int first, int second) = (NodesOf(chart, stage, 0, density), NodesOf(chart, stage, 1, density));
            _stages.Add((nodes, first, second));
            nodes += first + second;
            MostSheets = (int)Math.Clamp((double)stage.Keys * Math.Max(first, 1) * Math.Max(second, 1), MostSheets, int.MaxValue);
        }

        _nodes = arena.Take(nodes, MemoryAxis.Width);
    }

    public void Prepare()
    {
        for (int stage = 0; stage < _stages.Count; stage++)
        {
            for (int axis = 0; axis < Chart.AxisRows.Count; axis++)
                Axis(stage, axis).Place(Chart, Chart.Stages[stage][axis], _density);
        }
    }

    public MemoryAxis Axis(int stage, int axis)
    {
        (int start, int first, int second) = _stages[stage];
        return new MemoryAxis(axis == 0 ? _nodes.Slice(start, first) : _nodes.Slice(start + first, second));
    }

    public int SheetsOfKey(int stage) => Math.Max(_stages[stage].First, 1) * Math.Max(_stages[stage].Second, 1);

    public int Sheets(int stage) => Chart.Stages[stage].Keys * SheetsOfKey(stage);

    public int FenceOf(int stage, int sheet) => Chart.FenceOfKey[Chart.Stages[stage].FirstKey + (sheet / SheetsOfKey(stage))];

    /// <summary>Gives every point of a block the memory of a sheet.</summary>
    public void Write(int stage, int sheet, RowBlock memory)
    {
        (int key, int rest) = Math.DivRem(sheet, SheetsOfKey(stage));
        Chart.Write(Chart.Stages[stage].FirstKey + key, memory);
        for (int axis = 0; axis < Chart.AxisRows.Count; axis++)
        {
            MemoryAxis nodes = Axis(stage, axis);
            (rest, int node) = Math.DivRem(rest, nodes.Count);
            memory[Chart.AxisRows[axis]].Fill(nodes[node]);
        }
    }

    private static int NodesOf(MemoryChart chart, in Stage stage, int axis, double density) =>
        axis < chart.AxisRows.Count ? MemoryAxis.CountFor(chart, stage[axis], density) : 0;
}
