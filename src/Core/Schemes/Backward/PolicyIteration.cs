using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Finds where a driver that is strong in Z takes the paths. It fits under the driver's tangent on a few paths, steers new ones by that
/// fit, and repeats until the value settles (Howard).
/// </summary>
internal sealed class PolicyIteration(Workers workers, IFeatureSpace space, FeatureRegression regression)
{
    /// <summary>The paths of each pass.</summary>
    public const int Paths = 1024;

    // Up to this many standard deviations of pull, one steered fit is enough to make the whole driver safe.
    private const double MildPull = 2;

    // The value has settled when a pass makes less than this share of its change so far.
    private const double SettledShare = 0.05;
    private const int MildPasses = 2, UsualPasses = 5, MostPasses = 16;

    public SteeredPaths Sample { get; } = new(workers, space);

    /// <summary>The passes to expect.</summary>
    public static int PassesFor(double pull) => pull < MildPull ? MildPasses : UsualPasses;

    /// <summary>Leaves the whole sample steered, for the regression's last sweep.</summary>
    public void Run(in Timeline timeline, Findings findings, int blockSize)
    {
        int blocks = regression.Blocks, few = Math.Min(blocks, Paths / blockSize);
        (regression.Blocks, Sample.TakesTangent) = (few, true);
        (double pull, double first, double last) = (Sample.Simulate(few, isSteered: false), 0, 0);
        for (int passes = 1; ; passes++)
        {
            BackwardLoop.Run(regression, timeline, workers.Monitor);
            first = passes == 1 ? space.StartValues[0] : first;
            bool isSettled = pull < MildPull
                || Math.Abs(space.StartValues[0] - last) <= SettledShare * Math.Abs(space.StartValues[0] - first);
            bool isLast = findings.Keep((passes >= MildPasses && isSettled) || passes == MostPasses);
            (last, pull) = (space.StartValues[0], Sample.Simulate(isLast ? blocks : few, isSteered: true));
            if (isLast)
                break;
        }

        (regression.Blocks, Sample.TakesTangent) = (blocks, findings.Keep(pull >= MildPull));
    }
}
