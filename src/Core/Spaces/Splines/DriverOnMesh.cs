using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Evaluates the driver on one line of a spline, and keeps the spline's flaws out of a driver that cannot bear them. Neither
/// limit binds on the true solution once the steps are short enough, and the search sees their effect shrink.
/// </summary>
internal sealed class DriverOnMesh(Mesh mesh)
{
    // An explicit step is stable while the driver's slope in Z, times the root of the step, is below about twice this.
    private const double StableSlope = 0.4;

    private readonly PerWorker<Scratch> _scratch = new();
    private DriverLimits _limits;

    // On a single axis, what turns the gradient into delta at each point, once a driver has asked. That saves a division at each step.
    private Row _toDelta;
    private bool _knowsToDelta;

    public void Reserve(in SweepSetup setup)
    {
        (_limits, _knowsToDelta) = (setup.Equation.Limits, false);
        bool readsDelta = !mesh.IsPlane && !_limits.IsSuperlinear && setup.Equation.Snapshot.Driver.Traits.ReadsAny(DriverNeeds.Delta);
        _toDelta = setup.Arena.TakeUncleared(readsDelta ? mesh.First.Points : 0);
        _scratch.Reserve(setup.Layout, mesh, static (arena, mesh) => new Scratch(
            Line: arena.Take(mesh.First.Length),
            Y: arena.Take(mesh.First.Points),
            Derivatives: arena.Take(mesh.Dimension, mesh.First.Points),
            Gradient: arena.Take(mesh.Dimension, mesh.First.Points)));
    }

    /// <inheritdoc cref="Evaluator.Driver"/>
    public bool Evaluate(Worker worker, int line, double time, double step, in DriverSource source, Row driver)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        (SplineAxis axis, RowBlock state, Row value) = (mesh.First, mesh.States(line), source.Values[worker.Functions.Subject]);
        if (worker.Functions.DriverTraits.ReadsAny(DriverNeeds.Unknowns | DriverNeeds.Jump))
            FillOtherInputs(worker.Functions, line, source, scratch.Line);

        Row along = mesh.Restrict(value, line, mesh.Second.ValueTaps, scratch.Line);
        axis.Evaluate(along, axis.ValueTaps, scratch.Y);
        if (worker.Functions.DriverReadsGradient)
        {
            axis.Evaluate(along, axis.SlopeTaps, scratch.Derivatives[0]);
            if (mesh.IsPlane)
                axis.Evaluate(mesh.Restrict(value, line, mesh.Second.SlopeTaps, scratch.Line), axis.ValueTaps, scratch.Derivatives[1]);
            mesh.Knots.ToGradient(state, scratch.Derivatives, scratch.Gradient);
        }

        bool givesDelta = !_toDelta.IsEmpty && worker.Functions.DriverTraits.ReadsAny(DriverNeeds.Delta);
        RowBlock delta = givesDelta ? WriteDelta(worker.Functions, scratch.Gradient, scratch.Derivatives) : default;
        return Evaluate(worker, time, step, state, scratch.Y, scratch.Gradient, driver, delta);
    }

    /// <summary>The same at any points, whose Y and gradient it may change. The caller has filled the <see cref="OtherInputs"/>.</summary>
    public bool Evaluate(
        Worker worker, double time, double step, RowBlock state, Row y, RowBlock gradient, Row driver, RowBlock delta = default)
    {
        if (_limits.NeedsPositiveY)
            Rows.Clamp(y, DriverLimits.LeastY, double.PositiveInfinity, y);
        if (_limits.IsSuperlinear)
        {
            var limit = new LimitOp(StableSlope / (_limits.Curvature * Math.Sqrt(step)));
            Rows.Map(limit, gradient, worker.Functions.Exposures(time, state, gradient), gradient);
        }

        return worker.Functions.Driver(time, state, y, gradient, driver, delta);
    }

    private RowBlock WriteDelta(Evaluator functions, RowBlock gradient, RowBlock delta)
    {
        if (!_knowsToDelta)
        {
            delta.All.Fill(1);
            functions.DeltaOf(delta, mesh.States(0)).CopyTo(_toDelta);
            _knowsToDelta = true;
        }

        Rows.Multiply(gradient, _toDelta, delta);
        return delta;
    }

    private void FillOtherInputs(Evaluator functions, int line, in DriverSource source, Row scratch)
    {
        foreach ((Row coefficients, Row target) in new OtherInputs(functions, source))
            mesh.First.Evaluate(mesh.Restrict(coefficients, line, mesh.Second.ValueTaps, scratch), mesh.First.ValueTaps, target);
    }

    private readonly record struct Scratch(Row Line, Row Y, RowBlock Derivatives, RowBlock Gradient);

    /// <summary>Scales a gradient x so that its exposure y is within a bound.</summary>
    private readonly struct LimitOp(double largestZ) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => x / TV.Max(TV.Abs(y) * (1 / largestZ), 1.0);
    }
}
