namespace FastBsde;

/// <summary>The value of a parameter at which a problem has a given price.</summary>
/// <param name="Value">That value.</param>
/// <param name="Error">An estimate of its absolute error, from that of the price; null after a solve without a search.</param>
/// <param name="Solution">The solution there, with its warnings.</param>
public readonly record struct Implied(double Value, double? Error, Solution Solution);
