using FastBsde.Problems;

namespace FastBsde;

/// <summary>
/// Jumps in the logarithm of a spot, at the times of a Poisson process. They are compensated, so the spot's mean still grows at
/// its drift less its dividend. The intensity is the mean number of jumps a year.
/// </summary>
public sealed class Jumps
{
    private readonly Func<JumpLaw> _read;

    private Jumps(Func<JumpLaw> read)
    {
        _read = read;
        Read();
    }

    /// <summary>Merton's jumps, whose sizes are normal with this mean and standard deviation.</summary>
    public static Jumps Normal(Parameter intensity, Parameter mean, Parameter deviation)
    {
        Arguments.Complete([intensity, mean, deviation], "the jumps' arguments");
        return new(() => JumpLaw.Normal(
            intensity.NotNegative("jumps.intensity"), mean.Finite("jumps.mean"), deviation.NotNegative("jumps.deviation")));
    }

    /// <summary>Kou's jumps, whose sizes are exponential: with the mean 1 / upRate upward, and 1 / downRate downward.</summary>
    public static Jumps DoubleExponential(Parameter intensity, Parameter upProbability, Parameter upRate, Parameter downRate)
    {
        Arguments.Complete([intensity, upProbability, upRate, downRate], "the jumps' arguments");
        return new(() => JumpLaw.DoubleExponential(
            intensity.NotNegative("jumps.intensity"),
            upProbability.Checked("jumps.upProbability", 0, 1, "from 0 to 1"),
            upRate.Checked("jumps.upRate", Math.BitIncrement(1.0), double.MaxValue, "above 1, or else the spot has no finite mean"),
            downRate.Positive("jumps.downRate")));
    }

    internal JumpLaw Read() => _read() is var law && double.IsFinite(law.Compensator)
        ? law
        : throw new InvalidProblemException("jumps are so large that the spot has no finite mean. Their sizes are logarithms.");
}
