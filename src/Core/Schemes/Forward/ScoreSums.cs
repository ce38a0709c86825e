using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Sums over fresh paths that correct the fit's derivatives at the start. A path's residuals, times the derivative of the first step's log
/// density (its score), have the slope's error as their mean. The corrections are noisy, so each is shrunk by its share of noise (James
/// and Stein).
/// </summary>
internal readonly struct ScoreSums(Row sums)
{
    /// <summary>The sums for each component.</summary>
    public const int PerComponent = 6;

    private const int TimesTotal = 0, Plain = 1, Squares = 2, FitCurvature = 3, SquareTimesTotal = 4, Fourths = 5;

    /// <summary>Adds a block of paths. The score of a contract with events is overwritten.</summary>
    public void Add(in ResidualRows rows, bool hasSecondNode, bool hasEvents)
    {
        for (int j = 0; j < rows.Score.Height; j++)
        {
            (Row own, Row score) = (Of(j), rows.Score[j]);
            own[TimesTotal] += Rows.Dot(score, rows.Total);
            own[Plain] += Rows.Sum(score);
            own[Squares] += Rows.Dot(score, score);
            own[FitCurvature] += hasSecondNode ? Rows.Dot(rows.FirstGradientChange[j], score) : 0;
            if (!hasEvents)
                continue;
            Rows.Multiply(score, score, score);
            own[SquareTimesTotal] += Rows.Dot(score, rows.Total);
            own[Fourths] += Rows.Dot(score, score);
        }
    }

    /// <summary>Writes delta and gamma. Only with events, whose jumps no fit follows, is the curvature corrected too.</summary>
    /// <param name="transition">The state's.</param>
    /// <param name="gradient">The fit's, at the start.</param>
    /// <param name="residuals">The paths' number, their mean total, and the variance of that mean.</param>
    /// <param name="start">Gets the results.</param>
    public void Finish(Transition transition, Row gradient, (double Paths, double Mean, double Variance) residuals, StartValues start)
    {
        (double paths, double mean, double variance) = residuals;
        (int dimension, bool hasEvents) = (transition.Dimension, transition.Snapshot.Contract.HasEvents);
        (double, double) Slope(Row own) => ((own[TimesTotal] - (mean * own[Plain])) / paths, own[Squares] / paths);
        (double, double) Curvature(Row own) => (
            (own[SquareTimesTotal] - (mean * own[Squares]) - own[FitCurvature]) / paths,
            (own[Fourths] / paths) - Math.Pow(own[Squares] / paths, 2));
        static double Signal((double Correction, double Weight) of) => of.Weight > 0 ? of.Correction * of.Correction / of.Weight : 0;
        double Shrink(double signal) => signal > 0 ? Math.Max(1 - ((dimension + Math.Sqrt(2 * dimension)) * variance / signal), 0) : 0;

        (double ofSlopes, double ofCurvatures) = (0, 0);
        for (int j = 0; j < dimension; j++)
            (ofSlopes, ofCurvatures) = (ofSlopes + Signal(Slope(Of(j))), ofCurvatures + (hasEvents ? Signal(Curvature(Of(j))) : 0));
        (double slopes, double slopeWeights, double curvatures, double curvatureWeights) = (0, 0, 0, 0);
        for (int j = 0; j < dimension; j++)
        {
            ((double slope, double slopeWeight), (double curvature, double curvatureWeight)) = (Slope(Of(j)), Curvature(Of(j)));
            double ofFit = Of(j)[FitCurvature] / paths;
            start.SetDerivatives(transition, j, gradient[j] + (Shrink(ofSlopes) * slope), ofFit + (Shrink(ofCurvatures) * curvature));

            // Each component counts by how far it moves, so that their units do not matter.
            double noise = Math.Pow(transition.StartVolatility[j], 2), stretch = transition.StateSlope(j);
            slopes += noise * Math.Pow(start.Delta[j] * stretch, 2);
            curvatures += Math.Pow(noise * start.Gamma[j] * stretch * stretch, 2);
            (slopeWeights, curvatureWeights) = (slopeWeights + (noise * slopeWeight), curvatureWeights + (noise * noise * curvatureWeight));
        }

        if (!hasEvents)
            return;
        start.DeltaNoise = Math.Sqrt(variance * slopeWeights / (slopes + Tiny.Least));
        start.GammaNoise = Math.Sqrt(variance * curvatureWeights / (curvatures + Tiny.Least));
    }

    private Row Of(int component) => sums.Slice(PerComponent * component, PerComponent);
}
