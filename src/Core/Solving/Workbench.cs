namespace FastBsde;

/// <summary>
/// One thread's scratch rows, and the only place that calls a problem's functions. They read the block in <see cref="State"/>.
/// A block of n points has its rows n apart, and n is a whole number of registers.
/// </summary>
internal sealed unsafe class Workbench(Dynamics dynamics, int index = 0)
{
    private double* _z, _delta, _spare;

    public Dynamics Dynamics => dynamics;

    /// <summary>The worker's number in its team.</summary>
    public int Index => index;

    /// <summary>Lets NaN and infinity through, for trial points that the solution need not reach.</summary>
    public bool Lenient { get; set; }

    public double* State { get; private set; }

    public double* Coordinates { get; private set; }

    public double* Gradient { get; private set; }

    public double* Drift { get; private set; }

    public double* Volatility { get; private set; }

    /// <summary>A row for the caller's values of Y.</summary>
    public double* Y { get; private set; }

    /// <summary>A row for the caller's results.</summary>
    public double* Values { get; private set; }

    public bool DriverNeedsGradient => Needs(DriverNeeds.Z | DriverNeeds.Delta);

    public bool DriverNeedsState => Needs(DriverNeeds.State | DriverNeeds.Delta | DriverNeeds.Drift) || !dynamics.IsGaussian;

    public void Reserve(Arena arena, int points)
    {
        long block = (long)points * dynamics.Dimension;
        State = arena.Take(block);
        Coordinates = arena.Take(block);
        Gradient = arena.Take(block);
        Drift = arena.Take(block);
        Volatility = arena.Take(block);
        _z = arena.Take(block);
        _delta = arena.Take(block);
        Y = arena.Take(points);
        Values = arena.Take(points);
        _spare = arena.Take(points);
    }

    public ReadOnlyBlock States(int count) => new(State, dynamics.Dimension, count);

    /// <summary>The value at maturity, exercise included.</summary>
    public void Terminal(double* values, int count)
    {
        TerminalWithoutExercise(values, count);
        if (dynamics.ExercisesAtMaturity && dynamics.Problem.Exercise?.Payoff is not null)
        {
            Payoff(dynamics.Maturity, _spare, count);
            Rows.Max(values, _spare, values, count);
        }
    }

    public void TerminalWithoutExercise(double* values, int count)
    {
        dynamics.Problem.Terminal.Evaluate(dynamics.Maturity, States(count), new Span<double>(values, count));
        Check("terminal", dynamics.Maturity, values, 1, count);
    }

    public void Payoff(double time, double* values, int count)
    {
        dynamics.Problem.ExercisePayoff.Evaluate(time, States(count), new Span<double>(values, count));
        Check("exercise payoff", time, values, 1, count);
    }

    /// <summary>Raises the values held to the payoff where exercise is worth it, and writes what that gains.</summary>
    public void Exercise(double time, bool valueMayBeNegative, double* values, double* gains, int count)
    {
        Payoff(time, gains, count);
        Rows.Map(new ExcessOp(valueMayBeNegative), gains, values, gains, count);
        Rows.Clamp(gains, 0, double.PositiveInfinity, gains, count);
        Rows.AddScaled(1, gains, values, count);
    }

    /// <summary>Fills <see cref="Drift"/> and <see cref="Volatility"/>, in units of the state.</summary>
    public void Coefficients(double time, int count)
    {
        int d = dynamics.Dimension;
        dynamics.Problem.Model.Coefficients(time, States(count), new Block(new Span<double>(Drift, d * count), d), new Block(new Span<double>(Volatility, d * count), d));
        if (dynamics.IsGaussian)
            return;
        Check("drift", time, Drift, d, count);
        Check("volatility", time, Volatility, d, count);
    }

    /// <summary>Writes the driver less its linear part, and returns whether more than rounding is left.</summary>
    public bool Driver(double time, double* y, double* gradient, double* values, int count)
    {
        int d = dynamics.Dimension;
        if (Needs(DriverNeeds.Drift) || (Needs(DriverNeeds.Z) && !dynamics.IsGaussian))
            Coefficients(time, count);
        var inputs = new DriverInputs
        {
            Time = time,
            Y = new ReadOnlySpan<double>(y, count),
            State = Needs(DriverNeeds.State) ? States(count) : default,
            Drift = Needs(DriverNeeds.Drift) ? new ReadOnlyBlock(Drift, d, count) : default,
            Z = Needs(DriverNeeds.Z) ? new ReadOnlyBlock(ZOf(gradient, count), d, count) : default,
            Delta = Needs(DriverNeeds.Delta) ? new ReadOnlyBlock(DeltaOf(gradient, count), d, count) : default,
        };
        dynamics.Problem.Driver.Evaluate(inputs, new Span<double>(values, count));

        (double size, double rest) = RemoveLinearPart(y, gradient, values, count);
        if (!double.IsFinite(size) && !Lenient)
            Failures.ThrowForDriver(inputs, States(count), new ReadOnlySpan<double>(values, count));

        return rest > 1e-13 * size;
    }

    /// <summary>Turns Z into the gradient that has it, in place, with 0 where there is no volatility. <see cref="Coefficients"/> must be current.</summary>
    public void ZToGradient(double* z, int count)
    {
        if (dynamics.IsGaussian)
        {
            dynamics.ZToGradient(z, count);
            return;
        }

        dynamics.ToCorrelated(z, count);
        for (int i = 0; i < dynamics.Dimension * count; i++)
            z[i] = Volatility[i] != 0 ? z[i] / Volatility[i] : 0;
    }

    public void Check(string function, double time, double* values, int rows, int count)
    {
        if (!Lenient && !double.IsFinite(Rows.Magnitude(values, rows * count)))
            Failures.Throw(function, time, States(count), new ReadOnlySpan<double>(values, rows * count));
    }

    private bool Needs(DriverNeeds inputs) => (dynamics.Needs & inputs) != 0;

    // Returns the values' magnitude before and after.
    private (double, double) RemoveLinearPart(double* y, double* gradient, double* values, int count)
    {
        if (dynamics.IsShifted && dynamics.Dimension > 1)
        {
            Rows.Filter(gradient, count, dynamics.Shift, dynamics.Dimension, _spare, count);
            return Rows.Deduct(values, dynamics.Growth, y, 1, _spare, count);
        }

        if (dynamics.IsShifted || dynamics.Growth != 0)
            return Rows.Deduct(values, dynamics.Growth, y, dynamics.Shift[0], dynamics.IsShifted ? gradient : y, count);
        double size = Rows.Magnitude(values, count);
        return (size, size);
    }

    private double* ZOf(double* gradient, int count)
    {
        if (dynamics.IsGaussian)
            dynamics.TimesVolatility(gradient, _z, count);
        else
            Rows.Multiply(gradient, Volatility, _z, dynamics.Dimension * count);
        if (dynamics.IsCorrelated)
            dynamics.ToIndependent(_z, count);
        return _z;
    }

    private double* DeltaOf(double* gradient, int count)
    {
        if (!dynamics.IsLogarithmic)
            return gradient;
        Rows.Divide(gradient, State, _delta, dynamics.Dimension * count);
        return _delta;
    }
}
