using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>The results of ever finer solves, and what their differences say of the last one's error.</summary>
internal struct Ladder
{
    /// <summary>How many rungs give two differences, and so a rate.</summary>
    public const int FewestRungs = 3;

    // Standard errors of noise that count as error: about 99% of a normal law.
    private const double NoiseWidth = 2.5;

    // A difference within the noise of the two solves is partly that noise, which is counted on its own. This share always counts.
    private const double LeastCountedShare = 0.25;

    // The factor by which differences are taken to shrink: where it is not known, and at the slowest and the fastest.
    private const double UsualRatio = 2, SlowestRatio = 1.3, FastestRatio = 3;

    // The margin on the sum of the differences to come, and the caution for a solve that is known to converge slowly.
    private const double Safety = 1.5, SlowCaution = 3;

    private double _value, _noise, _difference, _earlierDifference;

    public int Rungs { get; private set; }

    /// <summary>The error that is left if later differences keep shrinking.</summary>
    public double Bias { get; private set; }

    public readonly double NoiseError => NoiseWidth * _noise;

    /// <param name="outcome">The next finer solve.</param>
    /// <param name="caution">See <see cref="Engine.Caution"/>.</param>
    public void Add(in Outcome outcome, double caution)
    {
        StartValues start = outcome.Start;
        double raw = Math.Abs(start.Y0 - _value), noise = double.Hypot(_noise, start.Noise);
        (_earlierDifference, _difference) = (_difference, Rungs == 0 ? 0 : Math.Max(raw - noise, LeastCountedShare * raw));
        (_value, _noise) = (start.Y0, start.Noise);
        Rungs++;

        double measured = _earlierDifference / (_difference + Tiny.Least), slowest = _difference < noise ? UsualRatio : SlowestRatio;
        double ratio = outcome.IsSlow ? SlowestRatio : Rungs < FewestRungs ? UsualRatio : Math.Clamp(measured, slowest, FastestRatio);
        double fromDifferences = Math.Max(
            Safety * _difference / (ratio - 1), (outcome.IsSlow ? SlowCaution : caution) * _earlierDifference);
        Bias = double.Hypot(fromDifferences, Math.Max(start.OwnError, start.Roughness));
    }
}
