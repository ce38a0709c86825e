namespace FastBsde;

/// <summary>The value and its derivatives where the contract ends at once: at zero maturity, or by exercise at time 0.</summary>
internal static unsafe class Immediate
{
    private const int Points = Lanes.Padding;

    public static void Expire(Workbench bench, Outcome outcome) => Read(bench, outcome, atMaturity: true);

    public static void ExerciseIfBetter(Workbench bench, Outcome outcome)
    {
        bench.Dynamics.Broadcast(bench.Dynamics.Start, bench.State, Points);
        bench.Payoff(0, bench.Values, Points);
        if (bench.Values[0] > outcome.Y0)
            Read(bench, outcome, atMaturity: false);
    }

    // Two step sizes tell a kink from a curve: only a curve gives the same second difference with both.
    private static void Read(Workbench bench, Outcome outcome, bool atMaturity)
    {
        Dynamics dynamics = bench.Dynamics;
        double* v = bench.Values;
        for (int j = 0; j < dynamics.Dimension; j++)
        {
            dynamics.Broadcast(dynamics.Start, bench.State, Points);
            double start = dynamics.Start[j], nudge = 1e-4 * (start != 0 ? Math.Abs(start) : 1), centre = Math.Max(start, dynamics.LowerBound[j] + (2 * nudge));
            for (int i = 1; i <= 5; i++)
                bench.State[(j * Points) + i] = centre + ((i - 3) * nudge);
            if (atMaturity)
                bench.Terminal(v, Points);
            else
                bench.Payoff(0, v, Points);
            double near = v[2] - (2 * v[3]) + v[4], far = (v[1] - (2 * v[3]) + v[5]) / 4, rounding = 1e-14 * (Math.Abs(v[3]) + (1e4 * Math.Abs(v[4] - v[2])));
            bool isRough = Math.Abs(near - far) > (0.1 * Math.Abs(near)) + rounding;
            (outcome.Y0, outcome.Delta[j], outcome.Gamma[j]) = (v[0], (v[4] - v[2]) / (2 * nudge), isRough || Math.Abs(near) <= rounding ? 0 : near / (nudge * nudge));
            outcome.Cautions |= isRough ? Cautions.KinkAtStart : Cautions.None;
        }
    }
}
