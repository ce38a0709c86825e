using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// The whole step of an equation whose solution decides how the state moves. It is Euler's implicit step on the means of a
/// <see cref="NodeAxis"/>, solved by Newton's method, which for a driver that picks a volatility is policy iteration. No node's value falls
/// as a neighbour's rises, so it is stable at any length, and converges to the viscosity solution (Barles and Souganidis).
/// </summary>
internal sealed class MonotoneSplineStep : IWholeStep
{
    // All steps' mean residuals together may be this share of the value, over the square of the knot intervals, as the error in space is.
    private const double ResidualShare = 0.1;

    // Each linear solve on a plane lowers the residual to this share.
    private const double LinearShare = 1e-3;

    // A policy's edge may move by only a node in each iteration. Past the first few, one that gains nothing is cut, down to a share.
    private const int SpareIterations = 30, UndampedIterations = 6;
    private const double LeastChange = 1.0 / 64;

    // Measured costs, in nanoseconds: of a node in one step, and on a plane of each root of the knot intervals besides.
    private const double LineNodeCost = 70, PlaneNodeCost = 200, PlaneRootCost = 20;

    private readonly Transition _transition;
    private readonly StretchedKnots _knots;
    private readonly SplineJumps _jumps = new();
    private readonly NodeGrid _grid;
    private readonly NodeEquations _equations;
    private readonly RangeWatch _range;
    private readonly Evaluator _functions;
    private TimeGrid _times = null!;
    private RowBlock _later;
    private Row _jumpTerm, _values;

    /// <param name="transition">One that stands in for the state.</param>
    /// <param name="functions">The leader's, which takes every step alone.</param>
    public MonotoneSplineStep(Transition transition, Evaluator functions)
    {
        (_transition, _functions, _knots) = (transition, functions, new StretchedKnots(transition, isForGenerator: true));
        _grid = new NodeGrid(transition, _knots);
        _equations = new NodeEquations(_grid, functions);
        _range = new RangeWatch(_grid, _equations);
    }

    public KnotMap Knots => _knots;

    private Snapshot Snapshot => _transition.Snapshot;

    public double Cost(MeshSize size, int steps, int stepLengths)
    {
        double node = size.Second > 0 ? PlaneNodeCost + (PlaneRootCost * Math.Sqrt(size.First)) : LineNodeCost;
        return (node * size.Functions * steps) + SplineJumps.Cost(Snapshot, size, steps);
    }

    public void Reserve(in SweepSetup setup, Mesh mesh, int paths)
    {
        (Arena arena, _times) = (setup.Arena, setup.Grid);
        _jumps.Reserve(setup, mesh);
        _grid.Reserve(arena, mesh);
        _equations.Reserve(arena, Snapshot, setup.Equation.Magnitude);
        _later = arena.Take(setup.Equation.Values, _grid.System.VectorLength);
        (_jumpTerm, _values) = (arena.Take(Snapshot.HasJumps ? _grid.System.VectorLength : 0), _grid.System.TakeVector(arena));
    }

    public void PrepareMesh()
    {
        _grid.Prepare();
        _range.Prepare(Snapshot);
        if (!_knots.HasBarrier)
            _jumps.Prepare(_knots);
    }

    public void AfterJump(Row coefficients, Row rates) => _jumps.TimesIntensity(coefficients, rates);

    public void StepBack(int node, in WholeStep step)
    {
        for (int subject = 0; subject < _later.Height; subject++)
            _grid.ToNodes(step.Later[subject], _later[subject]);
        for (int subject = 0; subject < _later.Height; subject++)
        {
            _functions.Subject = subject;
            _later[subject].CopyTo(_values);
            if (step.JumpTerms.Height > 0)
                _grid.ToNodes(step.JumpTerms[subject], _jumpTerm);
            if (step.Edges.Height > 0)
                _grid.Impose(step.Edges.Slice(subject * Domain.Edges, Domain.Edges), _values);
            Solve(new NodeStep((_times[node] + _times[node + 1]) / 2, _times.Step(node), _later, _jumpTerm, _values));
            if (_knots.MayWiden)
                _range.Follow(node, _times.Step(node));
            _grid.ToCoefficients(_values, step.Earlier[subject]);
        }

        _functions.Subject = 0;
    }

    private void Solve(in NodeStep step)
    {
        double allowed = ResidualShare / ((double)_grid.Cells * _grid.Cells * _times.Steps), earlier = double.PositiveInfinity;
        for (int iteration = 0; ; iteration++)
        {
            _equations.Linearise(step, isFirst: iteration == 0);

            // Only the later value is part of the solution. An iterate may pass through gammas that the solution never has.
            if (iteration == 0 && _equations.Negative is NegativeDiffusion negative)
                throw negative.ToException();
            if (iteration == 0 && Snapshot.Kind.IsCoupled && _functions.Subject == 0)
                Steepening.Check(_grid, _equations, step, Snapshot.Maturity);

            _grid.System.Solve(LinearShare);
            Rows.AddScaled(1, _grid.System.Solution, step.Values);
            if (!double.IsFinite(Rows.Magnitude(step.Values)))
                throw Failures.Diverged();
            double residual = _grid.Dimension == 1 && !_equations.MayBend ? 0 : _equations.MeanResidual(step);
            if (iteration >= UndampedIterations)
                residual = Retreat(step, residual, earlier);
            if (residual <= allowed)
                return;
            if (iteration == SpareIterations + _grid.Cells)
                throw _equations.Negative?.ToException() ?? Failures.Diverged();
            earlier = residual;
        }
    }

    // Where H is not convex, Newton's method may go round in circles. Halves its last change until that gains, and returns the residual.
    private double Retreat(in NodeStep step, double residual, double earlier)
    {
        for (double share = 1; !(residual < earlier) && share > LeastChange; residual = _equations.MeanResidual(step))
            Rows.AddScaled(-(share /= 2), _grid.System.Solution, step.Values);
        return residual;
    }
}
