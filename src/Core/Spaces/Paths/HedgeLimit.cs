using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Keeps a regression from chasing its own hedge. A fit can be steep far out, where it has few paths. Its hedge there makes outliers, which
/// make the next fit steeper. So a path whose exposure is far above the usual is hedged only in part, and counts less. Both depend on where
/// the step starts alone, and so leave the expectation as it is.
/// </summary>
/// <param name="Usual">The usual size of an exposure; 0 while it is not known.</param>
internal readonly record struct HedgeLimit(double Usual)
{
    /// <summary>The sums that <see cref="Apply"/> adds to.</summary>
    public const int Sums = 2;

    // In usual sizes: the most exposure that is hedged, and where a path counts half.
    private const double MostHedged = 4, HalfWeight = 1.5;

    /// <summary>
    /// The limit for the next node. Each exposure counts by its size, since most paths of an option far out of the money have none.
    /// </summary>
    public static HedgeLimit From(Row sums) => new(sums[1] / (sums[0] + Tiny.Least));

    /// <summary>Writes the size of each path's exposures, as they would be over the whole maturity.</summary>
    public static void Measure(Transition transition, RowBlock gradient, Row sizes)
    {
        sizes.Clear();
        for (int j = 0; j < gradient.Height; j++)
        {
            double deviation = transition.UsualDeviation(j);
            Rows.Map(new AddSquareOp(deviation * deviation), gradient[j], sizes, sizes);
        }

        Rows.Map(default(RootOp), sizes, sizes);
    }

    /// <summary>Shortens each path's gradient to what would be hedged. The scratch is one row.</summary>
    public void Trim(Transition transition, RowBlock gradient, Row scratch)
    {
        Measure(transition, gradient, scratch);
        for (int j = 0; j < gradient.Height; j++)
            Rows.Map(new TrimOp(MostHedged * Usual), scratch, gradient[j], gradient[j]);
    }

    /// <summary>Trims the hedge, adds the trimmed sizes to the sums, and turns the sizes into the roots of the paths' weights.</summary>
    public void Apply(Row sizes, Row hedge, Row sums)
    {
        double usual = Usual > 0 ? Usual : 1 / Tiny.Number, most = MostHedged * usual;
        Rows.Map(new TrimOp(most), sizes, hedge, hedge);
        Rows.Clamp(sizes, 0, most, sizes);
        (sums[0], sums[1]) = (sums[0] + Rows.Sum(sizes), sums[1] + Rows.Dot(sizes, sizes));
        Rows.Map(new RootWeightOp(1 / (HalfWeight * usual)), sizes, sizes);
    }

    private readonly struct RootOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.Sqrt(x);
    }

    private readonly struct TrimOp(double most) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => y * (most / TV.Max(x, most));
    }

    private readonly struct RootWeightOp(double perHalfWeight) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => 1.0 / TV.Sqrt(TV.Fma(x * perHalfWeight, x * perHalfWeight, 1.0));
    }
}
