using System.Diagnostics.CodeAnalysis;

namespace FastBsde.Processes;

/// <summary>
/// The part of a driver that is linear at every scale, and is applied where it costs no time-step error. The scheme
/// integrates whatever is left, so a poor split costs accuracy and never correctness. The default is no part at all.
/// </summary>
/// <param name="Growth">The slope in Y, which becomes an exact growth factor.</param>
/// <param name="Shift">The slope in the gradient, which becomes a drift of the coordinates (Girsanov); empty if it is 0.</param>
/// <param name="Transport">The speed, in coordinates, at which the rest of the driver can carry information.</param>
/// <param name="IsWhole">Whether the driver is known to have no other part, so that a scheme need not call it.</param>
internal readonly record struct LinearPart(double Growth, Row Shift, double Transport, bool IsWhole)
{
    /// <summary>The whole driver's slope in Y in each period between key times, if it differs among them; else empty.</summary>
    public ReadOnlyMemory<double> GrowthByPeriod { get; init; }

    /// <summary>What it makes of a value over a step back in time, for a scheme that does not call a driver which is whole.</summary>
    public double GrowthOver(TimeGrid grid, int node) =>
        Math.Exp((GrowthByPeriod.IsEmpty ? Growth : GrowthByPeriod.Span[grid.PeriodOf(node)]) * grid.Step(node));
}

/// <summary>What a driver cannot bear of a fit's flaws. The default is a driver that bears all.</summary>
/// <param name="Curvature">Half its second derivative in Z, if it grows as the square of Z or faster; else 0.</param>
/// <param name="NeedsPositiveY">Whether it has a root or a logarithm of Y, while the true Y cannot go below 0.</param>
/// <param name="Jumps">The states of a single component at which it jumps.</param>
/// <param name="JumpsMayMove">Whether it may have other jumps, which move with the time, Y or Z.</param>
internal readonly record struct DriverLimits(double Curvature, bool NeedsPositiveY, Row Jumps, bool JumpsMayMove)
{
    /// <summary>The least Y that such a driver gets.</summary>
    public const double LeastY = Tiny.Least;

    public bool IsSuperlinear => Curvature > 0;
}

/// <summary>The equation that a scheme integrates: the state's transition, and the driver less its linear part.</summary>
internal readonly record struct Equation(Transition Transition, LinearPart Linear = default, DriverLimits Limits = default)
{
    // A field, so that each step can read it without a copy.
    private readonly LinearPart _linear = Linear;

    public LinearPart Linear
    {
        get => _linear;
        init => _linear = value;
    }

    public Guesses Guesses { get; init; }

    /// <summary>
    /// Whether a short filter may stand in for a least-squares fit, from which it differs only in detail as fine as the knots. The paper's
    /// schemes keep the fit itself.
    /// </summary>
    public bool AllowsFilters { get; init; }

    /// <summary>The values' usual size, for a step that solves to within a share of it.</summary>
    public double Magnitude { get; init; }

    /// <summary>The linear parts of the unknowns' drivers. If there are none, the problem's own serves all.</summary>
    public ReadOnlyMemory<LinearPart> OfUnknowns { get; init; }

    public Snapshot Snapshot => Transition.Snapshot;

    public int Dimension => Snapshot.Dimension;

    public double Maturity => Snapshot.Maturity;

    /// <summary>The problem's own value and its unknowns.</summary>
    public int Values => Snapshot.Values.Length;

    [UnscopedRef]
    public ref readonly LinearPart LinearOf(int subject) =>
        ref subject == 0 || OfUnknowns.IsEmpty ? ref _linear : ref OfUnknowns.Span[subject - 1];

    /// <summary>What the linear part makes of a value over a step back in time.</summary>
    public double GrowthOver(double step) => Math.Exp(Linear.Growth * step);
}
