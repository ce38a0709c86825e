namespace FastBsde.Solving;

/// <summary>Delta and gamma from whole solves at five starts. On paths that is dear, but far less noisy than likelihood ratios.</summary>
internal static class StartBumps
{
    // A bump is this times the root of the aim, in usual moves, and no more than the second number. Its error goes as its square.
    private const double StepFactor = 1.1, MostMoves = 0.3;

    // The widest bump goes this share of the way to a lower bound.
    private const double RoomShare = 0.8;

    /// <summary>Both are null where the start cannot move to each side.</summary>
    public static (Reading? Delta, Reading? Gamma) Measure(in Job job, int component, double aim, BumpedPrices prices)
    {
        double room = job.Equation.Snapshot.Start[component] - job.Equation.Snapshot.LowerBound[component];
        room = job.Transition.IsLogarithmic ? job.Equation.Snapshot.Start[component] : room;
        double step = Math.Min(Math.Min(StepFactor * Math.Sqrt(aim), MostMoves) * GreekScales.MoveOf(job, component), RoomShare * room / 2);
        prices.Aim(BumpedProblem.OfStart(component), step);
        if (!(step > 0 && prices.Has(-2, -1, 1, 2)))
            return (null, null);

        // Each is of fourth order, and its error is taken as that of the second-order one.
        Reading Combined(double near, double far, int sign) => prices.Difference(new(1, near), new(-1, sign * near), new(2, far), new(-2, sign * far));
        static Reading WithExcess(Reading value, Reading excess) => value with
        {
            Doubt = value.Doubt with { OwnError = value.Doubt.OwnError + Math.Max(Math.Abs(excess.Value) - excess.Doubt.Noise, 0) },
        };
        return (
            WithExcess(Combined(2.0 / 3, -1.0 / 12, sign: -1), Combined(1.0 / 6, -1.0 / 12, sign: -1)),
            WithExcess(Combined(4 / (3 * step), -1 / (12 * step), sign: 1), Combined(1 / (3 * step), -1 / (12 * step), sign: 1)));
    }
}
