namespace FastBsde;

/// <summary>How far a solve has come.</summary>
/// <param name="Pass">The backward sweep under way, from 1. A search makes several, each finer than the last.</param>
/// <param name="Fraction">The share of that sweep that is done, from 0 to 1.</param>
public readonly record struct SolveProgress(int Pass, double Fraction);
