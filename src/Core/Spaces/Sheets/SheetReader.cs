using System.Runtime.Intrinsics;
using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>The sheets of one stage at one time, with a row of coefficients for each.</summary>
internal readonly record struct Layer(int Stage, RowBlock Sheets);

/// <summary>Reads a layer at any states and memories. A state beyond the knots gets the value at their end.</summary>
internal sealed class SheetReader(SheetLayout layout, List<Domain> domains)
{
    private const double NoKey = -1;

    private readonly PerWorker<Scratch> _scratch = new();

    /// <summary>Whether a memory past the end of its axis counts as uncharted, and is not read from a straight line.</summary>
    public bool IsStrict { get; set; }

    private MemoryChart Chart => layout.Chart;

    public void Reserve(Layout memory, int dimension, int points) =>
        _scratch.Reserve(memory, (Height: dimension, Count: points), static (arena, block) => new Scratch(
            arena.Take(block.Count), arena.Take(block.Height, block.Count), arena.Take(block.Height, block.Count)));

    /// <summary>Whether a stage has sheets for the memory of a block's first point.</summary>
    public bool Covers(int stage, RowBlock memory)
    {
        bool covers = Chart.Find(Chart.Stages[stage], memory, 0) >= 0;
        for (int axis = 0; axis < Chart.AxisRows.Count; axis++)
            covers &= layout.Axis(stage, axis).Contains(memory[Chart.AxisRows[axis]][0]);
        return covers;
    }

    /// <summary>Writes the spline that such a memory has, and returns its domain.</summary>
    public Domain Combine(in Layer layer, RowBlock memory, Row coefficients)
    {
        int first = Chart.Find(Chart.Stages[layer.Stage], memory, 0) * layout.SheetsOfKey(layer.Stage);
        (Reading along, Reading across) = (ReadingOf(layer.Stage, 0, memory), ReadingOf(layer.Stage, 1, memory));
        int corner = first + along.Weigh(0, out Vector256<double> a) + (along.Axis.Count * across.Weigh(0, out Vector256<double> b));
        coefficients.Clear();
        for (int j = 0; j < across.Taps; j++)
        {
            for (int i = 0; i < along.Taps; i++)
                Rows.AddScaled(a[i] * b[j], layer.Sheets[corner + i + (j * along.Axis.Count)], coefficients);
        }

        return domains[layout.FenceOf(layer.Stage, first)];
    }

    /// <summary>Adds a multiple of the layer's value to that of each case that is alive.</summary>
    /// <exception cref="UnchartedMemoryException">The stage has no sheet for a case's memory.</exception>
    public void Add(Worker worker, in Layer layer, in Cases cases, double weight, Row values)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        (Row keys, RowBlock positions) = (scratch.Keys[..cases.Count], scratch.Positions.Narrowed(cases.Count));
        CheckAxes(layer.Stage, cases);
        for (ulong fences = FindKeys(layer.Stage, cases, keys); fences != 0; fences &= fences - 1)
        {
            int fence = System.Numerics.BitOperations.TrailingZeroCount(fences);
            Mesh mesh = domains[fence].Mesh;
            mesh.Locate(cases.State, scratch.Coordinates.Narrowed(cases.Count), positions);
            AddRuns(layer, fence, new Lookup(mesh, positions, cases.Memory, weight, values), keys);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> CombineFour(ReadOnlySpan<double> rows, int first, int stride, Vector256<double> weights)
    {
        Vector256<double> sum = CubicSpline.OnCell(rows, first) * weights[0], rest = CubicSpline.OnCell(rows, first + stride) * weights[1];
        sum = Vector256.MultiplyAddEstimate(CubicSpline.OnCell(rows, first + (2 * stride)), Vector256.Create(weights[2]), sum);
        return sum + Vector256.MultiplyAddEstimate(CubicSpline.OnCell(rows, first + (3 * stride)), Vector256.Create(weights[3]), rest);
    }

    // Neighbouring points mostly have the same key.
    private void AddRuns(in Layer layer, int fence, in Lookup lookup, ReadOnlySpan<double> keys)
    {
        int perKey = layout.SheetsOfKey(layer.Stage);
        for (int from = 0, to; from < keys.Length; from = to)
        {
            to = EndOfRun(keys, from, keys.Length);
            int first = (int)keys[from] * perKey;
            if (keys[from] == NoKey || layout.FenceOf(layer.Stage, first) != fence)
                continue;
            if (perKey > 1)
                AddBetweenSheets(layer.Stage, layer.Sheets.Slice(first, perKey), lookup, from, to);
            else
                lookup.Mesh.AddValues(
                    layer.Sheets[first], lookup.Along[from..to], lookup.Across[from..to], lookup.Weight, lookup.Values[from..to]);
        }
    }

    [MethodImpl(Lanes.Kernel)]
    private void AddBetweenSheets(int stage, RowBlock sheets, in Lookup lookup, int from, int to)
    {
        (Reading inner, Reading outer) = (ReadingOf(stage, 0, lookup.Memory), ReadingOf(stage, 1, lookup.Memory));
        (inner, outer) = inner.Taps == 1 ? (outer, inner) : (inner, outer);
        (Mesh mesh, int length, double weight) = (lookup.Mesh, sheets.Width, lookup.Weight);
        (int cells, int outerStride, bool isPlane) = (mesh.First.Cells, inner.Axis.Count * length, mesh.IsPlane);
        ReadOnlySpan<double> rows = sheets, along = lookup.Along, across = lookup.Across;
        Span<double> values = lookup.Values;
        for (int i = from; i < to; i++)
        {
            int cell = CubicSpline.Cell(along[i], cells), first = (inner.Weigh(i, out Vector256<double> weights) * length) + cell;
            Vector256<double> coefficients;
            if (isPlane || outer.Taps > 1)
            {
                // A plane has no second axis of memory, and its own second axis takes that place.
                (int stride, Vector256<double> second) = (isPlane ? mesh.First.Length : outerStride, default);
                int row = isPlane ? CubicSpline.Cell(across[i], mesh.Second.Cells) : outer.Weigh(i, out second);
                (first, second) = (first + (row * stride), isPlane ? CubicSpline.Values(across[i] - row) : second);
                coefficients = (CombineFour(rows, first, length, weights) * second[0])
                    + (CombineFour(rows, first + stride, length, weights) * second[1])
                    + (CombineFour(rows, first + (2 * stride), length, weights) * second[2])
                    + (CombineFour(rows, first + (3 * stride), length, weights) * second[3]);
            }
            else
            {
                coefficients = CombineFour(rows, first, length, weights);
            }

            values[i] += weight * Vector256.Dot(coefficients, CubicSpline.Values(along[i] - cell));
        }
    }

    // Returns a bit for each fence that a key has.
    private ulong FindKeys(int stageIndex, in Cases cases, Row keys)
    {
        Stage stage = Chart.Stages[stageIndex];
        ReadOnlySpan<double> alive = cases.Alive;
        ulong fences = 0;
        for (int from = 0, to; from < keys.Length; from = to)
        {
            to = EndOfRun(alive, from, keys.Length);
            foreach (int row in Chart.KeyRows)
                to = EndOfRun(cases.Memory[row], from, to);
            int key = alive[from] > 0 ? Chart.Find(stage, cases.Memory, from) : 0;
            if (key < 0)
                throw new UnchartedMemoryException(from, RowOfNoKey(stage, cases.Memory, from));
            keys[from..to].Fill(alive[from] > 0 ? key : NoKey);
            fences |= alive[from] > 0 ? 1UL << Chart.FenceOfKey[stage.FirstKey + key] : 0;
        }

        return fences;
    }

    private static int EndOfRun(ReadOnlySpan<double> row, int from, int end)
    {
        double first = row[from];
        int to = from + 1;
        while (to + Vector256<double>.Count <= end && Vector256.EqualsAll(CubicSpline.OnCell(row, to), Vector256.Create(first)))
            to += Vector256<double>.Count;
        while (to < end && row[to] == first)
            to++;
        return to;
    }

    private int? RowOfNoKey(in Stage stage, RowBlock memory, int point)
    {
        for (int place = 0; place < Chart.KeyRows.Count; place++)
        {
            int key = stage.FirstKey, end = key + stage.Keys;
            while (key < end && !MemoryChart.AreSame(Chart.ValueOf(key, place), memory[Chart.KeyRows[place]][point]))
                key++;
            if (key == end)
                return Chart.KeyRows[place];
        }

        return null;
    }

    // An axis of one node knows nothing of any other value.
    private void CheckAxes(int stage, in Cases cases)
    {
        for (int axis = 0; axis < Chart.AxisRows.Count; axis++)
        {
            (MemoryAxis nodes, Row values) = (layout.Axis(stage, axis), cases.Memory[Chart.AxisRows[axis]]);
            for (int i = 0; (IsStrict || nodes.Count == 1) && i < cases.Count; i++)
            {
                if (cases.Alive[i] > 0 && !nodes.Contains(values[i]))
                    throw new UnchartedMemoryException(i, Chart.AxisRows[axis]);
            }
        }
    }

    private Reading ReadingOf(int stage, int axis, RowBlock memory) =>
        new(layout.Axis(stage, axis), axis < Chart.AxisRows.Count ? memory[Chart.AxisRows[axis]] : default);

    /// <summary>Weighs one axis for point after point of a block.</summary>
    private struct Reading(MemoryAxis axis, Row values)
    {
        private int _hint;

        public readonly MemoryAxis Axis => axis;

        public int Taps { get; } = axis.Count > 1 ? Cubic.Points : 1;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Weigh(int point, out Vector256<double> weights)
        {
            if (Taps > 1)
                return axis.Weigh(values[point], ref _hint, out weights);
            weights = Vector256.Create(1.0, 0, 0, 0);
            return 0;
        }
    }

    private readonly record struct Lookup(Mesh Mesh, RowBlock Positions, RowBlock Memory, double Weight, Row Values)
    {
        public Row Along => Positions[0];

        public Row Across => Positions[Positions.Height - 1];
    }

    private readonly record struct Scratch(Row Keys, RowBlock Coordinates, RowBlock Positions);
}
