namespace FastBsde;

/// <summary>
/// Finds the part of the driver that is linear at every scale, and moves it where it costs no time-step error: the slope
/// in Y becomes an exact growth factor, and the slope in the gradient a drift of a Gaussian state (Girsanov). The scheme
/// integrates whatever is left, so a poor split costs accuracy and never correctness.
/// </summary>
internal static unsafe class LinearPart
{
    private const int Points = Lanes.Padding;
    private const double Small = 1.0 / 1024, Large = 1024;

    private static ReadOnlySpan<double> Trials => [Small, -Small, Large, -Large, 0, 0, 0, 0];

    public static void Absorb(Workbench bench)
    {
        Dynamics dynamics = bench.Dynamics;
        int d = dynamics.Dimension;
        double* shift = stackalloc double[d];
        dynamics.Broadcast(dynamics.Start, bench.State, Points);
        Rows.Fill(bench.Gradient, 0, d * Points);
        double growth = Slopes(bench, bench.Y).Odd, transport = 0;
        for (int j = 0; j < d; j++)
        {
            (shift[j], double even) = dynamics.IsGaussian && bench.DriverNeedsGradient ? Slopes(bench, bench.Gradient + (j * Points)) : default;
            transport = Math.Max(transport, Math.Abs(even));
        }

        (dynamics.Growth, dynamics.Transport) = (growth, transport);
        for (int j = 0; j < d; j++)
        {
            dynamics.Shift[j] = shift[j];
            dynamics.IsShifted |= shift[j] != 0;
            dynamics.Drift[j] += shift[j];
        }
    }

    /// <summary>The mean and half the difference of the slopes on each side of 0; each is 0 unless both scales agree on it.</summary>
    private static (double Odd, double Even) Slopes(Workbench bench, double* argument)
    {
        double* f = bench.Values;
        Trials.CopyTo(new Span<double>(argument, Points));
        bench.Driver(bench.Dynamics.Maturity / 2, bench.Y, bench.Gradient, f, Points);
        Rows.Fill(argument, 0, Points);
        return (
            Agreed((f[0] - f[1]) / (2 * Small), (f[2] - f[3]) / (2 * Large)),
            Agreed((f[0] + f[1] - (2 * f[4])) / (2 * Small), (f[2] + f[3] - (2 * f[4])) / (2 * Large)));
    }

    private static double Agreed(double small, double large) => double.IsFinite(large) && Math.Abs(small - large) <= 1e-4 * Math.Abs(large) ? large : 0;
}
