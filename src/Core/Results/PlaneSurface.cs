using FastBsde.Results;

namespace FastBsde;

/// <summary>The solution at one time and one state of two components.</summary>
public readonly record struct PlanePoint
{
    /// <summary>The value.</summary>
    public double Y { get; internal init; }

    /// <summary>The value's derivative in each component: the units held in a hedge.</summary>
    public (double First, double Second) Delta { get; internal init; }

    /// <summary>Its second derivative in each.</summary>
    public (double First, double Second) Gamma { get; internal init; }

    /// <summary>Its mixed derivative.</summary>
    public double CrossGamma { get; internal init; }

    /// <summary>Its exposure to each independent Brownian driver.</summary>
    public (double First, double Second) Z { get; internal init; }

    /// <summary>An estimate of the absolute error of <see cref="Y"/>. It grows beside a kink or a jump, just before its date.</summary>
    public double Error { get; internal init; }

    /// <summary>The same for <see cref="Delta"/>.</summary>
    public (double First, double Second) DeltaError { get; internal init; }

    /// <summary>The same for <see cref="Gamma"/>.</summary>
    public (double First, double Second) GammaError { get; internal init; }

    /// <summary>The same for <see cref="CrossGamma"/>.</summary>
    public double CrossGammaError { get; internal init; }
}

/// <summary>
/// A two-dimensional solution at other times and states, just before that time's events and exercise. It is worked out at the first
/// look-up, and later ones allocate nothing. Threads that look up at once take turns.
/// </summary>
/// <remarks>
/// It is part of its <see cref="Solution"/>, and changes only when that is overwritten. If the solve that does so fails, or has no such
/// surface, every member throws an <see cref="InvalidOperationException"/>. A memory has a value for each of <see cref="Problem.Memory"/>,
/// and an empty one is the starting one.
/// </remarks>
public sealed class PlaneSurface
{
    private IPlane? _plane;
    private double _maturity;

    internal PlaneSurface()
    {
    }

    /// <summary>The times covered: from 0 to maturity.</summary>
    public Interval Times => IsPublished ? new Interval(0, _maturity) : throw Withdrawn();

    internal bool IsPublished => _plane is not null;

    /// <summary>The range of each component among the states covered at a time. <see cref="Covers"/> says which pairs are.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The time is outside <see cref="Times"/>.</exception>
    public (Interval First, Interval Second) States(double time) => PlaneAt(time).States(time);

    /// <summary>Whether a point can be looked up.</summary>
    public bool Covers(double time, double first, double second, ReadOnlySpan<double> memory = default) =>
        Times.Contains(time) && PlaneAt(time).Covers(time, first, second, memory);

    /// <summary>The solution at one point.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The surface does not cover the point.</exception>
    public PlanePoint At(double time, double first, double second, ReadOnlySpan<double> memory = default) =>
        PlaneAt(time).At(time, first, second, memory);

    internal void Withdraw() => _plane = null;

    internal void Publish(IPlane plane, double maturity) => (_plane, _maturity) = (plane, maturity);

    private static InvalidOperationException Withdrawn() =>
        new("This surface's solution has been overwritten by a solve that failed, or that has no such surface.");

    private IPlane PlaneAt(double time) => Times.Contains(time)
        ? _plane ?? throw Withdrawn()
        : throw new ArgumentOutOfRangeException(
            nameof(time), Invariant($"The time is {time}, but the surface covers 0 to {_maturity:G6}."));
}
