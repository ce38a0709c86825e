using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>What a sweep found at the start, and what it can tell of its own error.</summary>
internal sealed class StartValues
{
    /// <summary>The ratio of <see cref="Extrapolate"/> for an error that goes as the root of the step.</summary>
    public const double RootRatio = 1.4142135623730951;

    public double Y0 { get; set; }

    public double[] Delta { get; private set; } = [];

    public double[] Gamma { get; private set; } = [];

    /// <summary>The standard error of Y0 from random sampling.</summary>
    public double Noise { get; set; }

    /// <summary>An error that the sweep measured itself, and that a comparison of sweeps would not show.</summary>
    public double OwnError { get; set; }

    /// <summary>The error of splines that are too far apart to follow the value near the start.</summary>
    public double Roughness { get; set; }

    /// <summary>The most that a better exercise rule would add to Y0.</summary>
    public double Regret { get; set; }

    /// <summary>What a nonlinear driver makes of the error in a fit on features, beyond the first order.</summary>
    public double Remainder { get; set; }

    /// <summary>For a contract on paths, the standard error of all the deltas together, as a share of them.</summary>
    public double DeltaNoise { get; set; }

    /// <summary>The same for gamma.</summary>
    public double GammaNoise { get; set; }

    public bool IsFinite => double.IsFinite(Y0 + Noise + OwnError + Roughness + Regret + Remainder)
        && Array.TrueForAll(Delta, double.IsFinite)
        && Array.TrueForAll(Gamma, double.IsFinite);

    public void Reset(int dimension)
    {
        if (Delta.Length != dimension)
            (Delta, Gamma) = (new double[dimension], new double[dimension]);
        (Y0, Noise, OwnError, Roughness, Regret, Remainder) = (0, 0, 0, 0, 0, 0);
        (DeltaNoise, GammaNoise) = (0, 0);
    }

    /// <summary>Sets delta and gamma from the first two derivatives in a coordinate.</summary>
    public void SetDerivatives(Transition transition, int component, double slope, double curvature) =>
        (Delta[component], Gamma[component]) = transition.ToStateDerivatives(component, slope, curvature);

    /// <summary>Cancels an error that is this many times as large in the values on half the steps (Richardson).</summary>
    public void Extrapolate(StartValues coarse, double ratio)
    {
        (double own, double other) = (ratio / (ratio - 1), 1 / (ratio - 1));
        Y0 = (own * Y0) - (other * coarse.Y0);
        Noise = double.Hypot(own * Noise, other * coarse.Noise);
        for (int j = 0; j < Delta.Length; j++)
            (Delta[j], Gamma[j]) = ((own * Delta[j]) - (other * coarse.Delta[j]), (own * Gamma[j]) - (other * coarse.Gamma[j]));
    }
}
