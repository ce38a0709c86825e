using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Sums over fresh paths that give the derivatives at the start. The fit's own come from its gradient at the first node. A path's
/// residuals, times the derivative of the first step's log density (its score), have their error as a mean. Those corrections are noisy,
/// so each is shrunk by its share of noise (James and Stein).
/// </summary>
/// <param name="sums">A row for each replicate.</param>
/// <param name="first">Where the components' sums begin in it.</param>
/// <param name="replicates">Their number and size.</param>
internal readonly struct ScoreSums(ChunkSums sums, int first, Replicates replicates)
{
    /// <summary>The sums for each component.</summary>
    public const int PerComponent = 7;

    private const int TimesTotal = 0, Plain = 1, Squares = 2, FitCurvature = 3, SquareTimesTotal = 4, FitSlope = 5, TimesIncome = 6;

    // Corrections count only once their squares are this many standard deviations above what noise alone gives.
    private const double Significance = 2.5;

    /// <summary>Adds a block of paths, whose scores are overwritten.</summary>
    public void Add(int part, in ResidualRows rows, bool hasSecondNode)
    {
        for (int j = 0; j < rows.Score.Height; j++)
        {
            (Row own, Row score) = (Of(part, j), rows.Score[j]);
            own[TimesTotal] += Rows.Dot(score, rows.Total);
            own[Plain] += Rows.Sum(score);
            if (hasSecondNode)
            {
                own[FitSlope] += Rows.Sum(rows.FirstGradientChange[j]);
                own[FitCurvature] += Rows.Dot(rows.FirstGradientChange[j], score);
                own[TimesIncome] += Rows.Dot(rows.FirstIncome, score);
            }

            Rows.Multiply(score, score, score);
            own[Squares] += Rows.Sum(score);
            own[SquareTimesTotal] += Rows.Dot(score, rows.Total);
        }
    }

    /// <summary>Writes delta and gamma. Only with events, whose jumps no fit follows, is the curvature corrected too.</summary>
    /// <param name="transition">The state's.</param>
    /// <param name="gradient">The fit's, at the start.</param>
    /// <param name="paths">The mean of the paths' totals, and that of the first step's income.</param>
    /// <param name="leastDelta">The size, in units of the value, against which the noise of a smaller delta is judged.</param>
    /// <param name="start">Gets the results.</param>
    public void Finish(Transition transition, Row gradient, (double Total, double Income) paths, double leastDelta, StartValues start)
    {
        bool hasEvents = transition.Snapshot.Contract.HasEvents;
        (double slopeShare, double slopeVariance) = Shrink(transition, order: 1, paths.Total);
        (double curvatureShare, double curvatureVariance) = hasEvents ? Shrink(transition, order: 2, paths.Total) : default;
        double slopes = 0, curvatures = 0;
        for (int j = 0; j < gradient.Length; j++)
        {
            double slope = gradient[j] + Mean(j, FitSlope) + Mean(j, TimesIncome) - (paths.Income * Mean(j, Plain));
            slope += slopeShare * Correction(j, order: 1, paths.Total).Mean;
            start.SetDerivatives(transition, j, slope, Mean(j, FitCurvature) + (curvatureShare * Correction(j, order: 2, paths.Total).Mean));
            slopes += Math.Pow(transition.UsualDeviation(j) * slope, 2);
            curvatures += Math.Pow(Math.Pow(transition.UsualDeviation(j) * transition.StateSlope(j), 2) * start.Gamma[j], 2);
        }

        start.DeltaNoise = StartValues.RelativeNoise(slopeVariance, slopes, leastDelta);
        start.GammaNoise = StartValues.RelativeNoise(curvatureVariance, curvatures, 0);
    }

    // Each component counts by how far it moves, so that their units do not matter. What is shrunk away may hide a real error, up to
    // what so many components can hide.
    private (double Share, double Variance) Shrink(Transition transition, int order, double meanTotal)
    {
        double signal = 0, noise = 0, hidden = Math.Sqrt(2.0 / transition.Dimension);
        for (int j = 0; j < transition.Dimension; j++)
        {
            (double correction, double variance) = Correction(j, order, meanTotal);
            double weight = Math.Pow(transition.UsualDeviation(j), 2 * order);
            (signal, noise) = (signal + (weight * correction * correction), noise + (weight * variance));
        }

        double share = signal > 0 ? Math.Max(1 - ((1 + (Significance * hidden)) * noise / signal), 0) : 0;
        return (share, Math.Min(share + (hidden * hidden), 1) * noise);
    }

    private (double Mean, double Variance) Correction(int component, int order, double meanTotal)
    {
        (int timesTotal, int plain, int ofFit) = order == 1 ? (TimesTotal, Plain, FitSlope) : (SquareTimesTotal, Squares, FitCurvature);
        Span<double> parts = stackalloc double[replicates.Count];
        for (int part = 0; part < parts.Length; part++)
        {
            Row own = Of(part, component);
            parts[part] = (own[timesTotal] - (meanTotal * own[plain]) - own[ofFit]) / replicates.Size;
        }

        return Replicates.Summarise(parts);
    }

    private double Mean(int component, int sum)
    {
        double total = 0;
        for (int part = 0; part < replicates.Count; part++)
            total += Of(part, component)[sum];
        return total / replicates.Paths;
    }

    private Row Of(int part, int component) => sums[part].Slice(first + (PerComponent * component), PerComponent);
}
