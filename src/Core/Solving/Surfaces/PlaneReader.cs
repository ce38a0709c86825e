using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>
/// Reads a plane at one point, on lines through it along each component and along their diagonal. Each has close points for the
/// derivatives, and points that span a knot or two, on which the check's differences cannot all vanish by chance.
/// </summary>
internal sealed class PlaneReader
{
    private const int Points = LineStencil.Points, Centre = LineStencil.Centre, Used = (2 * Centre) + 1;
    private const int Diagonal = 2, Lines = 3, Width = 2 * Lines * Points;

    // The wide points are this many of the check's knots apart.
    private const double ProbeKnots = 0.25;

    // The error is taken as this many times the largest difference from the check. Found on random options on two assets and under Heston.
    private const double ErrorPerDifference = 2;

    // Two solves may misplace the boundary of a continuous right alike, so this share of what extrapolation adds counts as a difference.
    private const double BoundaryShare = 0.5;

    // A state that is given as an end of the range may land this many knots outside it.
    private const double Rounding = 1e-9;

    // The knots' distance is found from a move of this share of a component's range.
    private const double TrialShare = 1e-7;

    private readonly Arena _arena = new();
    private Sweeps _fine, _check;
    private RowBlock _states, _few, _positions, _coordinates;
    private Row _values, _differences, _moves, _scratch;
    private Coefficients _coefficients;

    // Its knots cover less than the fine sweep's.
    private Retraced Narrowest => _check.Finest;

    private KnotMap Knots => Narrowest.Space.Open.Mesh.Knots;

    public void Load(Sweeps fine, Sweeps check)
    {
        (_fine, _check) = (fine, check);
        _arena.Lay(this, static (arena, reader) =>
        {
            (reader._states, reader._few) = (arena.Take(2, Width), arena.Take(2, Points));
            (reader._positions, reader._coordinates) = (arena.Take(2, Points), arena.Take(2, Points));
            (reader._values, reader._differences, reader._scratch) = (arena.Take(Width), arena.Take(Width), arena.Take(Width));
            reader._moves = arena.Take(Width);
            reader._coefficients = new Coefficients(arena, 2, Points);
        });
    }

    public (Interval First, Interval Second) States(double time)
    {
        (Interval along, Interval across) = (Narrowest.Positions(time, axis: 0), Narrowest.Positions(time, axis: 1));
        _positions[0].Fill(along.Lower);
        _positions[0][1] = along.Upper;
        Interval Edge(int component) =>
            new(Math.Min(_few[component][0], _few[component][1]), Math.Max(_few[component][0], _few[component][1]));
        Knots.ToStates(_positions[0], across.Lower, _few);
        (Interval first, Interval second) = (Edge(0), Edge(1));
        Knots.ToStates(_positions[0], across.Upper, _few);
        return (first.Hull(Edge(0)), second.Hull(Edge(1)));
    }

    public bool Covers(double time, double first, double second, ReadOnlySpan<double> memory)
    {
        if (!_fine.Finest.Recall(time, memory) || !_check.Finest.Recall(time, memory) || !IsInside(time, first, second))
            return false;
        return time > 0 || TryEvaluate(time, first, second, out _);
    }

    public PlanePoint At(double time, double first, double second, ReadOnlySpan<double> memory)
    {
        _fine.Finest.MustRecall(time, memory);
        _check.Finest.MustRecall(time, memory);
        if (!IsInside(time, first, second))
            throw Outside(time, first, second);
        if (!TryEvaluate(time, first, second, out (double First, double Second) knot))
        {
            throw new ArgumentOutOfRangeException(nameof(first), Invariant(
                $"From {first} and {second} at time {time}, events lead to a memory beyond the surface. Solve from that state."));
        }

        (Derivatives along, Derivatives across, Derivatives both) = (Read(0, knot.First), Read(1, knot.Second), Read(Diagonal, 1));
        (double ofFirst, double ofSecond, double ofCross) =
            (knot.First * knot.First, knot.Second * knot.Second, 2 * knot.First * knot.Second);
        return new PlanePoint
        {
            Y = _values[Centre],
            Delta = (along.Slope, across.Slope),
            Gamma = (along.Curvature, across.Curvature),
            CrossGamma = (both.Curvature - (ofFirst * along.Curvature) - (ofSecond * across.Curvature)) / ofCross,
            Z = ZOf(time, _values[Centre], along.Slope, across.Slope),
            Error = Math.Max(along.Error, across.Error),
            DeltaError = (along.SlopeError, across.SlopeError),
            GammaError = (along.CurvatureError, across.CurvatureError),
            CrossGammaError =
                Math.Max(both.CurvatureError, Math.Max(ofFirst * along.CurvatureError, ofSecond * across.CurvatureError)) / ofCross,
        };
    }

    private ArgumentOutOfRangeException Outside(double time, double first, double second)
    {
        (Interval along, Interval across) = States(time);
        string ranges = Invariant($"{along.Lower:G6} to {along.Upper:G6} and {across.Lower:G6} to {across.Upper:G6}");
        return new(nameof(first), Invariant($"At time {time} the state {first}, {second} is too far from where paths go. ")
            + $"The surface covers pairs within {ranges}, though not all of them. Solve from that state.");
    }

    private bool IsInside(double time, double first, double second)
    {
        Locate(first, second, move: default);
        for (int axis = 0; axis < 2; axis++)
        {
            (Interval covered, double position) = (Narrowest.Positions(time, axis), _positions[axis][0]);
            if (!(position >= covered.Lower - Rounding && position <= covered.Upper + Rounding))
                return false;
        }

        return first >= Narrowest.Snapshot.LowerBound[0] && second >= Narrowest.Snapshot.LowerBound[1];
    }

    // The first position is the state's own, and the next two have a move in one component each.
    private void Locate(double first, double second, (double First, double Second) move)
    {
        _few.Broadcast([first, second]);
        (_few[0][1], _few[1][2]) = (first + move.First, second + move.Second);
        Knots.ToPositions(_few, _coordinates, _positions);
    }

    // How far each component moves from one knot to the next, beside a state.
    private (double First, double Second) KnotsAt(double first, double second)
    {
        (Interval along, Interval across) = States(0);
        (double First, double Second) move = (TrialShare * along.Width, TrialShare * across.Width);
        Locate(first, second, move);
        double Moved(int point) => double.Hypot(_positions[0][point] - _positions[0][0], _positions[1][point] - _positions[1][0]);
        return (move.First / Moved(1), move.Second / Moved(2));
    }

    // At time 0 the events may lead to a memory that only states near the start were charted for.
    private bool TryEvaluate(double time, double first, double second, out (double First, double Second) knot)
    {
        knot = KnotsAt(first, second);
        for (int i = 0; i < Width; i++)
        {
            int line = i / Points % Lines;
            double move = ((i % Points) - Centre) * (i < Width / 2 ? LineStencil.NudgeKnots : ProbeKnots);
            _states[0][i] = Math.Max(first + (line == 1 ? 0 : move * knot.First), Narrowest.Snapshot.LowerBound[0]);
            _states[1][i] = Math.Max(second + (line == 0 ? 0 : move * knot.Second), Narrowest.Snapshot.LowerBound[1]);
        }

        try
        {
            _fine.Evaluate(time, _states, _fine.Finest.Worker.Functions.Memory, _moves, _values);
            Rows.AddScaled(-1, _values, _moves);
            _check.Evaluate(time, _states, _check.Finest.Worker.Functions.Memory, _scratch, _differences);
            Rows.AddScaled(-1, _values, _differences);
            _few.Broadcast([first, second]);
            _fine.Finest.Space.Reader.IsStrict = time == 0;
            if (time == 0)
                _fine.Evaluate(time, _few, _fine.Finest.Worker.Functions.Memory, _scratch[..Points], _positions[0]);
            return true;
        }
        catch (UnchartedMemoryException)
        {
            return false;
        }
        finally
        {
            _fine.Finest.Space.Reader.IsStrict = false;
        }
    }

    private Derivatives Read(int line, double knot)
    {
        (double slope, double curvature) = LineStencil.Derivatives(_values[(line * Points)..], LineStencil.NudgeKnots * knot);
        (Misses ofCheck, Misses ofMoves) = (Largest(_differences, line, knot), Largest(_moves, line, knot));
        double share = _fine.Finest.Job.Schedule.HasContinuous ? BoundaryShare : 0;
        double ErrorOf(double difference, double move) => ErrorPerDifference * Math.Max(difference, share * move);
        return new Derivatives(
            slope,
            curvature,
            ErrorOf(ofCheck.Value, ofMoves.Value),
            ErrorOf(ofCheck.Slope, ofMoves.Slope),
            ErrorOf(ofCheck.Curvature, ofMoves.Curvature));
    }

    private static Misses Largest(Row differences, int line, double knot)
    {
        (double slope, double curvature) = LineStencil.Derivatives(differences[(line * Points)..], LineStencil.NudgeKnots * knot);
        ReadOnlySpan<double> wide = differences.Span.Slice((Lines + line) * Points, Used);
        double value = 0, probe = ProbeKnots * knot;
        for (int i = 0; i < Used; i++)
        {
            value = Math.Max(value, Math.Abs(wide[i]));
            slope = double.MaxMagnitude(slope, i < 1 ? 0 : (wide[i] - wide[i - 1]) / probe);
            curvature = double.MaxMagnitude(curvature, i < 2 ? 0 : (wide[i] - (2 * wide[i - 1]) + wide[i - 2]) / (probe * probe));
        }

        return new Misses(value, Math.Abs(slope), Math.Abs(curvature));
    }

    private (double First, double Second) ZOf(double time, double y, double firstDelta, double secondDelta)
    {
        _scratch.Fill(y);
        _fine.Finest.Worker.Functions.Coefficients(time, _few, _coefficients, _scratch);
        (double first, double second) = (_coefficients.Volatility[0][0] * firstDelta, _coefficients.Volatility[1][0] * secondDelta);
        ref readonly CorrelationFactor factor = ref Narrowest.Snapshot.Correlation;
        return (first + (factor[1, 0] * second), factor[1, 1] * second);
    }

    private readonly record struct Misses(double Value, double Slope, double Curvature);

    private readonly record struct Derivatives(double Slope, double Curvature, double Error, double SlopeError, double CurvatureError);
}
