namespace FastBsde;

/// <summary>
/// Finds how far a general diffusion reaches. Each trial path spends a given number of standard deviations on a steady
/// push in one direction during one window of time. Long windows find a random walk's reach, and short ones that of a
/// mean-reverting state or of a burst of volatility. Nothing is random, so the result is continuous in the parameters.
/// </summary>
internal static unsafe class Envelope
{
    private const int Steps = 128, Windows = 16;
    private const double CoreDeviations = 1;

    // Further than this many cores from the start, a map of the range would lose its digits.
    private const double FurthestCores = 1e9;

    private static ReadOnlySpan<int> Opens => [0, 0, 64, 0, 32, 64, 96, 0, 58, 116, 0, 62, 124, 0, 64, 127];

    private static ReadOnlySpan<int> Lengths => [128, 64, 64, 32, 32, 32, 32, 12, 12, 12, 4, 4, 4, 1, 1, 1];

    /// <summary>Widens each component's range and core to hold the paths from one start.</summary>
    public static void Widen(Workbench bench, double* start, double deviations, Span<Interval> ranges, Span<Interval> cores)
    {
        Push(bench, start, deviations, ranges, cores, correlated: true);

        // A path that pushes one way and then back can undo a correlation: a variance rises and falls while the spot climbs.
        if (bench.Dynamics.IsCorrelated)
            Push(bench, start, 0.75 * deviations, ranges, cores, correlated: false);
    }

    private static void Push(Workbench bench, double* start, double deviations, Span<Interval> ranges, Span<Interval> cores, bool correlated)
    {
        Dynamics dynamics = bench.Dynamics;
        int d = dynamics.Dimension, directions = d == 1 ? 2 : 8, half = Windows * directions, count = 2 * half;
        double length = dynamics.Maturity / Steps;
        double* push = stackalloc double[d * count], active = stackalloc double[d * count], lowest = stackalloc double[d * count], highest = stackalloc double[d * count];
        for (int i = 0; i < count; i++)
        {
            (double sine, double cosine) = double.SinCosPi(2.0 * (i % directions) / directions);
            double size = (i < half ? deviations : CoreDeviations) * Math.Sqrt(length / Lengths[i % half / directions]);
            push[i] = size * cosine;
            if (d == 2)
                push[count + i] = size * sine;
        }

        if (correlated)
            dynamics.Correlate(push, push, count);
        dynamics.Broadcast(start, bench.State, count);
        Rows.Copy(bench.State, lowest, d * count);
        Rows.Copy(bench.State, highest, d * count);
        for (int step = 0; step < Steps; step++)
        {
            Switch(step, directions, push, active, 2 * d);
            bench.Coefficients((step + 0.5) * length, count);
            Rows.Affine(bench.Drift, length, 0, bench.Drift, d * count);
            Rows.AddProduct(bench.Volatility, active, bench.Drift, d * count);
            Rows.Map(default(AddIfFiniteOp), bench.State, bench.Drift, bench.Coordinates, d * count);
            dynamics.ToState(bench.Coordinates, bench.State, count);
            Rows.Map(default(MinOp), bench.State, lowest, lowest, d * count);
            Rows.Max(bench.State, highest, highest, d * count);
        }

        for (int j = 0; j < d; j++)
        {
            Interval core = Hull(lowest + (j * count) + half, highest + (j * count) + half, half), range = Hull(lowest + (j * count), highest + (j * count), count);
            double furthest = FurthestCores * Math.Min(core.Width, Math.Abs(start[j]) + (Math.Abs(dynamics.Volatility[j]) * Math.Sqrt(dynamics.Maturity)) + 1);
            var allowed = new Interval(start[j] - furthest, start[j] + furthest);
            cores[j] = cores[j].Hull(core.Within(allowed));
            ranges[j] = ranges[j].Hull(range.Within(allowed));
        }
    }

    private static void Switch(int step, int directions, double* push, double* active, int groups)
    {
        for (int window = 0; window < Windows; window++)
        {
            if (step != 0 && step != Opens[window] && step != Opens[window] + Lengths[window])
                continue;
            for (int i = 0; i < groups * directions; i++)
            {
                int lane = (((i / directions * Windows) + window) * directions) + (i % directions);
                active[lane] = step == Opens[window] ? push[lane] : 0;
            }
        }
    }

    private static Interval Hull(double* lowest, double* highest, int count)
    {
        var hull = new Interval(lowest[0], highest[0]);
        for (int i = 1; i < count; i++)
            hull = hull.Hull(new Interval(lowest[i], highest[i]));
        return hull;
    }

    // A path that leaves the coefficients' domain stops there, and the solve then reports the place.
    private readonly struct AddIfFiniteOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.IfLess(TV.Abs(y), 1e100, x + y, x);
    }

    private readonly struct MinOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.Min(x, y);
    }
}
