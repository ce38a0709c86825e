using System.Numerics;

namespace FastBsde.Perf;

/// <summary>The variance of Heston's model.</summary>
internal sealed record RandomVariance(double Start, double Reversion, double Level, double Noise, double Correlation)
{
    public static RandomVariance Draw(Random random, double volatility) => new(
        Math.Pow(volatility, 2).Rounded(),
        Level: random.ScaleWithin(0.02, 0.16),
        Reversion: random.ScaleWithin(0.5, 5),
        Noise: random.Within(0.2, 1.1),
        Correlation: random.Within(-0.9, 0.3));

    /// <summary>For <see cref="Fourier"/>.</summary>
    public Complex Exponent(Complex w, double maturity)
    {
        Complex i = Complex.ImaginaryOne, b = Reversion - (Correlation * Noise * i * w);
        Complex d = Complex.Sqrt((b * b) + (Noise * Noise * w * (w + i))), g = (b - d) / (b + d), e = Complex.Exp(-d * maturity);
        Complex fromLevel = Reversion * Level * (((b - d) * maturity) - (2 * Complex.Log((1 - (g * e)) / (1 - g))));
        return (fromLevel + (Start * (b - d) * (1 - e) / (1 - (g * e)))) / (Noise * Noise);
    }

    public double Call(double spot, double strike, double rate, double maturity) =>
        Fourier.Call(new Market(spot, rate, Dividend: 0, Math.Sqrt(Start), maturity), strike, w => Exponent(w, maturity)).Value;

    /// <summary>Its keys in a problem file.</summary>
    public override string ToString() => Invariant(
        $"'variance': {Start}, 'reversion': {Reversion}, 'longVariance': {Level}, 'volOfVariance': {Noise}, 'correlation': {Correlation}");
}
