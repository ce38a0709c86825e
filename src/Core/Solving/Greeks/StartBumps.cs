namespace FastBsde.Solving;

/// <summary>
/// Delta and gamma from whole solves at five starts. On paths that is dear, but far less noisy than likelihood ratios. Gamma's noise falls
/// as the bumps widen, so they are as wide as the aim allows.
/// </summary>
internal static class StartBumps
{
    // In usual moves, a bump is this times the root of the aim, and no more than the second number. Its error goes as its square.
    private const double StepFactor = 1.1, MostMoves = 0.3;

    // Where nothing happens before maturity the price is smooth over a whole move, and the error goes as the bump's fourth power.
    private const double MostSmoothMoves = 0.5;

    // The lowest bump goes at most this share of the way to a lower bound.
    private const double RoomShare = 0.8;

    // The weights of the quartic through five prices, in twelfths. The second set is for a start with room for only one bump below it.
    private static readonly Quartic Centred = new([-2, -1, 1, 2], Slope: [1, -8, 8, -1], Curvature: [-1, 16, 16, -1]);
    private static readonly Quartic Raised = new([-1, 1, 2, 3], Slope: [-3, 18, -6, 1], Curvature: [11, 6, 4, -1]);

    /// <summary>Both are null where the start cannot move to each side.</summary>
    public static (Reading? Delta, Reading? Gamma) Measure(in Job job, int component, double aim, BumpedPrices prices)
    {
        (double start, double move) = (job.Equation.Snapshot.Start[component], GreekScales.MoveOf(job, component));
        double room = RoomShare * (job.Transition.IsLogarithmic ? start : start - job.Equation.Snapshot.LowerBound[component]);
        bool isSmooth = job.Schedule.IsEmpty;
        double moves = isSmooth ? Math.Min(Math.Sqrt(Math.Sqrt(aim)), MostSmoothMoves) : Math.Min(StepFactor * Math.Sqrt(aim), MostMoves);
        double step = Math.Min(moves * move, room);
        Quartic quartic = 2 * step <= room ? Centred : Raised;
        prices.Aim(BumpedProblem.OfStart(component), step);
        if (!(step > 0 && prices.Has(quartic.Multiples)))
            return (null, null);

        // The error is that of a parabola, or for a smooth price the share of it that the next term has.
        double share = isSmooth ? Math.Pow(step / move, quartic == Centred ? 2 : 1) : 1;
        return (
            Derivative(prices, quartic.Multiples, quartic.Slope, ofParabola: (-0.5, 0.5), factor: 1, share),
            Derivative(prices, quartic.Multiples, quartic.Curvature, ofParabola: (1, 1), factor: 1 / step, share));
    }

    private static Reading Derivative(
        BumpedPrices prices, int[] multiples, int[] twelfths, (double Below, double Above) ofParabola, double factor, double errorShare)
    {
        Span<Tap> taps = stackalloc Tap[multiples.Length + 2];
        for (int i = 0; i < multiples.Length; i++)
            taps[i] = new Tap(multiples[i], factor * twelfths[i] / 12);
        (taps[^2], taps[^1]) = (new Tap(-1, -factor * ofParabola.Below), new Tap(1, -factor * ofParabola.Above));
        (Reading value, Reading excess) = (prices.Difference(taps[..^2]), prices.Difference(taps));
        double truncation = errorShare * Math.Max(Math.Abs(excess.Value) - excess.Doubt.Noise, 0);
        return value with { Doubt = value.Doubt with { OwnError = value.Doubt.OwnError + truncation } };
    }

    private sealed record Quartic(int[] Multiples, int[] Slope, int[] Curvature);
}
