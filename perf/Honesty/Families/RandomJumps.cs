using System.Numerics;

namespace FastBsde.Perf;

/// <summary>A law of jumps: its keys in a problem file, and E[exp(power * size)].</summary>
internal sealed record RandomJumps(double Intensity, FormattableString Keys, Func<Complex, Complex> Moment)
{
    /// <summary>From rare and large to frequent and small.</summary>
    public static RandomJumps Draw(Random random)
    {
        double intensity = random.ScaleWithin(0.05, 10), size = Math.Min(0.25 / Math.Sqrt(intensity), 0.45);
        double Size(double least) => size * random.ScaleWithin(least, 1);
        return random.Toss()
            ? Normal(intensity, (size * random.Within(-1.5, 0.5)).Rounded(), Size(0.05).Rounded())
            : DoubleExponential(intensity, random.Within(0.1, 0.7), (1.5 / Size(0.2)).Rounded(), (1 / Size(0.2)).Rounded());
    }

    public static RandomJumps Normal(double intensity, double mean, double deviation) => new(
        intensity,
        $"'type': 'normal', 'mean': {mean}, 'deviation': {deviation}",
        power => Complex.Exp((mean * power) + (deviation * deviation * power * power / 2)));

    public static RandomJumps DoubleExponential(double intensity, double upChance, double upRate, double downRate) => new(
        intensity,
        $"'type': 'double-exponential', 'upProbability': {upChance}, 'upRate': {upRate}, 'downRate': {downRate}",
        power => (upChance * upRate / (upRate - power)) + ((1 - upChance) * downRate / (downRate + power)));

    /// <summary>For <see cref="Fourier"/>.</summary>
    public Complex Exponent(Complex w, double maturity) =>
        Intensity * maturity * (Moment(Complex.ImaginaryOne * w) - 1 - (Complex.ImaginaryOne * w * (Moment(1) - 1)));

    public override string ToString() => Invariant($"'jumps': {{{Invariant(Keys)}, 'intensity': {Intensity}}}");
}
