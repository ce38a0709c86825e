namespace FastBsde;

/// <summary>A look at the problem on one block of trial paths, before any solve: its scale, and how far from the start it lives.</summary>
internal sealed unsafe class Pilot
{
    private const int EulerSteps = 64;
    private const double Radius = 10, GoldenAngle = 2.399963229728653;

    private readonly Dynamics _dynamics;
    private readonly Walker _walker;
    private readonly Arena _arena = new();
    private double* _targets, _weights;
    private int _points;

    public Pilot(Dynamics dynamics)
    {
        _dynamics = dynamics;
        Bench = new Workbench(dynamics);
        _walker = new Walker(Bench);
    }

    /// <summary>Scratch for the small computations around a solve, with room for at least 256 points in one or two dimensions.</summary>
    public Workbench Bench { get; }

    public double TerminalDeviation { get; private set; }

    /// <summary>The mean of the terminal value's absolute value.</summary>
    public double TerminalMagnitude { get; private set; }

    /// <summary>The root mean square of the terminal value.</summary>
    public double TerminalSize { get; private set; }

    /// <summary>How many standard deviations further than usual the sample must reach. Rounded, so that a bump seldom changes it.</summary>
    public double Reach { get; private set; }

    /// <summary>False if neither the terminal value nor the driver can make Y negative: a payoff of 0 is then never worth taking.</summary>
    public bool MayBeNegative { get; private set; }

    /// <summary>Reserves the scratch, and completes the dynamics with what only the model's functions can tell.</summary>
    public void Prepare()
    {
        _points = _dynamics.Dimension <= 128 ? 256 : 64;
        _arena.Lay(this, static (_, pilot) => pilot.Reserve());
        if (_dynamics.IsGaussian)
            return;

        const int Points = Lanes.Padding;
        _dynamics.Broadcast(_dynamics.Start, Bench.State, Points);
        Bench.Lenient = false;
        Bench.Coefficients(0, Points);
        Bench.Lenient = true;
        for (int j = 0; j < _dynamics.Dimension; j++)
            _dynamics.Volatility[j] = Bench.Volatility[j * Points];
        for (int j = 0; j < _dynamics.Dimension; j++)
        {
            if (double.IsInfinity(_dynamics.LowerBound[j]))
                continue;
            Bench.State[j * Points] = _dynamics.LowerBound[j];
            Bench.Coefficients(_dynamics.Maturity / 2, Points);
            _dynamics.Reflects[j] = Math.Abs(Bench.Volatility[j * Points]) > 1e-9 * Math.Abs(Bench.Volatility[(j * Points) + 1]) ? 1 : 0;
            Bench.State[j * Points] = _dynamics.Start[j];
        }
    }

    /// <summary>Leaves the bench with a block of one register of typical states.</summary>
    public void Fly()
    {
        Aim();
        Walk();
        double* g = Bench.Values;
        Bench.Terminal(g, _points);
        double total = 0, sum = 0, mass = 0, radial = 0, squares = 0;
        MayBeNegative = false;
        for (int i = 0; i < _points; i++)
        {
            if (!(Math.Abs(g[i]) < 1e150))
                g[i] = _weights[i] = 0;
            total += _weights[i];
            sum += _weights[i] * g[i];
            mass += _weights[i] * Math.Abs(g[i]);
            radial += _weights[i] * Math.Abs(g[i]) * SquaredRadius(i);
            MayBeNegative |= g[i] < 0;
        }

        double mean = total > 0 ? sum / total : 0;
        for (int i = 0; i < _points; i++)
            squares += _weights[i] * (g[i] - mean) * (g[i] - mean);
        TerminalDeviation = total > 0 ? Math.Sqrt(squares / total) : 0;
        (TerminalSize, TerminalMagnitude) = (double.Hypot(mean, TerminalDeviation), total > 0 ? mass / total : 0);
        MayBeNegative = MayBeNegative || (_dynamics.Problem.Exercise is not null && DriverCanCost());

        double tail = mass > 0 ? 1.3 * (Math.Sqrt(Math.Max(0, (radial / mass) - Math.Min(_dynamics.Dimension, 2) + 1)) - 1) : 0;
        KeepTypicalStates();
        Reach = Math.Min(12, Math.Floor(2 * (Math.Max(tail, 0) + DriftOfDriver(mean) + 0.1)) / 2);
    }

    private double SquaredRadius(int i) => (_targets[i] * _targets[i]) + (_dynamics.Dimension > 1 ? _targets[_points + i] * _targets[_points + i] : 0);

    // In one or two dimensions the paths end on a weighted line or spiral far into the tails; beyond, at random.
    private void Aim()
    {
        int d = _dynamics.Dimension;
        if (d > 2)
            Walker.Normals(Walker.Key(0, RandomUse.Pilot), -1, d, 0, _targets, _points);
        for (int i = 0; i < _points && d <= 2; i++)
        {
            double share = (i + 0.5) / _points;
            (double sine, double cosine) = d == 1 ? default : Math.SinCos(GoldenAngle * i);
            _targets[i] = d == 1 ? Radius * ((2 * share) - 1) : Radius * share * cosine;
            if (d == 2)
                _targets[_points + i] = Radius * share * sine;
        }

        for (int i = 0; i < _points; i++)
            _weights[i] = d > 2 ? 0 : -SquaredRadius(i) / 2;
        Rows.Map(default(ExpOp), _weights, _weights, _weights, _points);
        for (int i = 0; i < _points && d == 2; i++)
            _weights[i] *= i + 0.5;
    }

    private void Walk()
    {
        int steps = _dynamics.IsGaussian ? 1 : EulerSteps;
        double length = _dynamics.Maturity / steps;
        _walker.Begin(_points);
        for (int step = 0; step < steps; step++)
            _walker.StepTowards(_targets, Walker.Key(0, RandomUse.Pilot), step, 0, step * length, length, _points);
    }

    private bool DriverCanCost()
    {
        Rows.Fill(Bench.Y, 0, _points);
        Rows.Fill(Bench.Gradient, 0, _points * _dynamics.Dimension);
        int times = (_dynamics.Needs & DriverNeeds.Time) != 0 ? 32 : 1;
        for (int step = 0; step < times; step++)
        {
            if (!Bench.Driver(_dynamics.Maturity * (step + 0.5) / times, Bench.Y, Bench.Gradient, Bench.Values, _points))
                continue;
            for (int i = 0; i < _points; i++)
            {
                if (Bench.Values[i] < 0)
                    return true;
            }
        }

        return false;
    }

    private void KeepTypicalStates()
    {
        int d = _dynamics.Dimension;
        for (int j = 0; j < d; j++)
        {
            for (int i = 0; i < Lanes.Padding; i++)
            {
                double state = Bench.State[(j * _points) + (d == 1 ? (_points / 2) - 35 + (10 * i) : 8 * i)];
                Bench.Coordinates[(j * Lanes.Padding) + i] = i > 0 && double.IsFinite(state) ? state : _dynamics.Start[j];
            }
        }

        Rows.Copy(Bench.Coordinates, Bench.State, d * Lanes.Padding);
    }

    // A slope in Z is a drift of the drivers: the value comes from this many standard deviations away.
    private double DriftOfDriver(double y)
    {
        const int Points = Lanes.Padding;
        int d = _dynamics.Dimension;
        double rootMaturity = Math.Sqrt(_dynamics.Maturity), z = TerminalDeviation / rootMaturity, largest = 0;
        if (d > 2 || z == 0 || !Bench.DriverNeedsGradient)
            return 0;

        _dynamics.Broadcast(_dynamics.Start, Bench.State, Points);
        Rows.Fill(Bench.Y, y, Points);
        Rows.Fill(Bench.Gradient, 0, d * Points);
        for (int j = 0; j < d; j++)
            (Bench.Gradient[(j * Points) + (2 * j) + 1], Bench.Gradient[(j * Points) + (2 * j) + 2]) = (z, -z);
        _dynamics.ZToGradient(Bench.Gradient, Points);
        Bench.Driver(0, Bench.Y, Bench.Gradient, Bench.Values, Points);
        for (int i = 1; i <= 2 * d; i++)
            largest = double.MaxNumber(largest, Math.Abs(Bench.Values[i] - Bench.Values[0]) / z * rootMaturity);
        Rows.Copy(Bench.Coordinates, Bench.State, d * Points);
        return largest;
    }

    private void Reserve()
    {
        Bench.Lenient = true;
        Bench.Reserve(_arena, _points);
        _walker.Reserve(_arena, _points);
        _targets = _arena.Take(_points * _dynamics.Dimension);
        _weights = _arena.Take(_points);
    }
}
