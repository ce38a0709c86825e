using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>A solve's error, by where it comes from.</summary>
/// <param name="Refinement">What finer solves would change.</param>
/// <param name="Noise">Sampling noise.</param>
/// <param name="Rule">What a better exercise rule would add.</param>
/// <param name="Remainder">What a nonlinear driver makes of the fit's error.</param>
/// <param name="Tails">What the paths are too few to meet.</param>
internal readonly record struct ErrorParts(double Refinement, double Noise, double Rule, double Remainder, double Tails)
{
    /// <summary>Standard errors of noise that count as error: about 99% of a normal law.</summary>
    public const double NoiseWidth = 2.5;

    // No error is given as less than this share of the value.
    private const double Rounding = 1e-11;

    // Regret looks one decision ahead, and a better decision opens the way to others. That adds a term of second order.
    private const double CompoundedRegret = 5;

    // The remainder comes from the driver's curvature in a few directions only.
    private const double RemainderSafety = 1.5;

    // Refinement shows some of the remainder too, so those two are not simply added.
    public double Total => double.Hypot(Refinement, Remainder) + Noise + Rule + Tails;

    public ErrorSource Largest
    {
        get
        {
            double most = Math.Max(Math.Max(Noise, Rule), Math.Max(Remainder, Tails));
            return Refinement >= most ? ErrorSource.Refinement
                : Noise == most ? ErrorSource.Noise
                : Rule == most ? ErrorSource.ExerciseRule
                : Remainder == most ? ErrorSource.Remainder
                : ErrorSource.Tails;
        }
    }

    public ErrorParts Times(double factor) => new(factor * Refinement, factor * Noise, factor * Rule, factor * Remainder, factor * Tails);

    /// <summary>The plan and the outcome are those of the ladder's last rung.</summary>
    public static ErrorParts Of(in Job job, in Plan plan, in Ladder ladder, in Outcome outcome)
    {
        StartValues start = outcome.Start;
        double rounding = Rounding * Math.Max(Math.Abs(start.Y0), job.Analysis.Terminal.Magnitude);

        // Without a time-step error, a rule's regret is all that refinement could gain.
        double fromLadder = outcome.IsExactInTime && (outcome.IsRuleValue || outcome.IsPathMean) ? 0
            : outcome.FromDates?.ErrorOf(start.Y0, outcome.Extrapolation) ?? ladder.Bias;
        double refinement = double.Hypot(fromLadder, Math.Max(start.OwnError, start.Roughness)) + rounding;

        // A note's principal is no part of what its choices are about.
        double stake = job.Schedule.HasEvents ? Math.Min(Math.Abs(start.Y0), job.Analysis.Terminal.Deviation / 2) : Math.Abs(start.Y0);
        double rule = start.Regret * (1 + (CompoundedRegret * start.Regret / (stake + start.Regret + Tiny.Least)));
        double remainder = RemainderSafety * start.Remainder;
        return new ErrorParts(refinement, NoiseWidth * start.Noise, rule + start.Gap, remainder, job.Engine.Unseen(job, plan));
    }
}
