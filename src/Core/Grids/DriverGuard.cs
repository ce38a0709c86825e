namespace FastBsde;

/// <summary>
/// Keeps a spline's flaws out of a driver that cannot bear them. Neither limit binds on the true solution once the steps
/// are short enough, and the search sees their effect shrink.
/// </summary>
internal sealed unsafe class DriverGuard
{
    private const int Points = Lanes.Padding;
    private const double Tiny = 1e-300;

    // An explicit step is stable while the driver's slope in Z, times the root of the step, is below about twice this.
    private const double StableSlope = 0.4;

    private double _curvature;
    private bool _floorsY;

    /// <summary>Whether the driver grows as the square of Z, or faster.</summary>
    public bool IsSuperlinear => _curvature > 0;

    /// <summary>Tries the driver at the start.</summary>
    public void Examine(Pilot pilot)
    {
        (Workbench bench, Dynamics dynamics) = (pilot.Bench, pilot.Bench.Dynamics);
        double* f = bench.Values;
        double z = 10 * (pilot.TerminalDeviation > 0 ? pilot.TerminalDeviation : 1) / Math.Sqrt(dynamics.Maturity);
        ReadOnlySpan<double> trialZ = [0, z, -z, 10 * z, -10 * z, 0, 0, 0];
        dynamics.Broadcast(dynamics.Start, bench.State, Points);
        Rows.Fill(bench.Y, pilot.TerminalMagnitude, Points);
        (bench.Y[5], bench.Y[6]) = (Tiny, -1e-9 * (pilot.TerminalMagnitude + 1));
        for (int j = 0; j < dynamics.Dimension; j++)
            trialZ.CopyTo(new Span<double>(bench.Gradient + (j * Points), Points));
        dynamics.ZToGradient(bench.Gradient, Points);
        bench.Driver(dynamics.Maturity / 2, bench.Y, bench.Gradient, f, Points);

        double near = Math.Abs(f[1] + f[2] - (2 * f[0])) / (2 * z * z), far = Math.Abs(f[3] + f[4] - (2 * f[0])) / (200 * z * z);
        _curvature = far > near / 2 && near * z * z > 1e-9 * (Math.Abs(f[1]) + pilot.TerminalMagnitude) ? near / dynamics.Dimension : 0;

        // A root or a logarithm of Y, where the true Y cannot go below 0.
        _floorsY = !pilot.MayBeNegative && double.IsNaN(f[6]) && f[5] > -1e-200;
    }

    /// <summary>Limits the bench's Y and gradient.</summary>
    public void Apply(Workbench bench, double time, double step, int count)
    {
        Dynamics dynamics = bench.Dynamics;
        if (_floorsY)
            Rows.Clamp(bench.Y, Tiny, double.PositiveInfinity, bench.Y, count);
        if (!IsSuperlinear)
            return;

        if (dynamics.IsGaussian)
            dynamics.Broadcast(dynamics.Volatility, bench.Volatility, count);
        else
            bench.Coefficients(time, count);
        Rows.Map(new LimitOp(StableSlope / (_curvature * Math.Sqrt(step))), bench.Gradient, bench.Volatility, bench.Gradient, dynamics.Dimension * count);
    }

    /// <summary>Limits a gradient x so that its Z, at the volatility y, is within a bound.</summary>
    private readonly struct LimitOp(double largestZ) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => x / TV.Max(TV.Abs(x * y) * (1 / largestZ), 1.0);
    }
}
