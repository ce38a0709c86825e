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

    /// <summary>Where Y0 is the middle of a rule's value and its dual one, how far it is from each.</summary>
    public double Gap { get; set; }

    /// <summary>What a nonlinear driver makes of the error in a fit on features, beyond the first order.</summary>
    public double Remainder { get; set; }

    /// <summary>On paths, the standard error of all the deltas together, as a share of them.</summary>
    public double DeltaNoise { get; set; }

    /// <summary>The same for gamma.</summary>
    public double GammaNoise { get; set; }

    /// <summary>The standard deviation of what is paid, discounted, if the sweep has measured it; else 0.</summary>
    public double Deviation { get; set; }

    /// <summary>The same for the mean of its absolute value.</summary>
    public double Magnitude { get; set; }

    /// <summary>How far Y0 may move from one sample and its fit to another.</summary>
    public double Scatter => Noise + Gap + Remainder;

    public bool IsFinite => double.IsFinite(Y0 + Noise + OwnError + Roughness + Regret + Gap + Remainder)
        && Array.TrueForAll(Delta, double.IsFinite)
        && Array.TrueForAll(Gamma, double.IsFinite);

    public void Reset(int dimension)
    {
        if (Delta.Length != dimension)
            (Delta, Gamma) = (new double[dimension], new double[dimension]);
        (Y0, Noise, OwnError, Roughness, Regret, Gap, Remainder) = (0, 0, 0, 0, 0, 0, 0);
        (DeltaNoise, GammaNoise, Deviation, Magnitude) = (0, 0, 0, 0);
    }

    /// <summary>Sets delta and gamma from the first two derivatives in a coordinate.</summary>
    public void SetDerivatives(Transition transition, int component, double slope, double curvature) =>
        (Delta[component], Gamma[component]) = transition.ToStateDerivatives(component, slope, curvature);

    /// <summary>Sets the relative noise of delta and gamma, once those are set. Each component counts by how far it moves.</summary>
    /// <param name="transition">The state's.</param>
    /// <param name="variances">Summed over the components, in units of the value.</param>
    /// <param name="least">The sizes against which the noise of smaller Greeks is judged.</param>
    public void SetNoise(Transition transition, (double Delta, double Gamma) variances, (double Delta, double Gamma) least)
    {
        double deltas = 0, gammas = 0;
        for (int j = 0; j < Delta.Length; j++)
        {
            double move = transition.UsualDeviation(j) * transition.StateSlope(j);
            (deltas, gammas) = (double.Hypot(deltas, move * Delta[j]), double.Hypot(gammas, move * move * Gamma[j]));
        }

        DeltaNoise = Math.Sqrt(variances.Delta) / (Math.Max(deltas, least.Delta) + Tiny.Least);
        GammaNoise = Math.Sqrt(variances.Gamma) / (Math.Max(gammas, least.Gamma) + Tiny.Least);
    }

    /// <summary>Cancels an error that is this many times as large in the values on half the steps (Richardson).</summary>
    public void Extrapolate(StartValues coarse, double ratio)
    {
        (double own, double other) = (ratio / (ratio - 1), 1 / (ratio - 1));
        Y0 = (own * Y0) - (other * coarse.Y0);
        Noise = double.Hypot(own * Noise, other * coarse.Noise);

        // The two middles are off to the same side, so their errors partly cancel.
        Gap = Math.Max(Gap, (own * Gap) - (other * coarse.Gap));
        DeltaNoise = double.Hypot(own * DeltaNoise, other * coarse.DeltaNoise);
        for (int j = 0; j < Delta.Length; j++)
            (Delta[j], Gamma[j]) = ((own * Delta[j]) - (other * coarse.Delta[j]), (own * Gamma[j]) - (other * coarse.Gamma[j]));
    }
}
