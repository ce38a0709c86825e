using System.Numerics.Tensors;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// The transpose of a sweep on one axis. It carries the discounted density of the paths that are still alive forward from the start, and
/// pairs it with the values that the sweep has kept. The exercise boundary may stay where it is, since the value is level in it.
/// </summary>
internal sealed class SplineAdjoint(Mesh mesh, TerminalProjector projector) : IAdjoint
{
    // A spline overlaps this many others on each side.
    private const int Overlap = SplineAxis.Support - 1;

    // The exercise payoff's slope is taken over this share of a knot.
    private const double SlopeKnots = 1e-3;

    private Equation _equation;
    private RowBlock _held, _moved, _noGradient;
    private Row _density, _values, _atMaturity, _exercised, _side, _ones, _rates;

    public TimeGrid Grid { get; private set; } = null!;

    public StepWeights Steps { get; private set; }

    public EndingLog Endings { get; } = new();

    /// <summary>Whether every sweep of the plan could be transposed.</summary>
    public bool IsComplete { get; private set; }

    public int Points => Math.Max(Axis.Points, TerminalProjector.BatchPoints);

    // The integrals of a spline times each of its neighbours, their slopes and their curvatures.
    private static ReadOnlySpan<double> OfValues =>
        [1.0 / 5040, 120.0 / 5040, 1191.0 / 5040, 2416.0 / 5040, 1191.0 / 5040, 120.0 / 5040, 1.0 / 5040];

    private static ReadOnlySpan<double> OfSlopes => [-1.0 / 720, -56.0 / 720, -245.0 / 720, 0, 245.0 / 720, 56.0 / 720, 1.0 / 720];

    private static ReadOnlySpan<double> OfCurvatures => [1.0 / 120, 24.0 / 120, 15.0 / 120, -80.0 / 120, 15.0 / 120, 24.0 / 120, 1.0 / 120];

    private SplineAxis Axis => mesh.First;

    public void Reserve(in SweepSetup setup)
    {
        (Arena arena, _equation, Grid) = (setup.Arena, setup.Equation, setup.Grid);
        Steps = new StepWeights(arena.Take(setup.Steps), arena.Take(setup.Steps), arena.Take(setup.Steps));
        Endings.Reserve(arena, setup.Steps, Axis.Cells);
        _held = arena.Take(setup.Steps, Axis.Length + Lanes.Padding);
        (_density, _atMaturity, _side) = (arena.Take(Axis.Length), arena.Take(Axis.Length), arena.Take(Axis.Length));
        (_values, _exercised, _moved) = (arena.Take(Axis.Points), arena.Take(Axis.Points), arena.Take(1, Axis.Points));
        (_ones, _rates, _noGradient) = (arena.Take(Lanes.Padding), arena.Take(Lanes.Padding), arena.Take(1, Lanes.Padding));
    }

    /// <summary>Keeps a node's value after whatever happens there, mirrored in the edges as a step has it.</summary>
    public void Keep(int node, Row held)
    {
        Span<double> row = _held[node];
        held.CopyTo(row[Overlap..]);
        for (int i = 1; i <= Overlap; i++)
            (row[Overlap - i], row[Overlap + Axis.Functions - 1 + i]) = (held[Axis.Mirror(-i)], held[Axis.Mirror(Axis.Functions - 1 + i)]);
    }

    /// <summary>Adds the sweep that has just been made, with the weight that extrapolation gives it.</summary>
    public void Run(Worker worker, IReversibleStep step, StartReader reader, SweepRole role)
    {
        if (role != SweepRole.Fine)
            Clear();
        IsComplete &= Endings.IsComplete;
        (double weight, int fineSteps) = role switch { SweepRole.Coarse => (-1, 2), SweepRole.Fine => (2, 1), _ => (1, 1) };
        reader.WriteValueWeights(_density);
        Rows.Scale(_density, weight, _density);
        Axis.Solve(_density);
        for (int node = 0; node < Grid.Steps; node++)
        {
            Pair(node, fineSteps);
            Rows.Scale(_density, GrowthOver(worker, node), _density);
            bool isFiltered = step.TrySpread(node, _density);
            int intervals = node + 1 < Grid.Steps ? Endings.CountAt(node + 1) : 0;
            if (isFiltered && intervals == 0)
                continue;
            if (isFiltered)
                Axis.Evaluate(_density, Axis.ValueTaps, _values);
            else
                step.Spread(worker, node, _density, _values);
            for (int i = 0; i < intervals; i++)
                Stop(Endings.At(node + 1, i));
            Axis.Project(_values, _density);
            if (isFiltered)
                step.SolveByFilter(_density);
            else
                Axis.Solve(_density);
        }

        Rows.AddScaled(1, _density, _atMaturity);
    }

    public double ValueAtMaturity(Worker worker, IStateFunction function)
    {
        projector.Project(worker, function, across: 0, _side, record: null);
        return Rows.Dot(_side, _atMaturity);
    }

    public double ValueOfExercise(Worker worker, Snapshot snapshot) => ValueOfExercise(worker, snapshot, mesh.States(0));

    public double Defect(Worker worker, Snapshot snapshot, bool isLogarithmic)
    {
        double Moved(double shift)
        {
            if (isLogarithmic)
                Rows.Scale(mesh.States(0)[0], Math.Exp(shift), _moved[0]);
            else
                TensorPrimitives.Add(mesh.States(0)[0], shift, _moved[0]);
            return ValueOfExercise(worker, snapshot, _moved);
        }

        double step = SlopeKnots / mesh.Knots.Slope(0, 0);
        return Steps.OfShift[0] - Steps.OfShift[Grid.Steps - 1] - ((Moved(step) - Moved(-step)) / (2 * step));
    }

    private double ValueOfExercise(Worker worker, Snapshot snapshot, RowBlock states)
    {
        worker.Functions.Payoff(snapshot.ExercisePayoff, "exercise payoff", time: 0, states, _values);
        (double sum, int stride) = (0, Axis.Stride);
        for (int node = 0; node < Axis.Nodes; node++)
        {
            double overCells = Rows.Dot(_values.Slice(node * stride, stride), _exercised[(node * stride)..]);
            sum += GaussLegendre.Rule(Axis.Nodes)[node].Weight * overCells;
        }

        return sum;
    }

    private void Clear()
    {
        foreach (Row row in (ReadOnlySpan<Row>)[Steps.OfShift, Steps.OfVariance, Steps.OfGrowth, _atMaturity, _exercised])
            row.Clear();
        IsComplete = true;
    }

    // A step commutes with differentiation, so its derivatives in its own numbers are those of the value that it gave.
    private void Pair(int node, int fineSteps)
    {
        double value = 0, slope = 0, curvature = 0, knots = mesh.Knots.Slope(0, 0);

        // The splines that are centred on an edge lie half inside, and the step does not read those beyond.
        _density.CopyTo(_side);
        (_side[0], _side[1], _side[Axis.Functions - 2], _side[Axis.Functions - 1]) = (0, _side[1] / 2, _side[Axis.Functions - 2] / 2, 0);
        for (int lag = 0; lag < OfValues.Length; lag++)
        {
            double product = Rows.Dot(_side, _held[node][lag..]);
            (value, slope) = (value + (OfValues[lag] * product), slope + (OfSlopes[lag] * product));
            curvature += OfCurvatures[lag] * product;
        }

        for (int fine = node * fineSteps; fine < (node + 1) * fineSteps; fine++)
        {
            Steps.OfGrowth[fine] += value;
            Steps.OfShift[fine] += knots * slope;
            Steps.OfVariance[fine] += knots * knots * curvature / 2;
        }
    }

    private double GrowthOver(Worker worker, int node)
    {
        if (_equation.Linear.IsWhole)
            return _equation.Linear.GrowthOver(Grid, node);
        _ones.Fill(1);
        worker.Functions.Driver((Grid[node] + Grid[node + 1]) / 2, mesh.States(0).Narrowed(Lanes.Padding), _ones, _noGradient, _rates);
        return Math.Exp((_equation.Linear.Growth + _rates[0]) * Grid.Step(node));
    }

    // Moves the density within an interval over to that of exercise.
    private void Stop(Interval interval)
    {
        (int first, int end) = ((int)Math.Ceiling(interval.Lower), (int)interval.Upper);
        for (int node = 0; node < Axis.Nodes && first < end; node++)
        {
            Span<double> alive = _values.Slice((node * Axis.Stride) + first, end - first);
            Span<double> exercised = _exercised.Slice((node * Axis.Stride) + first, end - first);
            TensorPrimitives.Add(alive, exercised, exercised);
            alive.Clear();
        }

        StopInCell(first - 1, new Interval(interval.Lower, Math.Min(first, interval.Upper)));
        if (first <= end)
            StopInCell(end, new Interval(end, interval.Upper));
    }

    // Each point gives up the share of its weight that its Lagrange polynomial has in the piece.
    private void StopInCell(int cell, Interval piece)
    {
        ReadOnlySpan<(double Node, double Weight)> rule = GaussLegendre.Rule(Axis.Nodes);
        for (int node = 0; node < rule.Length && piece.Width > 0; node++)
        {
            double integral = 0;
            foreach ((double place, double weight) in rule)
            {
                double offset = piece.Lower - cell + (place * piece.Width), term = weight * piece.Width;
                for (int other = 0; other < rule.Length; other++)
                    term *= other == node ? 1 : (offset - rule[other].Node) / (rule[node].Node - rule[other].Node);
                integral += term;
            }

            int point = (node * Axis.Stride) + cell;
            double stopped = _values[point] * integral / rule[node].Weight;
            (_values[point], _exercised[point]) = (_values[point] - stopped, _exercised[point] + stopped);
        }
    }
}
