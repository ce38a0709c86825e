namespace FastBsde.Results;

/// <summary>Numbers a solve's Greeks: the deltas, the gammas, a plane's cross-gamma, and then theta and the sensitivities.</summary>
/// <param name="Dimension">The components of the state.</param>
/// <param name="Directions">Theta and the sensitivities, if they were asked for.</param>
internal readonly record struct GreekIndex(int Dimension, int Directions)
{
    public int FirstGamma => Dimension;

    /// <summary>Only a plane has one.</summary>
    public int CrossGamma => 2 * Dimension;

    public int Theta => (2 * Dimension) + (Dimension == 2 ? 1 : 0);

    public int FirstSensitivity => Theta + 1;

    public int Count => Theta + Directions;

    public static GreekIndex Of(Problem problem) => new(problem.Model.Dimension, (problem.Sensitivities?.Count ?? -1) + 1);

    /// <summary>Whether it is a gamma, or the cross-gamma.</summary>
    public bool IsGamma(int greek) => greek >= FirstGamma && greek < Theta;

    public static string NameOf(Parameter parameter, int index) => parameter.Name ?? Invariant($"parameter {index + 1}");

    /// <summary>What a message calls a Greek.</summary>
    public string NameOf(int greek, Problem problem) =>
        greek >= FirstSensitivity
            ? "the sensitivity to " + NameOf(problem.Sensitivities![greek - FirstSensitivity], greek - FirstSensitivity)
        : greek == Theta ? "theta"
        : greek == CrossGamma ? "the cross-gamma"
        : (greek < FirstGamma ? "delta" : "gamma") + (Dimension == 1 ? "" : Invariant($" {(greek % Dimension) + 1}"));
}
