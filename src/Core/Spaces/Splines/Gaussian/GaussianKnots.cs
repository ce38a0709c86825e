using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>Even knots in a Gaussian state's coordinates, on axes that move independently. A plane must be Brownian.</summary>
internal sealed class GaussianKnots(GaussianTransition transition) : KnotMap
{
    // The least variance in knots, for each knot that the driver can carry information.
    private const double Viscosity = 0.5;

    // No kink of a payoff is likely to run along an axis turned by this angle: a little past the arc tangent of 1/2.
    private const double Turn = 0.4636 + 0.07;

    // Turned axes would be mostly empty if the drift went further than this many deviations across the thin direction.
    private const double MostSidewaysDeviations = 8;

    // Without noise, the margin is this share of the drift's travel, and at least this many knots.
    private const double TravelMarginShare = 0.2, MarginKnots = 4;

    // Of a margin that travel has widened, only this share is trusted.
    private const double TrustedTravelMargin = 0.25;

    // A direction is singular below this share of the smaller deviation. Its knots then span a share of that deviation,
    // or without any a share of the start, because delta and gamma across it would otherwise be rounding.
    private const double SingularShare = 0.01, SingularSpan = 0.2, StillSpan = 1e-3;

    // Coordinates are corner + toCoordinates * positions.
    private readonly double[,] _toCoordinates = new double[2, 2], _toPositions = new double[2, 2];
    private readonly double[] _corner = new double[2], _drift = new double[2], _volatility = new double[2];
    private double _uncoveredDrift, _leastVariance;
    private GaussianCourse _course;

    public override bool IsFinite => base.IsFinite && double.IsFinite(_drift[0]);

    public override double UncoveredDrift => _uncoveredDrift;

    private int Dimension => transition.Dimension;

    private double Maturity => transition.Snapshot.Maturity;

    public override double Volatility(int axis) => _volatility[axis];

    public override double Slope(int axis, int component) => _toPositions[axis, component];

    public override double StartPosition(int axis)
    {
        double position = 0;
        for (int j = 0; j < Dimension; j++)
            position += Slope(axis, j) * (transition.Origin[j] - _corner[j]);
        return position;
    }

    /// <summary>How a position on an axis moves over a step. Unless the state is Brownian, only one thread may ask.</summary>
    public GaussianStep Step(int axis, double time, double length) => transition.IsBrownian
        ? new GaussianStep(Decay: 1, _drift[axis] * length, _volatility[axis] * Math.Sqrt(length))
        : InKnots(transition.StepOfFirst(time, length), length);

    public override LineMap ToLineMap() => new(transition.IsLogarithmic, _corner[0], Slope(0, 0));

    public override void ToStates(Row positions, double across, RowBlock states)
    {
        for (int j = 0; j < states.Height; j++)
            Rows.Affine(positions, _toCoordinates[j, 0], _corner[j] + (_toCoordinates[j, 1] * across), states[j]);
        transition.ToState(states, states);
    }

    public override void ToPositions(RowBlock states, RowBlock scratch, RowBlock positions)
    {
        transition.ToCoordinates(states.All, scratch.All);
        ToPositions(scratch, positions);
    }

    public void ToPositions(RowBlock coordinates, RowBlock positions)
    {
        for (int axis = 0; axis < positions.Height; axis++)
        {
            Rows.Affine(coordinates[0], Slope(axis, 0), -(Slope(axis, 0) * _corner[0]) - (Slope(axis, 1) * _corner[1]), positions[axis]);
            if (Dimension > 1)
                Rows.AddScaled(Slope(axis, 1), coordinates[1], positions[axis]);
        }
    }

    public override void ToGradient(RowBlock line, RowBlock derivatives, RowBlock gradient)
    {
        if (gradient.Height == 1)
        {
            Rows.Scale(derivatives, Slope(0, 0), gradient);
            return;
        }

        for (int j = 0; j < gradient.Height; j++)
            Rows.Mix(Slope(0, j), derivatives[0], Slope(1, j), derivatives[1], gradient[j]);
    }

    protected override void Place(in KnotRequest request, ReadOnlySpan<int> cells, double deviations)
    {
        LinearPart linear = request.Equation.Linear;
        Span<double> spreads = stackalloc double[2];
        Orient(linear.Transport, spreads);
        Invert();
        (_corner[0], _corner[1]) = (transition.Origin[0], Dimension > 1 ? transition.Origin[1] : 0);
        Interval starts = request.Cover is Interval cover ? new Interval(InDeviations(cover.Lower), InDeviations(cover.Upper)) : default;
        Span<Interval> moves = stackalloc Interval[2];
        (moves[0], moves[1]) = request.Starts is Box moved ? (MovesAlong(0, moved), MovesAlong(1, moved)) : default;
        for (int axis = 0; axis < Dimension; axis++)
        {
            PlaceAxis(axis, cells[axis], deviations, starts.Hull(default), moves[axis], spreads[axis]);
            AddViscosity(axis, linear.Transport);
        }

        _uncoveredDrift = linear.Shift.IsEmpty ? 0 : -linear.Shift[0] * Maturity * Slope(0, 0);
    }

    // Lengths are in the axis's unit, which is one standard deviation until this makes it one knot.
    private void PlaceAxis(int axis, int cells, double deviations, Interval starts, Interval moves, double spread)
    {
        double travel = 0;
        for (int j = 0; j < Dimension; j++)
            travel += Slope(axis, j) * transition.StartDrift[j];
        travel *= Maturity;
        Interval excursion = Dimension > 1
            ? new Interval(travel, travel).Hull(default)
            : new Interval(Slope(0, 0) * _course.Excursion.Lower, Slope(0, 0) * _course.Excursion.Upper);
        double margin = Math.Max(deviations, TravelMarginShare * excursion.Width * (1 - Math.Min(spread, 1)));
        excursion = new Interval(excursion.Lower + moves.Lower, excursion.Upper + moves.Upper);
        margin = Math.Max(margin, MarginKnots / Math.Max(cells, FewCells) * (excursion.Width + starts.Width));
        double lowest = starts.Lower + excursion.Lower - margin;
        double span = starts.Width + excursion.Width + (2 * margin), knot = span / cells;
        for (int j = 0; j < 2; j++)
        {
            _corner[j] += lowest * _toCoordinates[j, axis];
            _toCoordinates[j, axis] *= knot;
            _toPositions[axis, j] /= knot;
        }

        _drift[axis] = travel / Maturity / knot;
        _volatility[axis] = Dimension > 1 ? spread / Math.Sqrt(Maturity) / knot : _course.Volatility * Slope(0, 0);
        double spare = (margin - EdgeDeviations) * (margin > deviations ? TrustedTravelMargin : 1);
        TrustedOn[axis] = new Interval((starts.Lower - spare - lowest) / knot, (starts.Upper + spare - lowest) / knot);
        Span = axis == 0 ? span : Span;
    }

    // A driver that carries information needs diffusion on the scale of a knot, or ripples grow. What is added vanishes with
    // the knots' distance, and for one asset comes with the drift that leaves a linear value exact.
    private void AddViscosity(int axis, double transport)
    {
        double least = _leastVariance = Viscosity * transport * double.Hypot(Slope(axis, 0), Slope(axis, 1));
        double added = least - (_volatility[axis] * _volatility[axis]);
        if (added <= 0)
            return;
        _volatility[axis] = Math.Sqrt(least);
        _drift[axis] -= DriftOfViscosity(added);
    }

    private double DriftOfViscosity(double variance) =>
        transition.IsLogarithmic && Dimension == 1 ? variance * _toCoordinates[0, 0] / 2 : 0;

    private GaussianStep InKnots(GaussianStep step, double length)
    {
        double shift = (step.Shift + ((step.Decay - 1) * _corner[0])) * Slope(0, 0), variance = Math.Pow(step.Deviation * Slope(0, 0), 2);
        double added = Math.Max((_leastVariance * length) - variance, 0);
        return new GaussianStep(step.Decay, shift - DriftOfViscosity(added), Math.Sqrt(variance + added));
    }

    private Interval MovesAlong(int axis, Box starts)
    {
        Interval moves = default;
        for (int j = 0; j < Dimension; j++)
        {
            double a = Slope(axis, j) * (transition.ToCoordinate(starts[j].Lower) - transition.Origin[j]);
            double b = Slope(axis, j) * (transition.ToCoordinate(starts[j].Upper) - transition.Origin[j]);
            moves = new Interval(moves.Lower + Math.Min(a, b), moves.Upper + Math.Max(a, b));
        }

        return moves;
    }

    private double InDeviations(double state) =>
        ((transition.IsLogarithmic ? Math.Log(state) : state) - transition.Origin[0]) / _toCoordinates[0, 0];

    // Sets each axis to one standard deviation of the horizon, or a floor; the spreads are the true deviations in those units.
    private void Orient(double transport, Span<double> spreads)
    {
        double size = transition.IsLogarithmic ? 1 : Math.Abs(transition.Origin[0]) + Math.Abs(transition.Origin[^1]);
        double floor = Math.Max(LeastSpread * (size > 0 ? size : LeastSpread), transport * Maturity / 2);
        if (Dimension > 1)
        {
            OrientPlane(size, floor, spreads);
            return;
        }

        _course = transition.CourseOfFirst();
        double deviation = _course.Deviation;
        double unit = Math.Max(deviation, deviation > 0 ? floor : Math.Max(floor, LeastSpread));
        (_toCoordinates[0, 0], _toCoordinates[0, 1], _toCoordinates[1, 0], _toCoordinates[1, 1]) = (unit, 0, 0, 1);
        spreads[0] = deviation / unit;
    }

    // The axes are the principal components, scaled to equal deviations and then turned.
    private void OrientPlane(double size, double floor, Span<double> spreads)
    {
        ref readonly CorrelationFactor factor = ref transition.Snapshot.Correlation;
        double first = transition.StartVolatility[0] * Math.Sqrt(Maturity), second = transition.StartVolatility[1] * Math.Sqrt(Maturity);
        double covariance = first * second * factor[1, 0];
        (double sine, double cosine) = Math.SinCos(Math.Atan2(2 * covariance, (first * first) - (second * second)) / 2);
        double major = Math.Sqrt((first * first * cosine * cosine) + (2 * covariance * sine * cosine) + (second * second * sine * sine));
        double minor = major > 0 ? first * second * factor[1, 1] / major : 0;

        double smaller = Math.Min(first, second);
        if (!(minor > SingularShare * smaller))
            floor = Math.Max(floor, smaller > 0 ? SingularSpan * smaller : StillSpan * (size > 0 ? size : 1));
        double longer = Math.Max(major, floor), shorter = Math.Max(minor, floor);
        (spreads[0], spreads[1]) = (major / longer, minor / shorter);

        double sideways = Maturity * Math.Abs((cosine * transition.StartDrift[1]) - (sine * transition.StartDrift[0]));
        (double turnSine, double turnCosine) = Math.SinCos(minor >= floor && sideways < MostSidewaysDeviations * minor ? Turn : 0);
        _toCoordinates[0, 0] = (longer * cosine * turnCosine) - (shorter * sine * turnSine);
        _toCoordinates[0, 1] = (-longer * cosine * turnSine) - (shorter * sine * turnCosine);
        _toCoordinates[1, 0] = (longer * sine * turnCosine) + (shorter * cosine * turnSine);
        _toCoordinates[1, 1] = (-longer * sine * turnSine) + (shorter * cosine * turnCosine);
    }

    private void Invert()
    {
        double[,] matrix = _toCoordinates;
        double determinant = (matrix[0, 0] * matrix[1, 1]) - (matrix[0, 1] * matrix[1, 0]);
        (_toPositions[0, 0], _toPositions[0, 1]) = (matrix[1, 1] / determinant, -matrix[0, 1] / determinant);
        (_toPositions[1, 0], _toPositions[1, 1]) = (-matrix[1, 0] / determinant, matrix[0, 0] / determinant);
    }
}
