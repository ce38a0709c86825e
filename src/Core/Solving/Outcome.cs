namespace FastBsde;

/// <summary>What one sweep found at the start.</summary>
internal sealed class Outcome
{
    public double Y0 { get; set; }

    public double[] Delta { get; private set; } = [];

    public double[] Gamma { get; private set; } = [];

    /// <summary>The standard error of Y0 from random sampling.</summary>
    public double Noise { get; set; }

    /// <summary>An error that the sweep measured itself, and that a comparison of sweeps would not show.</summary>
    public double OwnError { get; set; }

    /// <summary>The error of splines that are too far apart to follow the value near the start.</summary>
    public double Roughness { get; set; }

    /// <summary>Whether refinement is known to converge slowly and unevenly.</summary>
    public bool IsSlow { get; set; }

    /// <summary>Whether more steps would change nothing.</summary>
    public bool IsExactInTime { get; set; }

    /// <summary>The most functions that any fit dropped for lack of rank.</summary>
    public int Dropped { get; set; }

    public Cautions Cautions { get; set; }

    public bool IsFinite => double.IsFinite(Y0 + Noise + OwnError + Roughness) && Array.TrueForAll(Delta, double.IsFinite) && Array.TrueForAll(Gamma, double.IsFinite);

    public void Reset(int dimension)
    {
        if (Delta.Length != dimension)
            (Delta, Gamma) = (new double[dimension], new double[dimension]);
        (Y0, Noise, OwnError, Roughness, IsSlow, IsExactInTime, Dropped, Cautions) = (0, 0, 0, 0, false, false, 0, Cautions.None);
    }

    /// <summary>Sets delta and gamma from the first two derivatives in a coordinate.</summary>
    public unsafe void SetDerivatives(Dynamics dynamics, int component, double slope, double curvature)
    {
        double state = dynamics.Start[component];
        (Delta[component], Gamma[component]) = dynamics.IsLogarithmic ? (slope / state, (curvature - slope) / (state * state)) : (slope, curvature);
    }

    /// <summary>Cancels the first-order error, given the outcome on half the steps (Richardson).</summary>
    public void Extrapolate(Outcome coarse)
    {
        Y0 = (2 * Y0) - coarse.Y0;
        Noise = double.Hypot(2 * Noise, coarse.Noise);
        for (int j = 0; j < Delta.Length; j++)
            (Delta[j], Gamma[j]) = ((2 * Delta[j]) - coarse.Delta[j], (2 * Gamma[j]) - coarse.Gamma[j]);
    }
}
