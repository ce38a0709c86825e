namespace FastBsde.Problems;

/// <summary>How a state is made from a Gaussian process, apart from any jumps, if it is.</summary>
internal enum ExactStep
{
    None,
    Additive,
    Logarithmic,
}

/// <summary>One component's numbers, besides its coefficients.</summary>
internal readonly record struct Component(double Start, double LowerBound = double.NegativeInfinity)
{
    /// <summary>Minus the slope of the drift in the component, for an additive <see cref="ExactStep"/>.</summary>
    public double Reversion { get; init; }

    public JumpLaw Jumps { get; init; }
}
