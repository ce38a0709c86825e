using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>How much further a component gets by its jumps.</summary>
internal static class JumpReach
{
    // Past the range, a value is continued as a straight line, which most nearly are. So the jumps get this share of the deviations.
    private const double DeviationShare = 0.8;

    // Jumps of one sign end the state's law abruptly on the other side, so the range goes this many times as far.
    private const double Margin = 1.15;

    // The powers that are tried in Chernoff's bound.
    private const double LeastPower = 0.05, PowerGrowth = 1.25, MostPower = 1e4;

    // However rare the jumps are, the range holds one that is this many standard deviations, or mean sizes, large.
    private const double OneJumpScales = 3;

    // A range is widened by at most this logarithm.
    private const double Furthest = 12;

    // The path without a jump counts as the course while it is this likely.
    private const double LeastChanceOfNone = 0.01;

    /// <summary>Widens a reach that was found without the jumps, for the same number of standard deviations.</summary>
    public static ComponentReach Widen(in ComponentReach reach, in JumpLaw law, double maturity, double deviations)
    {
        double expected = law.Intensity * maturity, withoutJump = Math.Exp(-expected) > LeastChanceOfNone ? -law.Compensator * maturity : 0;
        (double down, double up) = (Math.Max(-withoutJump, 0), Math.Max(withoutJump, 0));
        Interval Beyond(in ComponentReach own, Interval interval, double moreDown, double moreUp) => new(
            own.Course.Lower * Math.Exp(-down - Joined(own.Course.Lower / interval.Lower, moreDown)),
            own.Course.Upper * Math.Exp(up + Joined(interval.Upper / own.Course.Upper, moreUp)));

        // Rare jumps hardly change where the state usually is.
        double spread = Math.Min(expected, 1) * Math.Sqrt(expected * law.MeanSquare);
        double below = Tail(law, maturity, DeviationShare * deviations, side: -1);
        double above = Tail(law, maturity, DeviationShare * deviations, side: 1);
        Interval range = Beyond(reach, reach.Range, Math.Max(below - down, spread), Math.Max(above - up, spread));
        return new ComponentReach(range, Beyond(reach, reach.Core, spread, spread), Beyond(reach, reach.Course, 0, 0));
    }

    private static double Joined(double ratio, double logarithm) => double.Hypot(Math.Log(ratio), Math.Min(logarithm, Furthest));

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

        return Math.Max(Margin * least, OneJump(law, side));
    }

    private static double OneJump(in JumpLaw law, int side) =>
        law.IsNormal ? (side * law.Mean) + (OneJumpScales * law.Deviation)
        : law.UpProbability == (side > 0 ? 0 : 1) ? 0
        : OneJumpScales / (side > 0 ? law.UpRate : law.DownRate);
}
