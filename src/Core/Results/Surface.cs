using System.Diagnostics.CodeAnalysis;
using System.Runtime.Intrinsics;

namespace FastBsde;

/// <summary>The solution at one time and state.</summary>
/// <param name="Y">The value.</param>
/// <param name="Z">Volatility times delta.</param>
/// <param name="Delta">The value's derivative in the state.</param>
/// <param name="Gamma">Delta's derivative in the state.</param>
public readonly record struct SurfacePoint(double Y, double Z, double Delta, double Gamma);

/// <summary>
/// A one-dimensional solution at other times and states. A look-up allocates nothing, and any number of threads may look
/// up at once. At an exercise date, the value includes the right to exercise there.
/// </summary>
public sealed class Surface
{
    private readonly SurfaceLayers _layers;
    private LineMap _map;
    private Interval _trusted;
    private Model? _generalModel;
    private double _maturity, _volatility, _relativeVolatility;

    internal Surface(SurfaceLayers layers) => _layers = layers;

    /// <summary>The times covered. They end shortly before maturity if the terminal value has a kink or a jump, which the basis cannot follow there.</summary>
    public Interval Times { get; private set; }

    /// <summary>The states covered at a time. The range widens with time; <see cref="Settings.Cover"/> widens it at time 0.</summary>
    public Interval States(double time)
    {
        if (!Times.Contains(time))
            ThrowOutside(time, 0);
        Interval positions = Positions(time);
        return new Interval(_map.State(positions.Lower), _map.State(positions.Upper));
    }

    /// <summary>The solution at one point.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The point is outside <see cref="Times"/> or <see cref="States"/>.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SurfacePoint At(double time, double state)
    {
        const double Rounding = 1e-9;
        (double position, double slope, double curvature) = _map.Locate(state);
        Interval covered = Positions(time);
        if (!(Times.Contains(time) && position >= covered.Lower - Rounding && position <= covered.Upper + Rounding))
            ThrowOutside(time, state);

        int cell = CubicSpline.Cell(position, _layers.Cells);
        Vector256<double> coefficients = _layers.At(time, cell);
        double t = position - cell, first = Vector256.Dot(coefficients, CubicSpline.Slopes(t)), delta = first * slope;
        double gamma = (Vector256.Dot(coefficients, CubicSpline.Curvatures(t)) * slope * slope) + (first * curvature);
        double volatility = _generalModel is null ? _volatility + (_relativeVolatility * state) : VolatilityOf(_generalModel, time, state);
        return new SurfacePoint(Vector256.Dot(coefficients, CubicSpline.Values(t)), volatility * delta, delta, gamma);
    }

    /// <summary>The solution at several states at one time.</summary>
    /// <inheritdoc cref="At(double, double)" path="/exception"/>
    public void At(double time, ReadOnlySpan<double> states, Span<SurfacePoint> points)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(points.Length, states.Length);
        for (int i = 0; i < states.Length; i++)
            points[i] = At(time, states[i]);
    }

    internal unsafe void Publish(LineMap map, Interval trusted, double lastTime, Dynamics dynamics)
    {
        (_map, _trusted, _maturity, Times) = (map, trusted, dynamics.Maturity, new Interval(0, lastTime));
        _generalModel = dynamics.IsGaussian ? null : dynamics.Problem.Model;
        (_volatility, _relativeVolatility) = dynamics.IsLogarithmic ? (0, dynamics.Volatility[0]) : (dynamics.Volatility[0], 0.0);
    }

    /// <summary>The value for a simulated path, which on rare occasions leaves the range: the nearest that the splines have.</summary>
    internal double NearestValue(double time, double state)
    {
        double position = Math.Clamp(_map.Locate(Math.Clamp(state, _map.State(0), _map.State(_layers.Cells))).Position, 0, _layers.Cells);
        int cell = CubicSpline.Cell(position, _layers.Cells);
        return Vector256.Dot(_layers.At(time, cell), CubicSpline.Values(position - cell));
    }

    private static double VolatilityOf(Model model, double time, double state)
    {
        double drift = 0, volatility = 0;
        model.Coefficients(time, new ReadOnlyBlock(new ReadOnlySpan<double>(in state), 1), new Block(new Span<double>(ref drift), 1), new Block(new Span<double>(ref volatility), 1));
        return volatility;
    }

    // An edge's influence spreads as the root of the time left.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Interval Positions(double time)
    {
        double share = Math.Sqrt(1 - (time / _maturity));
        return new Interval(_trusted.Lower * share, _layers.Cells - ((_layers.Cells - _trusted.Upper) * share));
    }

    [DoesNotReturn]
    private void ThrowOutside(double time, double state)
    {
        if (!Times.Contains(time))
            throw new ArgumentOutOfRangeException(nameof(time), Invariant($"The time is {time}, but the surface covers 0 to {Times.Upper:G6}."));
        Interval states = States(time);
        throw new ArgumentOutOfRangeException(nameof(state), Invariant($"The state is {state}, but at time {time} the surface covers {states.Lower:G6} to {states.Upper:G6}. Widen it with Settings.Cover."));
    }
}
