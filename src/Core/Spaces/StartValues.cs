using System.Numerics.Tensors;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>What a sweep found at the start, and what it can tell of its own error.</summary>
internal sealed class StartValues
{
    /// <summary>The ratio of <see cref="Extrapolate"/> for an error that goes as the root of the step.</summary>
    public const double RootRatio = 1.4142135623730951;

    /// <summary>The most <see cref="Parts"/>.</summary>
    public const int MostParts = 2 * Replicates.Fewest;

    private readonly double[] _parts = new double[MostParts];
    private readonly List<StartValues> _unknowns = [];
    private int _partCount;

    public double Y0 { get; set; }

    /// <summary>How many values these are of: the problem's own, and its unknowns.</summary>
    public int Count { get; private set; } = 1;

    /// <summary>How far the last extrapolation moved Y0.</summary>
    public double Extrapolation { get; private set; }

    /// <summary>If Y0 is a mean over paths, how far each of some independent parts of them is from it; else empty.</summary>
    public ReadOnlySpan<double> Parts => _parts.AsSpan(0, _partCount);

    public double[] Delta { get; private set; } = [];

    public double[] Gamma { get; private set; } = [];

    /// <summary>The mixed derivative of two components, if the sweep has one.</summary>
    public double? CrossGamma { get; set; }

    public Doubt[] DeltaDoubts { get; private set; } = [];

    public Doubt[] GammaDoubts { get; private set; } = [];

    /// <summary>Whether a mesh has found that a right which is taken at the start is taken nearby too; null if it has not looked.</summary>
    public bool? IsClearOfBoundary { get; set; }

    /// <summary>Whether a condition at time 0 has replaced the values.</summary>
    public bool IsReplaced { get; set; }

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

    /// <summary>The standard deviation of what is paid, discounted, if the sweep has measured it; else 0.</summary>
    public double Deviation { get; set; }

    /// <summary>The same for the mean of its absolute value.</summary>
    public double Magnitude { get; set; }

    /// <summary>How far Y0 may move from one sample and its fit to another.</summary>
    public double Scatter => Noise + Gap + Remainder;

    public bool IsFinite => double.IsFinite(Y0 + Noise + OwnError + Roughness + Regret + Gap + Remainder)
        && Array.TrueForAll(Delta, double.IsFinite)
        && Array.TrueForAll(Gamma, double.IsFinite)
        && _unknowns.FindIndex(0, Count - 1, static unknown => !unknown.IsFinite) < 0;

    /// <summary>These for the problem's own value, and else an unknown's, whose derivatives are not reported.</summary>
    public StartValues Of(int subject) => subject == 0 ? this : _unknowns[subject - 1];

    public void Reset(int dimension, int values = 1)
    {
        (Count, Extrapolation) = (values, 0);
        while (_unknowns.Count < values - 1)
            _unknowns.Add(new StartValues());
        for (int subject = 1; subject < values; subject++)
            Of(subject).Reset(dimension);
        if (Delta.Length != dimension)
        {
            (Delta, Gamma) = (new double[dimension], new double[dimension]);
            (DeltaDoubts, GammaDoubts) = (new Doubt[dimension], new Doubt[dimension]);
        }

        Array.Clear(DeltaDoubts);
        Array.Clear(GammaDoubts);
        (Y0, Noise, OwnError, Roughness, Regret, Gap, Remainder) = (0, 0, 0, 0, 0, 0, 0);
        (DeltaNoise, Deviation, Magnitude, _partCount) = (0, 0, 0, 0);
        (CrossGamma, IsClearOfBoundary, IsReplaced) = (null, null, false);
    }

    /// <summary>Sets delta and gamma from the first two derivatives in a coordinate.</summary>
    public void SetDerivatives(Transition transition, int component, double slope, double curvature) =>
        (Delta[component], Gamma[component]) = transition.ToStateDerivatives(component, slope, curvature);

    /// <summary>The same for their doubts.</summary>
    public void SetDoubts(Transition transition, int component, Doubt slope, Doubt curvature)
    {
        double perState = 1 / transition.StateSlope(component);
        DeltaDoubts[component] = slope.Times(perState);
        if (transition.StateCurvature(component) != 0)
            curvature = curvature.Join(slope);
        GammaDoubts[component] = curvature.Times(perState * perState);
    }

    /// <summary>Keeps the means of a sample's parts.</summary>
    public void SetParts(ReadOnlySpan<double> means)
    {
        _partCount = means.Length;
        TensorPrimitives.Subtract(means, TensorPrimitives.Average(means), _parts);
    }

    /// <summary>Sets the relative noise of delta, once that is set. Each component counts by how far it moves.</summary>
    /// <param name="transition">The state's.</param>
    /// <param name="variance">Summed over the components, in units of the value.</param>
    /// <param name="least">The size against which the noise of a smaller delta is judged.</param>
    public void SetDeltaNoise(Transition transition, double variance, double least)
    {
        double deltas = 0;
        for (int j = 0; j < Delta.Length; j++)
            deltas = double.Hypot(deltas, transition.UsualDeviation(j) * transition.StateSlope(j) * Delta[j]);
        DeltaNoise = Math.Sqrt(variance) / (Math.Max(deltas, least) + Tiny.Least);
    }

    /// <summary>Cancels an error that is this many times as large in the values on half the steps (Richardson).</summary>
    public void Extrapolate(StartValues coarse, double ratio)
    {
        (double own, double other) = (ratio / (ratio - 1), 1 / (ratio - 1));
        for (int subject = 1; subject < Count; subject++)
            Of(subject).Extrapolate(coarse.Of(subject), ratio);
        (Y0, Extrapolation) = ((own * Y0) - (other * coarse.Y0), Y0 - coarse.Y0);
        Noise = double.Hypot(own * Noise, other * coarse.Noise);

        // The two middles are off to the same side, so their errors partly cancel.
        Gap = Math.Max(Gap, (own * Gap) - (other * coarse.Gap));
        DeltaNoise = double.Hypot(own * DeltaNoise, other * coarse.DeltaNoise);
        CrossGamma = (own * CrossGamma) - (other * coarse.CrossGamma);
        IsReplaced |= coarse.IsReplaced;
        for (int part = 0; part < _partCount; part++)
            _parts[part] = (own * _parts[part]) - (other * coarse._parts[part]);
        for (int j = 0; j < Delta.Length; j++)
        {
            Combine(ref Delta[j], ref DeltaDoubts[j], coarse.Delta[j], coarse.DeltaDoubts[j]);
            Combine(ref Gamma[j], ref GammaDoubts[j], coarse.Gamma[j], coarse.GammaDoubts[j]);
        }

        void Combine(ref double value, ref Doubt doubt, double coarseValue, Doubt coarseDoubt)
        {
            double extrapolated = (own * value) - (other * coarseValue);
            doubt = doubt.Times(own).Join(coarseDoubt.Times(other)) with { Extrapolation = value - coarseValue };
            value = extrapolated;
        }
    }
}
