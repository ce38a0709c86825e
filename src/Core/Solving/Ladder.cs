namespace FastBsde;

/// <summary>The results of ever finer solves, and what their differences say of the last one's error.</summary>
internal struct Ladder
{
    // Standard errors of noise that count as error: about 99% of a normal law.
    private const double NoiseWidth = 2.5;

    private double _value, _noise, _difference, _earlierDifference;

    public int Rungs { get; private set; }

    /// <summary>The error that is left if later differences keep shrinking, though no faster than threefold.</summary>
    public double Bias { get; private set; }

    public readonly double NoiseError => NoiseWidth * _noise;

    public void Add(Outcome outcome, double caution)
    {
        // A difference within the noise of the two solves is partly that noise, which is counted on its own.
        double raw = Math.Abs(outcome.Y0 - _value), noise = double.Hypot(_noise, outcome.Noise);
        (_earlierDifference, _difference) = (_difference, Rungs == 0 ? 0 : Math.Max(raw - noise, raw / 4));
        (_value, _noise) = (outcome.Y0, outcome.Noise);
        Rungs++;
        double ratio = Rungs < 3 ? 2 : Math.Clamp(_earlierDifference / (_difference + 1e-300), _difference < noise ? 2 : 1.3, 3);
        (ratio, caution) = outcome.IsSlow ? (1.3, 3) : (ratio, caution);
        Bias = double.Hypot(Math.Max(1.5 * _difference / (ratio - 1), caution * _earlierDifference), Math.Max(outcome.OwnError, outcome.Roughness));
    }
}
