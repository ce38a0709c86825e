using FastBsde.Results;

namespace FastBsde;

/// <summary>A <see cref="SavedSolution"/> at one point. Components count from 0. Each error is an estimate of an absolute one.</summary>
public readonly record struct SavedPoint
{
    /// <summary>The value, just before that time's events and choices.</summary>
    public double Y { get; internal init; }

    /// <summary>The error of <see cref="Y"/>, from the solve and from saving together.</summary>
    public double Error { get; internal init; }

    /// <summary>
    /// Whether <see cref="Error"/> is more than ten times <see cref="SavedSolution.Tolerance"/>, as it may be beside a kink or a jump.
    /// </summary>
    public bool IsRough { get; internal init; }

    /// <summary>The value's mixed derivative in two components; 0 in one dimension.</summary>
    public double CrossGamma { get; internal init; }

    /// <summary>The error of <see cref="CrossGamma"/>.</summary>
    public double CrossGammaError { get; internal init; }

    internal Hedge First { get; init; }

    internal Hedge? Second { get; init; }

    /// <summary>The value's derivative in a component: the units held in a hedge.</summary>
    public double Delta(int component = 0) => Of(component).Delta;

    /// <summary>The error of <see cref="Delta"/>.</summary>
    public double DeltaError(int component = 0) => Of(component).DeltaError;

    /// <summary>The value's second derivative in a component.</summary>
    public double Gamma(int component = 0) => Of(component).Gamma;

    /// <summary>The error of <see cref="Gamma"/>.</summary>
    public double GammaError(int component = 0) => Of(component).GammaError;

    /// <summary>The value's exposure to an independent Brownian driver.</summary>
    public double Z(int driver = 0) => Of(driver).Z;

    /// <summary>The error of <see cref="Z"/>.</summary>
    public double ZError(int driver = 0) => Of(driver).ZError;

    /// <summary>The value, its error and delta.</summary>
    public override string ToString() => Invariant($"value {Y:G8}, error {Error:0.0e0}, delta {First.Delta:G6}")
        + (Second is Hedge second ? Invariant($" and {second.Delta:G6}") : "") + (IsRough ? ", rough" : "");

    private Hedge Of(int component) => component == 0 ? First
        : component == 1 && Second is Hedge second ? second
        : throw new ArgumentOutOfRangeException(nameof(component), component, "The state has no such component. They count from 0.");
}
