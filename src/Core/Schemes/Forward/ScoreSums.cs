using System.Numerics.Tensors;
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
        Span<double> fitted = stackalloc double[gradient.Length], stretches = stackalloc double[replicates.Count];
        for (int j = 0; j < fitted.Length; j++)
            fitted[j] = gradient[j] + Mean(j, FitSlope);
        double size = FindStretches(transition, fitted, paths.Total, stretches);
        (double stretch, double stretchNoise) = Replicates.Summarise(stretches);
        (double stretchShare, double stretchVariance) = Shrink(size * stretch * stretch, size * stretchNoise, terms: 1);
        var ofSlopes = new Corrections(order: 1, paths.Total, fitted, stretches);
        var ofCurvatures = new Corrections(order: 2, paths.Total, fitted, stretches: default);
        (double slopeShare, double slopeVariance) = Shrink(transition, ofSlopes);
        double curvatureShare = hasEvents ? Shrink(transition, ofCurvatures).Share : 0;
        var wholeOfSlopes = new Corrections(order: 1, paths.Total, fitted, stretches: default);

        for (int j = 0; j < gradient.Length; j++)
        {
            (double Mean, double Variance) ofSlope = Summarise(wholeOfSlopes, j), ofCurvature = Summarise(ofCurvatures, j);
            double applied = (fitted[j] * stretchShare * stretch) + (slopeShare * Summarise(ofSlopes, j).Mean);
            double slope = fitted[j] + applied + Mean(j, TimesIncome) - (paths.Income * Mean(j, Plain));
            start.SetDerivatives(transition, j, slope, Mean(j, FitCurvature) + (curvatureShare * ofCurvature.Mean));
            if (transition.StartVolatility[j] == 0 || transition.Snapshot.Correlation.IsSingular)
                start.SetDoubts(transition, j, Doubt.Unknown, Doubt.Unknown);
            else
                start.SetDoubts(transition, j, DoubtOf(ofSlope, applied), DoubtOf(ofCurvature, curvatureShare * ofCurvature.Mean));
        }

        start.SetDeltaNoise(transition, stretchVariance + slopeVariance, leastDelta);
    }

    // The whole correction has no bias, so what has been left out of it counts as error.
    private static Doubt DoubtOf((double Mean, double Variance) correction, double applied) =>
        new(Math.Sqrt(correction.Variance), Math.Abs(correction.Mean - applied));

    // What is shrunk away may hide a real error, up to what so many terms can hide.
    private static (double Share, double Variance) Shrink(double signal, double noise, int terms)
    {
        double hidden = 2.0 / terms, share = signal > 0 ? Math.Max(1 - ((1 + (Significance * Math.Sqrt(hidden))) * noise / signal), 0) : 0;
        return (share, Math.Min(share + hidden, 1) * noise);
    }

    // Each component counts by how far it moves, so that their units do not matter.
    private (double Share, double Variance) Shrink(Transition transition, in Corrections corrections)
    {
        double signal = 0, noise = 0;
        for (int j = 0; j < transition.Dimension; j++)
        {
            (double correction, double variance) = Summarise(corrections, j);
            double weight = Math.Pow(transition.UsualDeviation(j), 2 * corrections.Order);
            (signal, noise) = (signal + (weight * correction * correction), noise + (weight * variance));
        }

        return Shrink(signal, noise, transition.Dimension);
    }

    // A fit is far likelier to miss the size of its gradient than its direction. So each replicate's correction along that gradient is
    // taken apart, as a share of it, and has the noise of one component and not of all. Returns the gradient's squared size.
    private double FindStretches(Transition transition, ReadOnlySpan<double> fitted, double meanTotal, Span<double> stretches)
    {
        double size = Tiny.Least;
        stretches.Clear();
        for (int j = 0; j < fitted.Length; j++)
        {
            double weighted = Math.Pow(transition.UsualDeviation(j), 2) * fitted[j];
            size += weighted * fitted[j];
            for (int part = 0; part < stretches.Length; part++)
                stretches[part] += weighted * Correction(part, j, order: 1, meanTotal);
        }

        TensorPrimitives.Divide(stretches, size, stretches);
        return size;
    }

    private (double Mean, double Variance) Summarise(in Corrections corrections, int component)
    {
        Span<double> parts = stackalloc double[replicates.Count];
        for (int part = 0; part < parts.Length; part++)
        {
            double along = corrections.Stretches.IsEmpty ? 0 : corrections.Stretches[part] * corrections.Fitted[component];
            parts[part] = Correction(part, component, corrections.Order, corrections.MeanTotal) - along;
        }

        return Replicates.Summarise(parts);
    }

    private double Correction(int part, int component, int order, double meanTotal)
    {
        (int timesTotal, int plain, int ofFit) = order == 1 ? (TimesTotal, Plain, FitSlope) : (SquareTimesTotal, Squares, FitCurvature);
        Row own = Of(part, component);
        return (own[timesTotal] - (meanTotal * own[plain]) - own[ofFit]) / replicates.Size;
    }

    private double Mean(int component, int sum)
    {
        double total = 0;
        for (int part = 0; part < replicates.Count; part++)
            total += Of(part, component)[sum];
        return total / replicates.Paths;
    }

    private Row Of(int part, int component) => sums[part].Slice(first + (PerComponent * component), PerComponent);

    /// <summary>The corrections of one order of derivative, less any stretches of the fit's gradient.</summary>
    private readonly ref struct Corrections(int order, double meanTotal, ReadOnlySpan<double> fitted, ReadOnlySpan<double> stretches)
    {
        public int Order => order;

        public double MeanTotal => meanTotal;

        public ReadOnlySpan<double> Fitted { get; } = fitted;

        public ReadOnlySpan<double> Stretches { get; } = stretches;
    }
}
