using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>The exact step of a Gaussian state: a closed-form filter along each axis, on coefficients mirrored in the edges.</summary>
internal sealed class GaussianSplineStep(GaussianTransition transition) : IReversibleStep
{
    // Steps that differ by less than this share use the same taps.
    private const double SameStep = 1e-13;

    // Measured costs, in nanoseconds, and the taps that a step needs for each knot over the root of the steps.
    private const double PointBaseCost = 10, PointCostPerKnot = 0.1, TapsPerKnot = 1.7;
    private const double LinePathCost = 150, LineTapCost = 4, PlanePathCost = 400, PlaneTapCost = 0.1;

    private readonly GaussianKnots _knots = new(transition);
    private readonly GaussianFilter[] _filters = [new(), new()];
    private readonly CoefficientSmoother _smoother = new();
    private readonly PerWorker<Scratch> _scratch = new();
    private Mesh _mesh = null!;
    private TimeGrid _grid = null!;
    private RowBlock _extendedRows;
    private Row _next;
    private double _preparedStep, _preparedTime;
    private bool _isReversed, _mayFilter;

    // The law of each step that the sweep has taken, where they differ by more than their lengths.
    private RowBlock _laws;

    // For a state that reverts: the fit of the smoothed value, and the positions at which it is read.
    private Row _smoothed, _positions, _contracted;
    private GaussianStep _law;

    public KnotMap Knots => _knots;

    private static GaussianStep Still => new(Decay: 1, Shift: 0, Deviation: 0);

    private Row LeadersLine => _scratch[WorkerPool.Leader].ExtendedLine;

    public double Cost(MeshSize size, int steps, int stepLengths) =>
        steps * size.Points * (PointBaseCost + (PointCostPerKnot * size.First / Math.Sqrt(steps)));

    public double PathCost(MeshSize size, int steps)
    {
        double taps = SplineAxis.Support + (TapsPerKnot * size.First / Math.Sqrt(steps));
        return size.Second > 0 ? PlanePathCost + (PlaneTapCost * taps * taps) : LinePathCost + (LineTapCost * taps);
    }

    public void Reserve(in SweepSetup setup, Mesh mesh, int paths)
    {
        (_mesh, _grid, _preparedStep) = (mesh, setup.Grid, 0);
        for (int axis = 0; axis < mesh.Dimension; axis++)
            _filters[axis].Reserve(setup.Arena, mesh.Axis(axis));
        _mayFilter = !mesh.IsPlane && setup.Equation.AllowsFilters;
        if (_mayFilter)
            _smoother.Reserve(setup.Arena, mesh.First, _filters[0].Overhang);
        _extendedRows = setup.Arena.Take(mesh.IsPlane ? _filters[1].ExtendedLength : 0, mesh.First.Length);
        _laws = setup.Arena.Take(transition.IsBrownian ? 0 : setup.Steps, 3);
        if (!transition.IsBrownian)
        {
            _smoothed = setup.Arena.Take(mesh.First.Length);
            (_positions, _contracted) = (setup.Arena.Take(mesh.First.Points), setup.Arena.Take(mesh.First.Points));
        }

        _scratch.Reserve(setup.Layout, (Step: this, Paths: paths), static (arena, sizes) => sizes.Step.TakeScratch(arena, sizes.Paths));
    }

    public void PrepareMesh()
    {
        if (!transition.IsBrownian)
            _mesh.First.Positions(_positions);
    }

    public bool TryStepBack(int node, Row next, Row value)
    {
        if (_mesh.IsPlane)
            return false;
        GaussianStep law = _knots.Step(0, _grid[node], _grid.Step(node));
        if (!transition.IsBrownian)
            (_laws[node][0], _laws[node][1], _laws[node][2]) = law;
        return _mayFilter && _smoother.TrySmooth(law, next, LeadersLine, value);
    }

    public void SolveByFilter(Row rightSide) => _smoother.Solve(rightSide, LeadersLine);

    public void Prepare(int node, Row next)
    {
        double step = _grid.Step(node);
        if (_isReversed || (!transition.IsBrownian && _grid[node] != _preparedTime) || Math.Abs(step - _preparedStep) > SameStep * step)
        {
            for (int axis = 0; axis < _mesh.Dimension; axis++)
            {
                _law = _knots.Step(axis, _grid[node], step);
                _filters[axis].Set(_law.Decay == 1 ? _law.Shift : 0, _law.Deviation);
            }

            (_preparedStep, _preparedTime, _isReversed) = (step, _grid[node], false);
        }

        _next = next;
        if (!_mesh.IsPlane)
            return;
        GaussianFilter across = _filters[1];
        RowBlock rows = _mesh.AsRows(next);
        for (int row = across.Lowest; row < _mesh.Second.Cells + across.Highest; row++)
            rows[_mesh.Second.Mirror(row)].CopyTo(_extendedRows[across.Overhang + row]);
    }

    public void Expect(Worker worker, int line, Row values)
    {
        SplineAxis axis = _mesh.First;
        GaussianFilter along = _filters[0], across = _filters[1];
        (Row extended, Row own) = (_scratch[worker.Index].ExtendedLine, _next);
        if (_mesh.IsPlane)
        {
            (int cell, int node) = Math.DivRem(line, _mesh.Second.Nodes);
            own = extended.Slice(along.Overhang, axis.Length);
            Filters.Combine(_extendedRows.From(cell + across.From(node)), across.Taps(node), own);
        }

        int beyond = Math.Max(axis.Cells + along.Highest - axis.Functions, 0);
        axis.Extend(own, extended, along.Overhang, Math.Max(-along.Lowest, 0), beyond);
        for (int node = 0; node < axis.Nodes; node++)
            Filters.Apply(extended[along.From(node)..], 1, along.Taps(node), values.Slice(node * axis.Stride, axis.Stride));
        if (_law.Decay != 1)
            Contract(values);
    }

    // Without reversion, the step's transpose is the step with the opposite drift.
    public void Spread(Worker worker, int node, Row density, Row values)
    {
        GaussianStep law = LawOf(0, node);
        double change = Math.Abs(law.Shift - _law.Shift) + Math.Abs(law.Deviation - _law.Deviation);
        if (!_isReversed || change > SameStep * law.Deviation)
            _filters[0].Set(-(_law = law).Shift, law.Deviation);
        (_next, _isReversed) = (density, true);
        Expect(worker, line: 0, values);
    }

    public bool TrySpread(int node, Row density)
    {
        GaussianStep law = LawOf(0, node);
        return _mayFilter && _smoother.TrySmooth(law with { Shift = -law.Shift }, density, LeadersLine, density);
    }

    public void ExpectOnPaths(Worker worker, int node, Row next, Row expected) =>
        ExpectAnywhere(worker, next, [LawOf(0, node), _mesh.IsPlane ? LawOf(1, node) : Still], expected);

    public void MovePaths(Worker worker, int node, Row next, Row reached)
    {
        worker.Paths.Step(_grid.JustAfter(node), _grid.Step(node));
        ExpectAnywhere(worker, next, [Still, Still], reached);
    }

    private GaussianStep LawOf(int axis, int node) => transition.IsBrownian
        ? _knots.Step(axis, _grid[node], _grid.Step(node))
        : new GaussianStep(_laws[node][0], _laws[node][1], _laws[node][2]);

    // A state that reverts has a different shift at each point, so the smoothed value is fitted, and read where each point's mean is.
    private void Contract(Row values)
    {
        SplineAxis axis = _mesh.First;
        axis.Project(values, _smoothed);
        axis.Solve(_smoothed);
        Rows.Affine(_positions, _law.Decay, _law.Shift, _contracted);
        Rows.Clamp(_contracted, 0, axis.Cells, _contracted);
        values.Clear();
        CubicSpline.AddValues(_smoothed, axis.Cells, _contracted, 1, values);
    }

    private Scratch TakeScratch(Arena arena, int paths)
    {
        var scratch = new Scratch { ExtendedLine = arena.Take(_filters[0].ExtendedLength) };
        return paths == 0 ? scratch : scratch with
        {
            Positions = arena.Take(_mesh.Dimension, paths),
            Taps = arena.Take(CubicSpline.TapRoom(Math.Max(_filters[0].Overhang, _mesh.IsPlane ? _filters[1].Overhang : 0))),
            WeightsAlong = arena.Take(_mesh.First.Length),
            WeightsAcross = arena.Take(_mesh.IsPlane ? _mesh.Second.Length : 0),
            PathLine = arena.Take(_mesh.First.Length),
        };
    }

    private void ExpectAnywhere(Worker worker, Row coefficients, ReadOnlySpan<GaussianStep> laws, Row values)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        _knots.ToPositions(worker.Paths.Coordinates, scratch.Positions);
        for (int i = 0; i < values.Length; i++)
        {
            (int from, int to) = Fold(0, scratch.Positions[0][i], laws[0], scratch.Taps, scratch.WeightsAlong);
            Row line = coefficients[from..];
            if (_mesh.IsPlane)
            {
                (int firstRow, int endRow) = Fold(1, scratch.Positions[1][i], laws[1], scratch.Taps, scratch.WeightsAcross);
                Row weights = scratch.WeightsAcross[firstRow..Math.Min(endRow, _mesh.Second.Functions)];
                Filters.Apply(line[(firstRow * _mesh.First.Length)..], _mesh.First.Length, weights, scratch.PathLine[..(to - from)]);
                line = scratch.PathLine;
            }

            values[i] = Rows.Dot(scratch.WeightsAlong[from..to], line);
        }
    }

    // Writes one point's taps onto the coefficients that they mirror, and returns the whole registers that hold them.
    private (int From, int To) Fold(int axis, double position, in GaussianStep law, Row taps, Span<double> folded)
    {
        SplineAxis splines = _mesh.Axis(axis);
        double mean = (law.Decay * position) + law.Shift, cell = Math.Floor(mean), deviation = law.Deviation;
        int margin = _filters[axis].MarginFor(drift: 0, deviation), first = (int)cell - margin, count = SplineAxis.Support + (2 * margin);
        CubicSpline.ExpectationTaps(mean - cell, deviation, margin, taps);
        bool isInside = first >= 0 && first <= splines.Functions - count;
        (int from, int to) = isInside ? (first & -Lanes.Padding, Lanes.Pad(first + count)) : (0, splines.Length);
        folded[from..to].Clear();
        if (isInside)
            taps[..count].CopyTo(folded[first..]);
        for (int i = 0; i < count && !isInside; i++)
            folded[splines.Mirror(first + i)] += taps[i];
        return (from, to);
    }

    private readonly record struct Scratch(
        Row ExtendedLine, RowBlock Positions, Row Taps, Row WeightsAlong, Row WeightsAcross, Row PathLine);
}
