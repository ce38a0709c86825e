namespace FastBsde;

/// <summary>The uses of random numbers, which must not share any.</summary>
internal enum RandomUse
{
    Fit,
    Fresh,
    Bounds,
    Pilot,
    Exposure,
}

/// <summary>
/// Moves one block of paths forward, in a workbench's coordinates and state. An Euler coordinate may pass its lower
/// bound while the state stays on it (full truncation), which biases a square-root process least.
/// </summary>
internal sealed unsafe class Walker(Workbench bench)
{
    private readonly Dynamics _dynamics = bench.Dynamics;

    public Workbench Bench => bench;

    /// <summary>The last step of the independent drivers.</summary>
    public double* Increments { get; private set; }

    /// <summary>The independent drivers.</summary>
    public double* Drivers { get; private set; }

    /// <summary>The random part of the coordinates' last step.</summary>
    public double* Noise { get; private set; }

    public static ulong Key(long seed, RandomUse use) => NormalNumbers.Key((ulong)seed, (long)use);

    /// <summary>The standard normal numbers of one step, for a block of paths.</summary>
    public static void Normals(ulong key, int step, int dimension, long firstPath, double* target, int count)
    {
        ulong stepKey = NormalNumbers.Key(key, step);
        for (int j = 0; j < dimension; j++)
            NormalNumbers.Fill(NormalNumbers.Key(stepKey, j), firstPath, target + (j * count), count);
    }

    public void Reserve(Arena arena, int points)
    {
        Increments = arena.Take(points * _dynamics.Dimension);
        Drivers = arena.Take(points * _dynamics.Dimension);
        Noise = arena.Take(points * _dynamics.Dimension);
    }

    public void Begin(int count)
    {
        _dynamics.Broadcast(_dynamics.Origin, bench.Coordinates, count);
        _dynamics.Broadcast(_dynamics.Start, bench.State, count);
        Rows.Fill(Drivers, 0, _dynamics.Dimension * count);
    }

    public void Draw(ulong key, int step, long firstPath, double length, int count)
    {
        Normals(key, step, _dynamics.Dimension, firstPath, Increments, count);
        Rows.Affine(Increments, Math.Sqrt(length), 0, Increments, _dynamics.Dimension * count);
    }

    /// <summary>Fills <see cref="Noise"/> from the increments, with the volatility at the current state.</summary>
    public void Shake(double time, int count)
    {
        _dynamics.Correlate(Increments, Noise, count);
        if (_dynamics.IsGaussian)
        {
            _dynamics.TimesVolatility(Noise, Noise, count);
            return;
        }

        bench.Coefficients(time, count);
        Rows.Multiply(Noise, bench.Volatility, Noise, _dynamics.Dimension * count);
    }

    /// <summary>Takes the step whose noise <see cref="Shake"/> has made.</summary>
    public void Move(double length, int count)
    {
        int block = _dynamics.Dimension * count;
        Rows.AddScaled(1, Increments, Drivers, block);
        Rows.AddScaled(1, Noise, bench.Coordinates, block);
        if (!_dynamics.IsGaussian)
            Rows.AddScaled(length, bench.Drift, bench.Coordinates, block);
        for (int j = 0; j < _dynamics.Dimension; j++)
        {
            double* row = bench.Coordinates + (j * count);
            if (_dynamics.IsGaussian)
                Rows.Affine(row, 1, _dynamics.Drift[j] * length, row, count);
            else if (_dynamics.Reflects[j] != 0)
                Rows.Map(new ReflectOp(_dynamics.LowerBound[j]), row, row, row, count);
        }

        _dynamics.ToState(bench.Coordinates, bench.State, count);
    }

    /// <summary>Takes one step of a Brownian bridge on which the drivers end at these many standard deviations.</summary>
    public void StepTowards(double* ends, ulong key, int step, long firstPath, double time, double length, int count)
    {
        int block = _dynamics.Dimension * count;
        double share = Math.Min(length / (_dynamics.Maturity - time), 1);
        if (share < 1)
            Draw(key, step, firstPath, length * (1 - share), count);
        Rows.Mix(share * Math.Sqrt(_dynamics.Maturity), ends, share < 1 ? 1 : 0, Increments, Increments, block);
        Rows.AddScaled(-share, Drivers, Increments, block);
        Shake(time, count);
        Move(length, count);
    }

    public void Step(ulong key, int step, long firstPath, double time, double length, int count)
    {
        Draw(key, step, firstPath, length, count);
        Shake(time, count);
        Move(length, count);
    }
}

internal readonly struct ReflectOp(double bound) : ILaneOperator
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.Abs(x - bound) + bound;
}
