namespace FastBsde.Problems;

/// <summary>The numbers of one component's <see cref="Jumps"/>. A size J is a logarithm. The default is no jumps.</summary>
internal readonly record struct JumpLaw
{
    // A narrower normal law is widened to this, so that it has a density.
    private const double LeastDeviation = 1e-7;

    public double Intensity { get; private init; }

    public bool IsNormal { get; private init; }

    public double Mean { get; private init; }

    public double Deviation { get; private init; }

    public double UpProbability { get; private init; }

    public double UpRate { get; private init; }

    public double DownRate { get; private init; }

    /// <summary>The rate at which the jumps alone would make the spot's mean grow.</summary>
    public double Compensator => Intensity > 0 ? Intensity * (Moment(1) - 1) : 0;

    /// <summary>E[J^2].</summary>
    public double MeanSquare => IsNormal
        ? (Mean * Mean) + (Deviation * Deviation)
        : 2 * ((UpProbability / (UpRate * UpRate)) + ((1 - UpProbability) / (DownRate * DownRate)));

    public static JumpLaw Normal(double intensity, double mean, double deviation) =>
        new() { Intensity = intensity, IsNormal = true, Mean = mean, Deviation = Math.Max(deviation, LeastDeviation) };

    public static JumpLaw DoubleExponential(double intensity, double upProbability, double upRate, double downRate) =>
        new() { Intensity = intensity, UpProbability = upProbability, UpRate = upRate, DownRate = downRate };

    /// <summary>E[exp(power * J)], which may be infinite.</summary>
    public double Moment(double power)
    {
        static double Side(double chance, double rate, double power) =>
            chance == 0 ? 0 : power < rate ? chance * rate / (rate - power) : double.PositiveInfinity;
        return IsNormal
            ? Math.Exp((power * Mean) + (power * power * Deviation * Deviation / 2))
            : Side(UpProbability, UpRate, power) + Side(1 - UpProbability, DownRate, -power);
    }
}
