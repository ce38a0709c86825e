namespace FastBsde.Processes;

/// <summary>
/// Looks along each axis, far past where paths go, for a terminal value that brings its own drift or volatility. It comes to the start as
/// a front, which nothing near the start foretells.
/// </summary>
internal sealed class Inflow(Envelope envelope)
{
    // The points of a ray crowd near the start. The way to each is timed at a few stops.
    private const int Stops = 8, Points = Envelope.MostPoints / Stops;

    // A ray goes this many times the start's size, or this many of the model's own standard deviations if that is further. Above a
    // lower bound, it goes to this multiple and this fraction of the start's distance.
    private const double FurthestSizes = 10, FurthestDeviations = 64;

    // A ray on which nothing changes is tried at this many lengths, each this many times the last.
    private const int Lengths = 3;
    private const double Lengthening = 10;

    // A value arrives if it does so within this many standard deviations. It counts if paths would take this many times as long to reach
    // it otherwise, and at least this share of the maturity, since a sweep finds out about the nearer ones.
    private const double ArrivalDeviations = 6, LeastGain = 1.5, NearShare = 1.0 / 3;

    // Beyond a mesh, an outcome counts if the logarithm of its weight against the start's is above this.
    private const double LeastLogWeight = -10;

    private readonly FarValue[] _values = new FarValue[2 * 2 * (Limits.Unknowns + 1)];
    private Snapshot _snapshot = null!;
    private RowBlock _points, _stops;
    private Coefficients _coefficients;
    private Row _lengths, _terminal, _usualTimes, _ownTimes;
    private (double Deviations, double Curvature)? _mesh;
    private bool _outweighs;
    private int _count;

    /// <summary>The furthest value that arrives on each ray.</summary>
    public ReadOnlySpan<FarValue> Values => _values.AsSpan(0, _count);

    private double Time => _snapshot.Maturity / 2;

    /// <summary>Also gives the envelope its memory.</summary>
    public void Reserve(Arena arena, Transition transition)
    {
        Snapshot snapshot = transition.Snapshot;
        envelope.Reserve(arena, transition);
        (_snapshot, _count, _mesh) = (snapshot, 0, null);
        (_points, _stops) = (arena.Take(snapshot.Dimension, Points), arena.Take(snapshot.Dimension, Envelope.MostPoints));
        (_coefficients, _lengths) = (new Coefficients(arena, snapshot.Dimension, Envelope.MostPoints), arena.Take(Envelope.MostPoints));
        (_terminal, _usualTimes, _ownTimes) = (arena.Take(Points), arena.Take(Points), arena.Take(Points));
    }

    public void Survey()
    {
        for (int axis = 0; axis < _snapshot.Dimension && _snapshot.Maturity > 0; axis++)
        {
            Look(RayOf(axis, direction: 1));
            Look(RayOf(axis, direction: -1));
        }
    }

    /// <summary>Whether a value that counts flows in from beyond a mesh, under a driver that is a multiple of the square of Z.</summary>
    /// <param name="deviations">How far the mesh reaches, under the model's own coefficients.</param>
    /// <param name="curvature">That multiple.</param>
    public bool ComesFromBeyond(double deviations, double curvature)
    {
        (_mesh, _outweighs) = ((deviations, curvature), false);
        Survey();
        return _outweighs;
    }

    private Ray RayOf(int axis, int direction)
    {
        _points.Broadcast(_snapshot.Start);
        double start = _snapshot.Start[axis], deviation = Math.Abs(OwnVolatilities(axis)[0]) * Math.Sqrt(_snapshot.Maturity);
        double length = double.MaxNumber(FurthestSizes * Math.Max(Math.Abs(start), 1), FurthestDeviations * deviation);
        return new Ray(axis, direction, start, _snapshot.LowerBound[axis], length);
    }

    private Row OwnVolatilities(int axis)
    {
        envelope.Functions.Coefficients(Time, _points, _coefficients.Narrowed(Points));
        return _coefficients.Narrowed(Points).Volatility[axis];
    }

    private void Look(Ray ray)
    {
        for (int length = 0; length < Lengths; length++, ray = ray with { Stretch = ray.Stretch * Lengthening })
        {
            int count = Place(ray);
            if (!MeetsChange(count))
                continue;
            Follow(ray, count);
            return;
        }
    }

    private bool MeetsChange(int count)
    {
        for (int subject = 0; subject < _snapshot.Values.Length; subject++)
        {
            envelope.Functions.Subject = subject;
            envelope.Functions.Terminal(_points, _terminal);
            if (_terminal[..count].Span.ContainsAnyExcept(_terminal[0]))
                return true;
        }

        return false;
    }

    private void Follow(in Ray ray, int count)
    {
        envelope.Begin(Time, _stops, _coefficients);
        if (_mesh is null)
        {
            envelope.TakeTerminalValues();
        }
        else
        {
            envelope.Suppose(default, 0, Envelope.MostPoints);
            envelope.TakeSupposed(subject: 0);
        }

        TimeWays(ray, _usualTimes);
        for (int subject = 0; subject < _snapshot.Values.Length; subject++)
        {
            envelope.Functions.Subject = subject;
            envelope.Functions.Terminal(_points, _terminal);
            envelope.Begin(Time, _stops, _coefficients);
            for (int point = 0; point < Points; point++)
                envelope.Suppose(ValueAt(ray.Axis, subject, Math.Clamp(point, 1, Points - 2)), point * Stops, Stops);
            envelope.TakeSupposed(subject);
            TimeWays(ray, _ownTimes);

            int furthest = 0;
            for (int point = 1; point < Math.Min(count, Points - 1); point++)
            {
                if (FlowsIn(point))
                    (furthest, _outweighs) = (point, _outweighs || Outweighs(point));
            }

            if (furthest > 0)
                _values[_count++] = ValueAt(ray.Axis, subject, furthest);
        }
    }

    // A weight that only falls is a tail, which the search sees as its knots reach further.
    private bool Outweighs(int point) => _mesh is (double deviations, double curvature) && DeviationsTo(point) > deviations
        && LogWeight(point, curvature) > Math.Max(LogWeight(point - 1, curvature), LeastLogWeight);

    // Such a driver weights each outcome by the exponential of its value (Cole and Hopf), against the fall of the normal density.
    private double LogWeight(int point, double curvature) =>
        (2 * curvature * Math.Abs(_terminal[point] - _terminal[0])) - (Math.Pow(DeviationsTo(point), 2) / 2);

    private double DeviationsTo(int point) => point == 0 ? 0 : ArrivalDeviations * _usualTimes[point] / _snapshot.Maturity;

    private bool FlowsIn(int point) => double.IsFinite(_terminal[point - 1] + _terminal[point] + _terminal[point + 1])
        && _ownTimes[point] <= _snapshot.Maturity
        && _usualTimes[point] > Math.Max(LeastGain * _ownTimes[point], NearShare * _snapshot.Maturity);

    // Returns how many points come before any at which the model's volatility has changed its sign, which paths cannot pass.
    private int Place(in Ray ray)
    {
        _stops.Broadcast(_snapshot.Start);
        for (int point = 0; point < Points; point++)
        {
            double from = ray.Start;
            for (int stop = 0; stop < Stops; stop++)
            {
                double to = ray.StateAt(Math.Pow(point / (Points - 1.0), 2) * (stop + 1) / Stops);
                (_stops[ray.Axis][(point * Stops) + stop], _lengths[(point * Stops) + stop]) = ((from + to) / 2, Math.Abs(to - from));
                from = to;
            }

            _points[ray.Axis][point] = from;
        }

        Row volatilities = OwnVolatilities(ray.Axis);
        int count = 0;
        while (count < Points && volatilities[count] * volatilities[0] >= 0)
            count++;
        return _lengths[Stops] > 0 ? count : 0;
    }

    // Differences between the points, so that no kink and no jump hides between them.
    private FarValue ValueAt(int axis, int subject, int point)
    {
        Row x = _points[axis];
        double before = (_terminal[point] - _terminal[point - 1]) / (x[point] - x[point - 1]);
        double after = (_terminal[point + 1] - _terminal[point]) / (x[point + 1] - x[point]);
        double curvature = Math.Abs(2 * (after - before) / (x[point + 1] - x[point - 1]));
        return new FarValue(subject, axis, x[point], _terminal[point], before, curvature);
    }

    // How long paths take to each point, at the speeds that the envelope gives.
    private void TimeWays(in Ray ray, Row times)
    {
        envelope.Finish();
        ReadOnlySpan<double> drifts = _coefficients.Drift[ray.Axis], volatilities = _coefficients.Volatility[ray.Axis];
        double perVolatility = ArrivalDeviations / Math.Sqrt(_snapshot.Maturity);
        times.Clear();
        for (int i = 0; i < drifts.Length; i++)
        {
            double speed = (ray.Direction * drifts[i]) + (perVolatility * volatilities[i]);
            times[i / Stops] += speed > 0 ? _lengths[i] / speed : double.PositiveInfinity;
        }
    }

    private readonly record struct Ray(int Axis, int Direction, double Start, double Bound, double Length, double Stretch = 1)
    {
        public double StateAt(double share) => double.IsFinite(Bound) && Start > Bound
            ? Bound + ((Start - Bound) * Math.Pow(Stretch * FurthestSizes, Direction * share))
            : Math.Max(Start + (Direction * Stretch * Length * share), Bound);
    }
}
