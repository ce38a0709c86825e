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
    private readonly Evaluator _functions = new(isTrial: true) { KnowsValues = true };
    private TimeGrid _grid = null!;
    private Row _continuation, _movedValue, _driver, _up, _down, _hedge, _inY;
    private RowBlock _values, _gradients, _movedGradient;
    private double _missed, _alongZ, _hedgeSquares;

    public void Reserve(in SweepSetup setup)
    {
        (Arena arena, int count) = (setup.Arena, setup.BlockSize);
        _grid = setup.Grid;
        _functions.Reserve(arena, setup.Equation with { Guesses = Guesses.None }, count);
        (_values, _inY) = (arena.Take(setup.Equation.Values, count), arena.Take(setup.Equation.Values));
        (_continuation, _movedValue, _hedge) = (arena.Take(count), arena.Take(count), arena.Take(count));
        (_driver, _up, _down) = (arena.Take(count), arena.Take(count), arena.Take(count));
        (_gradients, _movedGradient) = (arena.Take(setup.Equation.Values * setup.Dimension, count), arena.Take(setup.Dimension, count));
    }

    /// <summary>
    /// Takes an error in the worker's selected value whose variance grows evenly to this by maturity. Writes its effect through Y on
    /// every value, and returns that through Z on its own.
    /// </summary>
    public double Measure(Worker worker, in ForwardLoop loop, double missedVariance, Span<double> inY)
    {
        (_missed, _alongZ, _hedgeSquares) = (missedVariance, 0, 0);
        _inY.Clear();
        for (int first = 0; first < Paths; first += _values.Width)
            loop.Follow(this, worker, first);
        for (int subject = 0; subject < inY.Length; subject++)
            inY[subject] = _inY[subject] / Paths;
        return Math.Abs(_alongZ) * missedVariance / ((RelativeMove * RelativeMove * _hedgeSquares) + Tiny.Least);
    }

    public Row Arrive(Worker worker, int node)
    {
        int selected = worker.Functions.Subject;
        for (int subject = 0; subject < _values.Height; subject++)
        {
            worker.Functions.Subject = subject;
            space.Evaluate(worker, node, _values[subject], GradientOf(subject));
        }

        worker.Functions.Subject = selected;
        _values[selected].CopyTo(_continuation);
        return _continuation;
    }

    public void Settle(Worker worker, in NodeEffect effect)
    {
    }

    public void Advance(Worker worker, int node, bool isFirst)
    {
        (double time, double step, RowBlock state) = (_grid.JustAfter(node), _grid.Step(node), worker.Paths.State);
        double moveOfY = Math.Sqrt(_missed * (time + (step / 2)) / _grid[_grid.Steps]);
        int source = worker.Functions.Subject;
        for (int subject = 0; subject < _values.Height; subject++)
        {
            _functions.Subject = subject;
            if (subject != source && !_functions.DriverTraits.ReadsAny(DriverNeeds.Unknowns))
                continue;
            _values.Slice(0, _functions.Values.Height).CopyTo(_functions.Values);
            _functions.Driver(time, state, _values[subject], GradientOf(subject), _driver);
            _inY[subject] += step * Bend(time, state, source, moveOfY, 0).Size;
            _alongZ += subject == source && _functions.DriverReadsGradient ? step * Bend(time, state, source, 0, RelativeMove).Net : 0;
        }

        worker.Paths.Step(time, step);
        worker.Paths.Hedge(GradientOf(source), _hedge);
        _hedgeSquares += Rows.Dot(_hedge, _hedge);
    }

    private RowBlock GradientOf(int subject) => _gradients.Slice(subject * _movedGradient.Height, _movedGradient.Height);

    // Sums, over the paths, how far the driver's mean at two opposite moves of one value is from its value between them.
    private (double Net, double Size) Bend(double time, RowBlock state, int source, double moveOfY, double shareOfZ)
    {
        int subject = _functions.Subject;
        foreach (int side in (ReadOnlySpan<int>)[1, -1])
        {
            Rows.Affine(_values[source], 1, side * moveOfY, subject == source ? _movedValue : _functions.Values[source]);
            Rows.Scale(GradientOf(subject), 1 + (side * shareOfZ), _movedGradient);
            _functions.Driver(time, state, subject == source ? _movedValue : _values[subject], _movedGradient, side > 0 ? _up : _down);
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
