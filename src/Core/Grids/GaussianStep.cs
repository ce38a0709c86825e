namespace FastBsde;

/// <summary>The exact step of a Gaussian state: a closed-form filter along each axis, on coefficients mirrored in the edges.</summary>
internal sealed unsafe class GaussianStep(Context context, Mesh mesh) : IGridStep
{
    private readonly AxisFilter[] _filters = [new(), new()];
    private WorkerRows _scratch;
    private double* _extendedRows, _next;
    private double _preparedStep;

    private int Axes => mesh.IsPlane ? 2 : 1;

    public void Reserve(Arena arena)
    {
        for (int axis = 0; axis < Axes; axis++)
            _filters[axis].Reserve(arena, mesh.Axis(axis));
        _extendedRows = arena.Take(mesh.IsPlane ? (long)(mesh.Second.Length + (2 * _filters[1].Overhang)) * mesh.First.Length : 0);
        int scratchLength = (4 * mesh.First.Length) + (4 * _filters[0].Overhang) + (mesh.IsPlane ? mesh.Second.Length + (2 * _filters[1].Overhang) : 0) + 64;
        _scratch = new WorkerRows(arena, context, scratchLength);
        _preparedStep = 0;
    }

    public void Prepare(int node, double* next)
    {
        double step = context.Grid.Step(node);
        if (Math.Abs(step - _preparedStep) > 1e-13 * step)
        {
            for (int axis = 0; axis < Axes; axis++)
                _filters[axis].Set(mesh.Frame.Drift(axis) * step, mesh.Frame.Volatility(axis) * Math.Sqrt(step));
            _preparedStep = step;
        }

        _next = next;
        int length = mesh.First.Length;
        for (int row = _filters[1].Lowest; mesh.IsPlane && row < mesh.Second.Cells + _filters[1].Highest; row++)
            Rows.Copy(next + (mesh.Second.Mirror(row) * length), _extendedRows + ((long)(row + _filters[1].Overhang) * length), length);
    }

    public void Expect(Workbench bench, int line, double* values)
    {
        SplineAxis first = mesh.First;
        AxisFilter along = _filters[0], across = _filters[1];
        double* row = _scratch[bench] + along.Overhang;
        if (mesh.IsPlane)
        {
            int node = line % mesh.Second.Nodes, from = (line / mesh.Second.Nodes) + across.From(node) + across.Overhang;
            Rows.Filter(_extendedRows + ((long)from * first.Length), first.Length, across.Taps(node), across.Count, row, first.Length);
        }
        else
        {
            Rows.Copy(_next, row, first.Length);
        }

        for (int i = along.Lowest; i < 0; i++)
            row[i] = row[first.Mirror(i)];
        for (int i = first.Functions; i < first.Cells + along.Highest; i++)
            row[i] = row[first.Mirror(i)];
        for (int node = 0; node < first.Nodes; node++)
            Rows.Filter(row + along.From(node), 1, along.Taps(node), along.Count, values + (node * first.Stride), first.Stride);
    }

    public void Advance(Walker walker, int node, double* next, double* expected, double* reached, int count)
    {
        double step = context.Grid.Step(node);
        ExpectAnywhere(walker.Bench, next, step, expected, count);
        walker.Shake(context.Grid.JustAfter(node), count);
        walker.Move(step, count);
        ExpectAnywhere(walker.Bench, next, 0, reached, count);
    }

    private void ExpectAnywhere(Workbench bench, double* coefficients, double step, double* values, int count)
    {
        int length = mesh.First.Length;
        double* positions = bench.Gradient, along = _scratch[bench], line = along + length;
        double* across = line + length, taps = across + (mesh.IsPlane ? mesh.Second.Length : 0);
        double* largeTaps = stackalloc double[mesh.IsPlane ? CubicSpline.TapRoom(_filters[1].Overhang) : 0];
        for (int axis = 0; axis < Axes; axis++)
            mesh.Frame.ToPositions(axis, bench.Coordinates, positions + (axis * count), count);
        for (int i = 0; i < count; i++)
        {
            (int from, int to) = Fold(0, positions[i], step, taps, along);
            double* source = coefficients + from;
            if (mesh.IsPlane)
            {
                (int firstRow, int endRow) = Fold(1, positions[count + i], step, largeTaps, across);
                Rows.Filter(source + (firstRow * length), length, across + firstRow, Math.Min(endRow, mesh.Second.Functions) - firstRow, line, to - from);
                source = line;
            }

            values[i] = Rows.Dot(source, along + from, to - from);
        }
    }

    // Writes one point's taps onto the coefficients that they mirror, and returns the whole registers that hold them.
    private (int From, int To) Fold(int axis, double position, double step, double* taps, double* folded)
    {
        SplineAxis splines = mesh.Axis(axis);
        double deviation = mesh.Frame.Volatility(axis) * Math.Sqrt(step), mean = position + (mesh.Frame.Drift(axis) * step), cell = Math.Floor(mean);
        int margin = CubicSpline.Margin(deviation), first = (int)cell - margin, count = 4 + (2 * margin);
        CubicSpline.ExpectationTaps(mean - cell, deviation, margin, taps);
        bool isInside = first >= 0 && first + count <= splines.Functions;
        (int from, int to) = isInside ? (first & -Lanes.Padding, Lanes.Pad(first + count)) : (0, splines.Length);
        Rows.Fill(folded + from, 0, to - from);
        for (int i = 0; i < count; i++)
            folded[splines.Mirror(first + i)] += taps[i];
        return (from, to);
    }

    /// <summary>The taps of one step for each node of an axis.</summary>
    private sealed class AxisFilter
    {
        private readonly int[] _from = new int[GaussLegendre.MaxOrder];
        private SplineAxis _axis = null!;
        private double* _taps;
        private int _room;

        /// <summary>The furthest that any step reads past an end: its drift is within the axis, and its deviation a seventh of it.</summary>
        public int Overhang { get; private set; }

        public int Count { get; private set; }

        /// <summary>The first coefficient that a cell reads, counted from its own.</summary>
        public int Lowest => _from[0];

        /// <summary>One past the last coefficient that a cell reads.</summary>
        public int Highest => _from[_axis.Nodes - 1] + Count;

        public int From(int node) => _from[node];

        public double* Taps(int node) => _taps + (node * _room);

        public void Reserve(Arena arena, SplineAxis axis)
        {
            (_axis, Overhang) = (axis, Lanes.Pad((3 * axis.Cells / 2) + 16));
            _room = CubicSpline.TapRoom(Overhang);
            _taps = arena.Take(_room * axis.Nodes);
        }

        public void Set(double drift, double deviation)
        {
            int margin = CubicSpline.Margin(deviation);
            Count = 4 + (2 * margin);
            for (int node = 0; node < _axis.Nodes; node++)
            {
                double mean = _axis.Offset(node) + drift, cell = Math.Floor(mean);
                _from[node] = (int)cell - margin;
                CubicSpline.ExpectationTaps(mean - cell, deviation, margin, Taps(node));
            }
        }
    }
}
