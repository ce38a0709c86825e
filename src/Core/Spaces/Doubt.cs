namespace FastBsde.Spaces;

/// <summary>What one solve can tell of the error in a Greek.</summary>
/// <param name="Noise">Its standard error from random sampling.</param>
/// <param name="OwnError">
/// An error that a comparison of solves might not show. It is infinite where the method cannot see the Greek.
/// </param>
/// <param name="Extrapolation">How far extrapolation has moved it.</param>
internal readonly record struct Doubt(double Noise, double OwnError, double Extrapolation = 0)
{
    public static Doubt Unknown => new(0, double.PositiveInfinity);

    public Doubt Times(double factor) => new(factor * Noise, factor * OwnError, factor * Extrapolation);

    /// <summary>That of the sum of two independent results.</summary>
    public Doubt Join(Doubt other) => new(double.Hypot(Noise, other.Noise), double.Hypot(OwnError, other.OwnError));
}
