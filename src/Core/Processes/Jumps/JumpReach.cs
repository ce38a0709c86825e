using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>How much further a component gets by its jumps.</summary>
internal static class JumpReach
{
    // Past the range, a value is continued as a straight line, which most nearly are. So the jumps get this share of the deviations.
    private const double DeviationShare = 0.85;

    // The powers that are tried in Chernoff's bound.
    private const double LeastPower = 0.05, PowerGrowth = 1.25, MostPower = 1e4;

    // However rare the jumps are, the range holds one that is this many standard deviations, or mean sizes, large.
    private const double OneJumpScales = 3;

    // A range is widened by at most this logarithm.
    private const double Furthest = 12;

    /// <summary>Widens a range that was found without the jumps, for the same number of standard deviations.</summary>
    public static Interval Range(in JumpLaw law, double maturity, double deviations, Interval starts, Interval range) => Widened(
        range, starts, Tail(law, maturity, DeviationShare * deviations, side: -1), Tail(law, maturity, DeviationShare * deviations, side: 1));

    /// <summary>The same for where the state usually is, which rare jumps hardly change.</summary>
    public static Interval Core(in JumpLaw law, double maturity, Interval starts, Interval core)
    {
        double expected = law.Intensity * maturity, spread = Math.Min(expected, 1) * Math.Sqrt(expected * law.MeanSquare);
        double withoutJump = -law.Compensator * maturity * Math.Exp(-expected);
        return Widened(core, starts, spread + Math.Max(-withoutJump, 0), spread + Math.Max(withoutJump, 0));
    }

    private static Interval Widened(Interval interval, Interval starts, double down, double up) => new(
        starts.Lower * Math.Exp(-double.Hypot(Math.Log(starts.Lower / interval.Lower), Math.Min(down, Furthest))),
        starts.Upper * Math.Exp(double.Hypot(Math.Log(interval.Upper / starts.Upper), Math.Min(up, Furthest))));

    // The logarithm that the compensated jumps pass by maturity no more often than a normal number passes these deviations.
    private static double Tail(in JumpLaw law, double maturity, double deviations, int side)
    {
        double least = double.PositiveInfinity;
        for (double power = LeastPower; power < MostPower; power *= PowerGrowth)
        {
            double cumulant = maturity * ((law.Intensity * (law.Moment(side * power) - 1)) - (side * power * law.Compensator));
            double bound = (cumulant + (deviations * deviations / 2)) / power;
            if (!(bound < least))
                break;
            least = bound;
        }

        return Math.Max(least, OneJump(law, side));
    }

    private static double OneJump(in JumpLaw law, int side) =>
        law.IsNormal ? (side * law.Mean) + (OneJumpScales * law.Deviation)
        : law.UpProbability == (side > 0 ? 0 : 1) ? 0
        : OneJumpScales / (side > 0 ? law.UpRate : law.DownRate);
}
