namespace FastBsde;

/// <summary>
/// Where the knots lie: the map between a state and its position, which is counted in knots along each axis. A Gaussian
/// state's axes move independently of each other. A general diffusion's axes are its components.
/// </summary>
internal sealed unsafe class Frame(Context context)
{
    /// <summary>A value is trusted this many standard deviations from an artificial edge.</summary>
    private const double EdgeDeviations = 3.75;

    private const double LeastSpread = 1e-5, Viscosity = 0.5;

    // No kink of a payoff is likely to run along an axis turned by this angle.
    private const double Turn = 0.4636 + 0.07;

    private readonly Dynamics _dynamics = context.Dynamics;
    private readonly double[] _forward = new double[4], _inverse = new double[4], _corner = new double[2], _drift = new double[2], _volatility = new double[2];
    private readonly AxisMap[] _maps = new AxisMap[2];

    /// <summary>The first axis's length in standard deviations of the whole horizon.</summary>
    public double Extent { get; private set; }

    /// <summary>The positions on a one-dimensional frame at which the value at time 0 does not feel an edge.</summary>
    public Interval Trusted { get; private set; }

    /// <summary>A Gaussian axis's drift, in knots a year.</summary>
    public double Drift(int axis) => _drift[axis];

    /// <summary>An axis's volatility in knots, at the start.</summary>
    public double Volatility(int axis) => _volatility[axis];

    public ref readonly AxisMap Map(int axis) => ref _maps[axis];

    /// <summary>The derivative of a position in a coordinate: everywhere for a Gaussian state, and at the start otherwise.</summary>
    public double Slope(int axis, int component) => _inverse[(2 * axis) + component];

    public double StartPosition(int axis) => !_dynamics.IsGaussian
        ? _maps[axis].Locate(_dynamics.Start[axis]).Position
        : (Slope(axis, 0) * (_dynamics.Origin[0] - _corner[0])) + (_dynamics.Dimension > 1 ? Slope(axis, 1) * (_dynamics.Origin[1] - _corner[1]) : 0);

    public LineMap ToLineMap() => new(_dynamics.IsGaussian, _dynamics.IsLogarithmic, _corner[0], _inverse[0], _maps[0]);

    public void Place(int firstCells, int secondCells, double reach)
    {
        // The range grows with the knots, so that a comparison of two solves also shows what the edges cost.
        double deviations = (2.6 * Math.Pow(Math.Max(firstCells, 16), 0.16)) + reach;
        Array.Clear(_inverse);
        if (_dynamics.IsGaussian)
            PlaceGaussian([firstCells, secondCells], deviations);
        else
            PlaceGeneral([firstCells, secondCells], deviations);
    }

    /// <summary>Writes the states of points on one line along the first axis.</summary>
    public void ToStates(double* positions, double across, double* states, int count)
    {
        if (!_dynamics.IsGaussian)
        {
            for (int i = 0; i < count; i++)
                states[i] = _maps[0].State(positions[i]);
            if (_dynamics.Dimension > 1)
                Rows.Fill(states + count, _maps[1].State(across), count);
            return;
        }

        for (int j = 0; j < _dynamics.Dimension; j++)
            Rows.Affine(positions, _forward[2 * j], _corner[j] + (_forward[(2 * j) + 1] * across), states + (j * count), count);
        if (_dynamics.IsLogarithmic)
            _dynamics.ToState(states, states, count);
    }

    /// <summary>Writes the positions of Gaussian coordinates along one axis.</summary>
    public void ToPositions(int axis, double* coordinates, double* positions, int count)
    {
        Rows.Affine(coordinates, Slope(axis, 0), -(Slope(axis, 0) * _corner[0]) - (Slope(axis, 1) * _corner[1]), positions, count);
        if (_dynamics.Dimension > 1)
            Rows.AddScaled(Slope(axis, 1), coordinates + count, positions, count);
    }

    private void PlaceGaussian(ReadOnlySpan<int> cells, double deviations)
    {
        int d = _dynamics.Dimension;
        double maturity = _dynamics.Maturity;
        Span<double> spreads = stackalloc double[2];
        Orient(spreads);
        double determinant = (_forward[0] * _forward[3]) - (_forward[1] * _forward[2]);
        (_inverse[0], _inverse[1], _inverse[2], _inverse[3]) = (_forward[3] / determinant, -_forward[1] / determinant, -_forward[2] / determinant, _forward[0] / determinant);
        (_corner[0], _corner[1]) = (_dynamics.Origin[0], d > 1 ? _dynamics.Origin[1] : 0);
        for (int axis = 0; axis < d; axis++)
        {
            double travel = maturity * ((Slope(axis, 0) * _dynamics.Drift[0]) + (d > 1 ? Slope(axis, 1) * _dynamics.Drift[1] : 0));
            Interval starts = new Interval(0, 0).Hull(CoverInDeviations());

            // Without noise, the margin must still be a few knots, or the start would lie on the edge.
            double margin = Math.Max(deviations, 0.2 * Math.Abs(travel) * (1 - Math.Min(spreads[axis], 1)));
            margin = Math.Max(margin, 4.0 / Math.Max(cells[axis], 16) * (Math.Abs(travel) + starts.Width));
            double lowest = starts.Lower + Math.Min(travel, 0) - margin, extent = starts.Width + Math.Abs(travel) + (2 * margin), knot = extent / cells[axis];
            for (int j = 0; j < 2; j++)
            {
                _corner[j] += lowest * _forward[(2 * j) + axis];
                _forward[(2 * j) + axis] *= knot;
                _inverse[(2 * axis) + j] /= knot;
            }

            (_drift[axis], _volatility[axis]) = (travel / maturity / knot, spreads[axis] / Math.Sqrt(maturity) / knot);
            AddViscosity(axis);
            if (axis > 0)
                continue;
            Extent = extent;
            double spare = (margin - EdgeDeviations) * (margin > deviations ? 0.25 : 1);
            Trusted = new Interval((starts.Lower - spare - lowest) / knot, (starts.Upper + spare - lowest) / knot);
        }
    }

    // A driver that carries information needs diffusion on the scale of a knot, or ripples grow. What is added vanishes with
    // the knots' distance, and for one asset comes with the drift that leaves a linear value exact.
    private void AddViscosity(int axis)
    {
        double least = Viscosity * _dynamics.Transport * double.Hypot(Slope(axis, 0), Slope(axis, 1)), added = least - (_volatility[axis] * _volatility[axis]);
        if (added <= 0)
            return;
        _volatility[axis] = Math.Sqrt(least);
        _drift[axis] -= _dynamics.IsLogarithmic && _dynamics.Dimension == 1 ? added * _forward[0] / 2 : 0;
    }

    private Interval CoverInDeviations() =>
        context.Settings.Cover is Interval cover ? new Interval(InDeviations(cover.Lower), InDeviations(cover.Upper)) : default;

    private double InDeviations(double state) => ((_dynamics.IsLogarithmic ? Math.Log(state) : state) - _dynamics.Origin[0]) / _forward[0];

    // Sets each axis to one standard deviation of the horizon, or a floor; the spreads are the true deviations in those units.
    private void Orient(Span<double> spreads)
    {
        double maturity = _dynamics.Maturity, size = _dynamics.IsLogarithmic ? 1 : Math.Abs(_dynamics.Origin[0]) + Math.Abs(_dynamics.Origin[_dynamics.Dimension - 1]);
        double floor = Math.Max(LeastSpread * (size > 0 ? size : LeastSpread), _dynamics.Transport * maturity / 2);
        double first = _dynamics.Volatility[0] * Math.Sqrt(maturity);
        if (_dynamics.Dimension == 1)
        {
            floor = first > 0 ? floor : Math.Max(floor, LeastSpread);
            (_forward[0], _forward[1], _forward[2], _forward[3], spreads[0]) = (Math.Max(first, floor), 0, 0, 1, first / Math.Max(first, floor));
            return;
        }

        double second = _dynamics.Volatility[1] * Math.Sqrt(maturity), covariance = first * second * _dynamics.Factor(1, 0);
        (double sine, double cosine) = Math.SinCos(Math.Atan2(2 * covariance, (first * first) - (second * second)) / 2);
        double major = Math.Sqrt((first * first * cosine * cosine) + (2 * covariance * sine * cosine) + (second * second * sine * sine));
        double minor = major > 0 ? first * second * _dynamics.Factor(1, 1) / major : 0;

        // Across a singular direction the knots need some distance, or delta and gamma would be rounding.
        double smaller = Math.Min(first, second);
        floor = minor > 0.01 * smaller ? floor : Math.Max(floor, smaller > 0 ? 0.2 * smaller : 1e-3 * (size > 0 ? size : 1));
        double longer = Math.Max(major, floor), shorter = Math.Max(minor, floor);
        (spreads[0], spreads[1]) = (major / longer, minor / shorter);
        double sideways = maturity * Math.Abs((cosine * _dynamics.Drift[1]) - (sine * _dynamics.Drift[0]));
        (double s, double c) = Math.SinCos(minor >= floor && sideways < 8 * minor ? Turn : 0);
        (_forward[0], _forward[1]) = ((longer * cosine * c) - (shorter * sine * s), (-longer * cosine * s) - (shorter * sine * c));
        (_forward[2], _forward[3]) = ((longer * sine * c) + (shorter * cosine * s), (-longer * sine * s) + (shorter * cosine * c));
    }

    private void PlaceGeneral(ReadOnlySpan<int> cells, double deviations)
    {
        Span<Interval> ranges = stackalloc Interval[2], cores = stackalloc Interval[2];
        for (int j = 0; j < _dynamics.Dimension; j++)
        {
            double start = _dynamics.Start[j], least = LeastSpread * (start != 0 ? Math.Abs(start) : 1);
            ranges[j] = cores[j] = new Interval(Math.Max(start - least, _dynamics.LowerBound[j]), start + least);
        }

        Envelope.Widen(context.Pilot.Bench, _dynamics.Start, deviations, ranges, cores);
        var starts = new Interval(_dynamics.Start[0], _dynamics.Start[0]);
        double ownCore = cores[0].Width;
        if (context.Settings.Cover is Interval cover)
        {
            double* ends = stackalloc double[2] { cover.Lower, cover.Upper };
            Envelope.Widen(context.Pilot.Bench, ends, deviations, ranges, cores);
            Envelope.Widen(context.Pilot.Bench, ends + 1, deviations, ranges, cores);
            starts = starts.Hull(cover);
        }

        for (int j = 0; j < _dynamics.Dimension; j++)
        {
            // A strong drift can leave the start on the edge of its own paths.
            double room = 0.15 * cores[j].Width, lower = Math.Min(ranges[j].Lower, (j == 0 ? starts.Lower : _dynamics.Start[j]) - Math.Min(room, ranges[j].Lower > 0 ? _dynamics.Start[j] / 2 : room));
            var range = new Interval(Math.Max(lower, _dynamics.LowerBound[j]), Math.Max(ranges[j].Upper, cores[j].Upper + room));
            _maps[j] = new AxisMap(range, cores[j], _dynamics.Start[j], cells[j]);
            _inverse[3 * j] = _maps[j].Locate(_dynamics.Start[j]).Slope;
            _volatility[j] = Math.Abs(_dynamics.Volatility[j]) * _inverse[3 * j];
        }

        double share = EdgeDeviations / deviations;
        Extent = 1.6 * deviations * Math.Min(cores[0].Width / ownCore, 8);
        Trusted = new Interval(
            _maps[0].Range.Lower == _dynamics.LowerBound[0] ? 0 : share * _maps[0].Locate(starts.Lower).Position,
            cells[0] - (share * (cells[0] - _maps[0].Locate(starts.Upper).Position)));
    }
}

/// <summary>A one-dimensional <see cref="Frame"/>, as a value that a solution can keep.</summary>
internal readonly struct LineMap(bool isGaussian, bool isLogarithmic, double corner, double slope, AxisMap general)
{
    public double State(double position) =>
        !isGaussian ? general.State(position) : isLogarithmic ? Math.Exp(corner + (position / slope)) : corner + (position / slope);

    /// <inheritdoc cref="AxisMap.Locate"/>
    public (double Position, double Slope, double Curvature) Locate(double state)
    {
        if (!isLogarithmic)
            return isGaussian ? ((state - corner) * slope, slope, 0) : general.Locate(state);
        double inverse = 1 / state;
        return ((Math.Log(state) - corner) * slope, slope * inverse, -slope * inverse * inverse);
    }
}
