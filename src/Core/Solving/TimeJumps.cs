namespace FastBsde;

/// <summary>
/// Finds the times at which a coefficient, the driver or the exercise payoff jumps, and marks them on the grid. A jump
/// inside a step gives an error that can stay the same from one refinement to the next, and so go unseen.
/// </summary>
internal static unsafe class TimeJumps
{
    private const int Points = Lanes.Padding, Intervals = 96, MostJumps = 2048;

    /// <summary>The bench holds the trial states, in a block of one register.</summary>
    public static void Mark(Workbench bench, TimeGrid grid)
    {
        Dynamics dynamics = bench.Dynamics;
        Problem problem = dynamics.Problem;
        if (dynamics.IsGaussian && (problem.Driver.Needs & DriverNeeds.Time) == 0 && !PayoffMatters(problem))
            return;

        for (int i = 0; i < Points; i++)
            bench.Y[i] = (0.37 * i) - 0.9;
        for (int i = 0; i < Points * dynamics.Dimension; i++)
            bench.Gradient[i] = 0.61 - (0.23 * (i % 7));
        int budget = MostJumps;
        double start = 0, before = Signal(bench, 0);
        for (int i = 1; i <= Intervals; i++)
        {
            double end = dynamics.Maturity * i / Intervals, after = Signal(bench, end);
            Bisect(bench, grid, (start, before), (end, after), 0, ref budget);
            (start, before) = (end, after);
        }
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
