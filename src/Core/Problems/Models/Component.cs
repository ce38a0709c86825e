namespace FastBsde.Problems;

/// <summary>How a state is made from a Brownian motion with constant coefficients, if it is.</summary>
internal enum ExactStep
{
    None,
    Additive,
    Logarithmic,
}

/// <summary>One component. Drift and volatility are those of its Gaussian coordinate, for a model with an exact step.</summary>
internal readonly record struct Component(
    double Start, double Drift = 0, double Volatility = 0, double LowerBound = double.NegativeInfinity);
