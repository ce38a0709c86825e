using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// What a driver's curvature makes of a fit's error, where that error is in Y, or in Z and along Z itself. It follows a few fresh
/// paths on one thread.
/// </summary>
internal sealed class DriverCurvature(IFeatureSpace space) : IPathFollower
{
    private const int Paths = 256;

    // Z is tried this share higher and lower.
    private const double RelativeMove = 0.25;

    // The moves may leave the driver's domain.
    private readonly Evaluator _functions = new(isTrial: true);
    private TimeGrid _grid = null!;
    private Row _value, _continuation, _movedValue, _driver, _up, _down, _hedge;
    private RowBlock _gradient, _movedGradient;
    private double _missed, _inY, _alongZ, _hedgeSquares;

    public void Reserve(in SweepSetup setup)
    {
        (Arena arena, int count) = (setup.Arena, setup.BlockSize);
        _grid = setup.Grid;
        _functions.Reserve(arena, setup.Equation with { Guesses = Guesses.None }, count);
        (_value, _continuation, _movedValue, _hedge) = (arena.Take(count), arena.Take(count), arena.Take(count), arena.Take(count));
        (_driver, _up, _down) = (arena.Take(count), arena.Take(count), arena.Take(count));
        (_gradient, _movedGradient) = (arena.Take(setup.Dimension, count), arena.Take(setup.Dimension, count));
    }

    /// <summary>Returns both effects on Y0, for an error in Y whose variance grows evenly to this by maturity.</summary>
    public (double InY, double AlongZ) Measure(Worker worker, in ForwardLoop loop, double missedVariance)
    {
        (_missed, _inY, _alongZ, _hedgeSquares) = (missedVariance, 0, 0, 0);
        for (int first = 0; first < Paths; first += _value.Length)
            loop.Follow(this, worker, first);
        return (_inY / Paths, Math.Abs(_alongZ) * missedVariance / ((RelativeMove * RelativeMove * _hedgeSquares) + Tiny.Least));
    }

    public Row Arrive(Worker worker, int node)
    {
        space.Evaluate(worker, node, _value, _gradient);
        _value.CopyTo(_continuation);
        return _continuation;
    }

    public void Settle(Worker worker, in NodeEffect effect)
    {
    }

    public void Advance(Worker worker, int node, bool isFirst)
    {
        (double time, double step, RowBlock state) = (_grid.JustAfter(node), _grid.Step(node), worker.Paths.State);
        double moveOfY = Math.Sqrt(_missed * (time + (step / 2)) / _grid[_grid.Steps]);
        _functions.Driver(time, state, _value, _gradient, _driver);
        _inY += step * Bend(time, state, moveOfY, 0).Size;
        _alongZ += _functions.DriverReadsGradient ? step * Bend(time, state, 0, RelativeMove).Net : 0;
        worker.Paths.Step(time, step);
        worker.Paths.Hedge(_gradient, _hedge);
        _hedgeSquares += Rows.Dot(_hedge, _hedge);
    }

    // Sums, over the paths, how far the driver's mean at two opposite moves is from its value between them.
    private (double Net, double Size) Bend(double time, RowBlock state, double moveOfY, double shareOfZ)
    {
        foreach (int side in (ReadOnlySpan<int>)[1, -1])
        {
            Rows.Affine(_value, 1, side * moveOfY, _movedValue);
            Rows.Scale(_gradient, 1 + (side * shareOfZ), _movedGradient);
            _functions.Driver(time, state, _movedValue, _movedGradient, side > 0 ? _up : _down);
        }

        double net = 0, size = 0;
        for (int i = 0; i < _driver.Length; i++)
        {
            double bend = ((_up[i] + _down[i]) / 2) - _driver[i];
            if (double.IsFinite(bend))
                (net, size) = (net + bend, size + Math.Abs(bend));
        }

        return (net, size);
    }
}
