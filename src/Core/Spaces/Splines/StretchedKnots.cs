using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>Knots for any diffusion. Each axis is a component, stretched by an <see cref="AxisMap"/> to where its paths go.</summary>
/// <param name="transition">The diffusion.</param>
/// <param name="isForGenerator">Whether the step is the generator's, which gains from crowded knots, and feels the edges less.</param>
internal sealed class StretchedKnots(Transition transition, bool isForGenerator) : KnotMap
{
    // A strong drift can leave the start on the edge of its own paths, so this share of the core is kept beside it.
    private const double RoomShare = 0.15;

    // With thinned tails, an axis needs the knots of an even one that is this many times its half-width in deviations.
    private const double SpanPerDeviation = 1.6;

    // Across the generator's edges the value goes on straight, so it is trusted from this many standard deviations.
    private const double StraightEdgeDeviations = 3;

    // A cover raises the number of knots by at most this factor.
    private const double MostCoverFactor = 8;

    // Chosen for the least error on random Heston problems. Crowded knots pay where the tails are heavy, but not beside a bound,
    // which has its own claim on them, nor where the drift carries a kink through the whole core, or no noise smooths it.
    private const double NarrowEvenCores = 0.3, WideEvenCores = 1.25, EvenThroughout = 4;

    // The value is smooth at a bound that the state leaves again, so fewer knots crowd there.
    private const double SkewAtSmoothBound = 0.7;

    // A barrier becomes the edge if it is at most this many times as far as the edge would be, since it may be all that pays.
    private const double BarrierReach = 1.75;

    // A range that has been widened on one side only counts as at least this share as wide on the other.
    private const double LeastCoreShare = 0.1;

    private readonly StateRange _range = new(transition);
    private readonly AxisMap[] _maps = new AxisMap[2];
    private readonly double[] _startSlopes = new double[2], _transports = new double[2];
    private readonly ComponentReach[] _reaches = new ComponentReach[2];
    private Row _slopesAlong, _unusedCurvatures;
    private Box _fence;

    public bool HasBarrier => HasBarrierOn(0) || (transition.Dimension == 2 && HasBarrierOn(1));

    /// <summary>Whether a sweep that finds the range too narrow may ask for a wider one.</summary>
    public bool MayWiden { get; private set; }

    private ReadOnlySpan<double> Start => transition.Snapshot.Start;

    private ReadOnlySpan<double> LowerBound => transition.Snapshot.LowerBound;

    public override double Transport(int axis) => _transports[axis];

    public ref readonly AxisMap Map(int axis) => ref _maps[axis];

    public override double Volatility(int axis) =>
        axis < transition.Dimension ? Math.Abs(transition.StartVolatility[axis]) * Slope(axis, axis) : 0;

    public override double Slope(int axis, int component) => axis == component ? _startSlopes[axis] * transition.StateSlope(axis) : 0;

    public override double Curvature(int component) =>
        (_maps[component].Locate(Anchor(component)).Curvature * Math.Pow(transition.StateSlope(component), 2))
        + (_startSlopes[component] * transition.StateCurvature(component));

    public override double StartPosition(int axis) => _maps[axis].Locate(Anchor(axis)).Position;

    public override LineMap ToLineMap() => new(_maps[0]);

    public bool EndsAtBound(int axis) => _maps[axis].Range.Lower == LowerBound[axis] && BarrierAt(axis, isUpper: false) is null;

    public override double? BarrierAt(int axis, bool isUpper) => isUpper
        ? (_maps[axis].Range.Upper == _fence[axis].Upper ? _fence[axis].Upper : null)
        : (_maps[axis].Range.Lower == _fence[axis].Lower ? _fence[axis].Lower : null);

    public override void ToPositions(RowBlock states, RowBlock scratch, RowBlock positions)
    {
        for (int axis = 0; axis < states.Height; axis++)
            Rows.Map(_maps[axis], states[axis], positions[axis]);
    }

    public override bool EndsAtAbsorbingBound(int axis) => transition.Absorbs(axis) && EndsAtBound(axis);

    public override void ToEdge(int axis, Row positions, RowBlock states, Row slopes)
    {
        states[axis].Fill(LowerBound[axis]);
        for (int i = 0, other = 1 - axis; i < states.Width && states.Height > 1; i++)
        {
            states[other][i] = _maps[other].State(positions[i]);
            slopes[i] = _maps[other].Locate(states[other][i]).Slope;
        }
    }

    public override void Reserve(Arena arena, int linePoints) =>
        (_slopesAlong, _unusedCurvatures) = (arena.Take(linePoints), arena.Take(linePoints));

    public override void ToStates(Row positions, double across, RowBlock states)
    {
        _maps[0].ToStates(positions, states[0]);
        if (states.Height > 1)
            states[1].Fill(_maps[1].State(across));
    }

    public override void ToParallelLine(Row positions, RowBlock otherLine, double across, RowBlock states)
    {
        otherLine[0].CopyTo(states[0]);
        states[1].Fill(_maps[1].State(across));
    }

    public override void PrepareGradients(RowBlock line) => _maps[0].Differentiate(line[0], _slopesAlong, _unusedCurvatures);

    public override void ToGradient(RowBlock line, RowBlock derivatives, RowBlock gradient)
    {
        Rows.Multiply(derivatives[0], _slopesAlong, gradient[0]);
        if (gradient.Height > 1)
            Rows.Scale(derivatives[1], _maps[1].Locate(line[1][0]).Slope, gradient[1]);
        transition.DeltaToGradient(gradient, line);
    }

    protected override void Place(in KnotRequest request, ReadOnlySpan<int> cells, double deviations)
    {
        for (int j = 0; j < transition.Dimension; j++)
        {
            double least = LeastSpread * (Start[j] != 0 ? Math.Abs(Start[j]) : 1);
            var nearStart = new Interval(Math.Max(Start[j] - least, LowerBound[j]), Start[j] + least);
            _reaches[j] = new ComponentReach(nearStart, nearStart, new Interval(Start[j], Start[j]));
        }

        _range.Widen(Start, deviations, request.Times, _reaches);
        var starts = new Interval(Start[0], Start[0]);
        (double ownCore, _transports[0], _transports[1]) = (_reaches[0].Core.Width, 0, 0);
        for (int j = 0; j < transition.Dimension; j++)
            _transports[j] = Math.Max(_reaches[j].Transport, WithJumps(j, deviations).Transport);
        if (request.Cover is Interval cover)
        {
            _range.Widen([cover.Lower], deviations, request.Times, _reaches);
            _range.Widen([cover.Upper], deviations, request.Times, _reaches);
            starts = starts.Hull(cover);
        }

        if (request.Starts is Box moved)
            WidenFrom(moved, request.Cover, deviations, request.Times);
        for (int j = 0; j < transition.Dimension && request.Range.Count > 0; j++)
            _reaches[j] = Including(_reaches[j], request.Range.States[j], Start[j], deviations);

        (_fence, MayWiden) = (request.Fence, !request.Range.AreExhausted);
        Span = SpanPerDeviation * deviations * Math.Min(_reaches[0].Core.Width / ownCore, MostCoverFactor);
        for (int j = 0; j < transition.Dimension; j++)
        {
            (Interval range, Interval core, _) = WithJumps(j, deviations);
            PlaceAxis(j, cells[j], j == 0 ? starts.Lower : Start[j], range, core, request.LayerTime);
        }

        double edgeShare = (isForGenerator ? StraightEdgeDeviations : EdgeDeviations) / deviations;
        for (int j = 0; j < transition.Dimension; j++)
        {
            (AxisMap map, Interval own) = (_maps[j], j == 0 ? starts : new Interval(Start[j], Start[j]));
            TrustedOn[j] = new Interval(
                EndsAtBound(j) ? 0 : map.Between(map.Range.Lower, own.Lower, edgeShare),
                map.Between(map.Range.Upper, own.Upper, edgeShare));
        }
    }

    // The core grows with the range, so that the knots do not stay crowded where the state no longer lingers.
    private static ComponentReach Including(ComponentReach reach, Interval states, double start, double deviations)
    {
        Interval range = states.Hull(new Interval(start, start));
        double half = Math.Max(Math.Min(start - range.Lower, range.Upper - start), LeastCoreShare * range.Width) / deviations;
        return reach.Hull(new ComponentReach(range, new Interval(start - half, start + half).Within(range), reach.Course));
    }

    private bool HasBarrierOn(int axis) => BarrierAt(axis, isUpper: false) is not null || BarrierAt(axis, isUpper: true) is not null;

    // The start, unless it is past a barrier.
    private double Anchor(int axis) => Math.Clamp(Start[axis], _maps[axis].Range.Lower, _maps[axis].Range.Upper);

    private void WidenFrom(Box starts, Interval? cover, double deviations, KeyTimes times)
    {
        (Interval first, Interval second) = starts;
        if (cover is (double lowest, double highest))
        {
            double lower = Start[0] > 0 && lowest > 0 && first.Lower > 0
                ? first.Lower * lowest / Start[0]
                : first.Lower + lowest - Start[0];
            first = first.Hull(new Interval(Math.Max(lower, LowerBound[0]), first.Upper + highest - Start[0]));
        }

        _range.Widen(((ReadOnlySpan<double>)[first.Lower, second.Lower])[..transition.Dimension], deviations, times, _reaches);
        _range.Widen(((ReadOnlySpan<double>)[first.Upper, second.Upper])[..transition.Dimension], deviations, times, _reaches);
    }

    // Ends a range at the barriers. One that is wholly past a barrier moves to lie beside it.
    private Interval Fenced(int axis, Interval range)
    {
        (Interval fence, double start) = (_fence[axis], Start[axis]);
        bool isPositive = LowerBound[axis] >= 0 && start > 0;
        double Further(double edge) => isPositive ? start * Math.Pow(edge / start, BarrierReach) : double.Lerp(start, edge, BarrierReach);
        double lower = fence.Lower >= Math.Max(Further(range.Lower), LowerBound[axis]) ? fence.Lower : range.Lower;
        double upper = fence.Upper <= Further(range.Upper) ? fence.Upper : range.Upper;
        return start < fence.Lower ? new Interval(lower, Math.Min(fence.Upper, Math.Max(upper, lower + range.Upper - start)))
            : start > fence.Upper ? new Interval(Math.Max(fence.Lower, Math.Min(lower, Below(upper, range.Lower))), upper)
            : new Interval(lower, upper);

        double Below(double level, double edge) => isPositive ? level * edge / start : Math.Max(level + edge - start, LowerBound[axis]);
    }

    private ComponentReach WithJumps(int component, double deviations) =>
        transition.Snapshot.Components[component].Jumps is { Intensity: > 0 } jumps
            ? JumpReach.Widen(_reaches[component], jumps, transition.Snapshot.Maturity, deviations)
            : _reaches[component];

    private void PlaceAxis(int axis, int cells, double lowestStart, Interval reached, Interval core, double layerTime)
    {
        // A component whose paths stay positive keeps a positive range.
        double room = RoomShare * core.Width, roomBelow = reached.Lower > 0 ? Math.Min(room, Start[axis] / 2) : room;
        double lower = Math.Max(Math.Min(reached.Lower, lowestStart - roomBelow), LowerBound[axis]);
        var range = new Interval(lower, Math.Max(reached.Upper, core.Upper + room));
        if (_fence != Box.Everything)
        {
            range = Fenced(axis, range);
            double width = Math.Min(core.Width, range.Width);
            double least = Math.Clamp(core.Lower, range.Lower, Math.Max(range.Upper - width, range.Lower));
            core = new Interval(least, least + width);
        }

        double start = Math.Clamp(Start[axis], range.Lower, range.Upper);
        AxisShape shape = isForGenerator && layerTime == 0
            ? ShapeOf(axis, range.Lower == LowerBound[axis])
            : new(WideEvenCores, SkewShare: 1);
        if (layerTime > 0)
        {
            double layer = Math.Abs(transition.StartVolatility[axis]) * transition.StateSlope(axis) * Math.Sqrt(layerTime);
            core = new Interval(start - layer, start + layer).Within(range);
        }

        _maps[axis] = new AxisMap(range, core, start, cells, shape);
        _startSlopes[axis] = _maps[axis].Locate(start).Slope;
    }

    private AxisShape ShapeOf(int axis, bool endsAtBound)
    {
        double evenCores = endsAtBound ? WideEvenCores : transition.StartVolatility[axis] == 0 ? EvenThroughout : NarrowEvenCores;
        return new AxisShape(
            Math.Max(evenCores, NarrowEvenCores * Transport(axis)), endsAtBound && transition.LeavesBound(axis) ? SkewAtSmoothBound : 1);
    }
}
