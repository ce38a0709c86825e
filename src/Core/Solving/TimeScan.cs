namespace FastBsde;

/// <summary>
/// Looks at how a coefficient, the driver and the exercise payoff vary in time, and marks their jumps on the grid. A jump
/// or a short burst inside a step gives an error that can stay the same from one refinement to the next, and so go unseen.
/// </summary>
internal static unsafe class TimeScan
{
    private const int Points = Lanes.Padding, Intervals = 512, MostJumps = 2048;

    /// <summary>The bench holds the trial states, in a block of one register. Returns the fewest steps that see what else varies in time.</summary>
    public static int Scan(Workbench bench, TimeGrid grid)
    {
        Dynamics dynamics = bench.Dynamics;
        if (dynamics.IsGaussian && (dynamics.Needs & DriverNeeds.Time) == 0 && !PayoffMatters(dynamics.Problem))
            return 1;

        for (int i = 0; i < Points; i++)
            bench.Y[i] = (0.37 * i) - 0.9;
        for (int i = 0; i < Points * dynamics.Dimension; i++)
            bench.Gradient[i] = 0.61 - (0.23 * (i % 7));
        Span<double> smoothChanges = stackalloc double[Intervals];
        int budget = MostJumps;
        double start = 0, before = Signal(bench, 0);
        for (int i = 0; i < Intervals; i++)
        {
            double end = dynamics.Maturity * (i + 1) / Intervals, after = Signal(bench, end), change = after - before;
            int unspent = budget;
            if (i == 0 || !(Math.Abs(change - smoothChanges[i - 1]) < Math.Abs(change) / 4))
                Bisect(bench, grid, (start, before), (end, after), 0, ref budget);
            smoothChanges[i] = budget == unspent && Math.Abs(change) > 1e-12 * Math.Abs(before) ? change : 0;
            (start, before) = (end, after);
        }

        int steps = Intervals;
        for (double whole = Variation(smoothChanges, Intervals); steps > 1 && Variation(smoothChanges, steps / 2) >= 0.7 * whole;)
            steps /= 2;
        return 2 * steps;
    }

    private static double Variation(ReadOnlySpan<double> changes, int steps)
    {
        double total = 0, net = 0;
        for (int i = 0; i < Intervals; i++)
        {
            net += changes[i];
            if (((i + 1) & ((Intervals / steps) - 1)) == 0)
                (total, net) = (total + Math.Abs(net), 0);
        }

        return total;
    }

    private static bool PayoffMatters(Problem problem) => problem.Exercise?.IsAmerican == true && problem.ExercisePayoff.DependsOnTime;

    // A smooth change halves with the interval and a jump does not, so the search gives up on a change that keeps shrinking.
    private static void Bisect(Workbench bench, TimeGrid grid, (double Time, double Value) left, (double Time, double Value) right, double floor, ref int budget)
    {
        double change = Math.Abs(right.Value - left.Value);
        if (budget == 0 || !(change > Math.Max(floor, 1e-9 * Math.Abs(left.Value))))
            return;
        double time = (left.Time + right.Time) / 2;
        if (right.Time - left.Time < TimeGrid.SameTime * bench.Dynamics.Maturity / 4)
        {
            grid.Mark(time, Marks.Jump);
            budget--;
            return;
        }

        (double, double) middle = (time, Signal(bench, time));
        floor = Math.Max(floor, change / 6);
        Bisect(bench, grid, left, middle, floor, ref budget);
        Bisect(bench, grid, middle, right, floor, ref budget);
    }

    private static double Signal(Workbench bench, double time)
    {
        Dynamics dynamics = bench.Dynamics;
        bench.Driver(time, bench.Y, bench.Gradient, bench.Values, Points);
        double signal = Digest(bench.Values, Points);
        if (PayoffMatters(dynamics.Problem))
        {
            bench.Payoff(time, bench.Values, Points);
            signal += 0.713 * Digest(bench.Values, Points);
        }

        if (!dynamics.IsGaussian)
        {
            bench.Coefficients(time, Points);
            signal += (1.318 * Digest(bench.Drift, Points * dynamics.Dimension)) + (0.577 * Digest(bench.Volatility, Points * dynamics.Dimension));
        }

        return signal;
    }

    private static double Digest(double* values, int count)
    {
        double sum = 0;
        for (int i = 0; i < count; i++)
            sum += double.IsFinite(values[i]) ? values[i] * (1 + (0.137 * (i % 11))) : 0;
        return sum;
    }
}
