namespace FastBsde;

/// <summary>Tells, by trial values at typical states, whether a driver is -rate(t, x) * y.</summary>
internal static unsafe class Discounting
{
    private const int Points = Lanes.Padding;

    private static ReadOnlySpan<double> Trials => [0, -1, 0.37, 3.1, -47, 1e3, 1e-3, -1e5];

    /// <summary>The bench holds the states, in a block of one register. No linear part may have been absorbed yet.</summary>
    public static bool Describes(Workbench bench, double scale)
    {
        Dynamics dynamics = bench.Dynamics;
        double* rate = stackalloc double[Points];
        int times = (dynamics.Needs & DriverNeeds.Time) != 0 ? 32 : 1;
        for (int step = 0; step < times; step++)
        {
            double time = dynamics.Maturity * (step + 0.5) / times;
            Rows.Fill(bench.Y, 1, Points);
            Rows.Fill(bench.Gradient, 0, dynamics.Dimension * Points);
            bench.Driver(time, bench.Y, bench.Gradient, rate, Points);
            for (int trial = 0; trial < Trials.Length; trial++)
            {
                double y = Trials[trial] * scale, slope = Trials[^(trial + 1)] * scale * 1e-2;
                Rows.Fill(bench.Y, y, Points);
                for (int i = 0; i < dynamics.Dimension * Points; i++)
                    bench.Gradient[i] = slope * (1 + (0.1 * (i % 7)));
                bench.Driver(time, bench.Y, bench.Gradient, bench.Values, Points);
                for (int i = 0; i < Points; i++)
                {
                    if (!(Math.Abs(bench.Values[i] - (rate[i] * y)) <= 1e-10 * (Math.Abs(y) + Math.Abs(slope)) * (1 + Math.Abs(rate[i]))))
                        return false;
                }
            }
        }

        return true;
    }
}
