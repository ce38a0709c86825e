using FastBsde.Problems;

namespace FastBsde;

/// <summary>What a driver reads besides Y. The solver computes only these, and leaves the other inputs empty.</summary>
[Flags]
public enum DriverNeeds
{
    /// <summary>Y alone.</summary>
    None = 0,

    /// <summary>The time. The solver then looks for jumps in time, to put them on its grid.</summary>
    Time = 1,

    /// <summary>The state.</summary>
    State = 2,

    /// <summary>Z.</summary>
    Z = 4,

    /// <summary>Delta.</summary>
    Delta = 8,

    /// <summary>The model's drift, and its dividend yields.</summary>
    Drift = 16,

    /// <summary>Every input above.</summary>
    All = Time | State | Z | Delta | Drift,

    /// <summary>Gamma, with the model's volatility and correlation, and any cross-gamma. For one or two components.</summary>
    Gamma = 32,

    /// <summary>The jump term.</summary>
    Jump = 64,

    /// <summary>The problem's other values.</summary>
    Unknowns = 128,
}

/// <summary>A driver's arguments for one block of points.</summary>
public readonly ref struct DriverInputs
{
    /// <summary>The time, in years.</summary>
    public double Time { get; init; }

    /// <summary>The state X.</summary>
    public ReadOnlyBlock State { get; init; }

    /// <summary>The value Y.</summary>
    public ReadOnlySpan<double> Y { get; init; }

    /// <summary>Y's exposure to each independent Brownian driver.</summary>
    public ReadOnlyBlock Z { get; init; }

    /// <summary>The derivative of Y in each component of the state: the units held in a hedge.</summary>
    public ReadOnlyBlock Delta { get; init; }

    /// <summary>The model's drift, in units of the state a year (not relative to the state), less any dividend.</summary>
    public ReadOnlyBlock Drift { get; init; }

    /// <summary>The yields of the first components, if the model has dividends. They come with the drift.</summary>
    public ReadOnlySpan<double> DividendYields { get; init; }

    /// <summary>The second derivative of Y in each component of the state.</summary>
    public ReadOnlyBlock Gamma { get; init; }

    /// <summary>The mixed derivative of Y in two components. It comes with gamma, in two dimensions.</summary>
    public ReadOnlySpan<double> CrossGamma { get; init; }

    /// <summary>The model's volatility, in units of the state. It comes with gamma.</summary>
    public ReadOnlyBlock Volatility { get; init; }

    /// <summary>The correlation of two components' noise. It comes with gamma.</summary>
    public double Correlation { get; init; }

    /// <summary>The jumps' intensity times the mean change that one makes to Y, summed over the components.</summary>
    public ReadOnlySpan<double> Jump { get; init; }

    /// <summary>The problem's own value, for the driver of an <see cref="Unknown"/>.</summary>
    public ReadOnlySpan<double> Value => ValueRows.Find(Values, unknown: null, Y);

    /// <inheritdoc cref="Model.UntradedComponents"/>
    internal int UntradedComponents { get; init; }

    internal ValueRows? Values { get; init; }

    /// <summary>An unknown's value at every point.</summary>
    public ReadOnlySpan<double> this[Unknown unknown] =>
        ValueRows.Find(Values, unknown ?? throw new ArgumentNullException(nameof(unknown)), Y);
}
