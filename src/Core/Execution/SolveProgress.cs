namespace FastBsde;

/// <summary>How far a solve has come.</summary>
/// <param name="Pass">The backward sweep under way, from 1. A search makes several, each finer than the last.</param>
/// <param name="Fraction">The share of that sweep that is done, from 0 to 1.</param>
public readonly record struct SolveProgress(int Pass, double Fraction)
{
    /// <summary>The best price so far: that of the finest solve that the search has finished. It is null before the first.</summary>
    public double? Y0 { get; internal init; }

    /// <summary>An estimate of that price's error, or null while there are too few solves to compare.</summary>
    public double? Error { get; internal init; }
}
