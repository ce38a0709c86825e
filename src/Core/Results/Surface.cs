using System.Diagnostics.CodeAnalysis;
using System.Runtime.Intrinsics;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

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
/// <remarks>
/// It is part of its <see cref="Solution"/>, and changes only when that is overwritten. If the solve that does so fails, or
/// has no surface, every member throws an <see cref="InvalidOperationException"/>.
/// </remarks>
public sealed class Surface
{
    // A state that is given as an end of the range may land this many knots outside it.
    private const double Rounding = 1e-9;

    private Interval _times;

    internal Surface()
    {
    }

    /// <summary>
    /// The times covered. Without events, they end shortly before maturity if the terminal value has a kink or a jump, which the basis
    /// cannot follow there.
    /// </summary>
    public Interval Times => IsPublished ? _times : ThrowWithdrawn();

    internal bool IsPublished { get; private set; }

    internal SplineRecord Record { get; } = new();

    /// <summary>It answers in place of the record, for a contract with events.</summary>
    internal IContractSurface? Contract { get; private set; }

    internal SolvedModel Model { get; } = new();

    /// <summary>The states covered at a time. The range widens with time; <see cref="Settings.Cover"/> widens it at time 0.</summary>
    public Interval States(double time)
    {
        if (!Times.Contains(time))
            ThrowOutside(time);
        if (Contract is not null)
            return Contract.States(time);
        Interval positions = Positions(time);
        return new Interval(Record.Map.State(positions.Lower), Record.Map.State(positions.Upper));
    }

    /// <summary>The solution at one point, with the contract's starting memory.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The point is outside <see cref="Times"/> or <see cref="States"/>.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SurfacePoint At(double time, double state)
    {
        if (Contract is not null)
            return At(time, state, memory: []);
        (double position, double slope, double curvature) = Record.Map.Locate(state);
        Interval covered = Positions(time);
        if (!(Times.Contains(time) && position >= covered.Lower - Rounding && position <= covered.Upper + Rounding))
            CheckInside(time, state);

        int cell = CubicSpline.Cell(position, Record.Layers.Cells);
        Vector256<double> coefficients = Record.Layers.At(time, cell);
        double t = position - cell, first = Vector256.Dot(coefficients, CubicSpline.Slopes(t)), delta = first * slope;
        double gamma = (Vector256.Dot(coefficients, CubicSpline.Curvatures(t)) * slope * slope) + (first * curvature);
        return new SurfacePoint(Vector256.Dot(coefficients, CubicSpline.Values(t)), Model.Volatility(time, state) * delta, delta, gamma);
    }

    /// <summary>The solution at one point, just before that time's events, with a value for each of <see cref="Problem.Memory"/>.</summary>
    /// <exception cref="ArgumentOutOfRangeException">
    /// The point is outside <see cref="Times"/> or <see cref="States"/>, the surface does not cover that memory then, or the point is too
    /// close to a kink or a jump of the next date for the splines to follow the value.
    /// </exception>
    public SurfacePoint At(double time, double state, ReadOnlySpan<double> memory)
    {
        CheckInside(time, state);
        return Contract?.At(time, state, memory) ?? (memory.IsEmpty ? At(time, state) : throw NoOtherMemory());
    }

    /// <summary>
    /// Whether the contract can come to a time with a memory, and so the surface covers it. An empty one is the starting one.
    /// </summary>
    public bool Covers(double time, ReadOnlySpan<double> memory) =>
        Times.Contains(time) && (Contract?.Covers(time, memory) ?? memory.IsEmpty);

    /// <summary>The solution at several states at one time.</summary>
    /// <inheritdoc cref="At(double, double)" path="/exception"/>
    public void At(double time, ReadOnlySpan<double> states, Span<SurfacePoint> points)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(points.Length, states.Length);
        for (int i = 0; i < states.Length; i++)
            points[i] = At(time, states[i]);
    }

    internal static ArgumentException NoOtherMemory() =>
        new("A contract without events has no memory but its starting one. Give none.");

    internal void Withdraw() => (IsPublished, Contract) = (false, null);

    internal void Publish(IContractSurface contract, double maturity) =>
        (Contract, _times, IsPublished) = (contract, new Interval(0, maturity), true);

    internal Cautions Publish(Transition transition, KeyTimes times, int steps)
    {
        Cautions cautions = Model.Record(transition, times, steps, Record.Map, Record.Layers.Cells);
        (_times, IsPublished) = (new Interval(0, Record.LastTime), true);
        return cautions;
    }

    /// <summary>The value for a simulated path, which on rare occasions leaves the range: the nearest that the splines have.</summary>
    internal double NearestValue(double time, double state)
    {
        int cells = Record.Layers.Cells;
        double inside = Math.Clamp(state, Record.Map.State(0), Record.Map.State(cells));
        double position = Math.Clamp(Record.Map.Locate(inside).Position, 0, cells);
        int cell = CubicSpline.Cell(position, cells);
        return Vector256.Dot(Record.Layers.At(time, cell), CubicSpline.Values(position - cell));
    }

    [DoesNotReturn]
    private static Interval ThrowWithdrawn() =>
        throw new InvalidOperationException("This surface's solution has been overwritten by a solve that failed, or that has no surface.");

    // An edge's influence spreads as the root of the time left.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Interval Positions(double time)
    {
        double share = Math.Sqrt(1 - (time / Model.Maturity)), cells = Record.Layers.Cells;
        return new Interval(Record.Trusted.Lower * share, cells - ((cells - Record.Trusted.Upper) * share));
    }

    [DoesNotReturn]
    private void ThrowOutside(double time) => throw new ArgumentOutOfRangeException(
        nameof(time), Invariant($"The time is {time}, but the surface covers 0 to {Times.Upper:G6}."));

    // Where the range is very narrow, rounding can put the position of a state that is inside it further out.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void CheckInside(double time, double state)
    {
        (double lower, double upper) = States(time);
        if (state >= lower && state <= upper)
            return;
        throw new ArgumentOutOfRangeException(nameof(state), Invariant(
            $"The state is {state}, but at time {time} the surface covers {lower:G6} to {upper:G6}. Widen it with Settings.Cover."));
    }
}
