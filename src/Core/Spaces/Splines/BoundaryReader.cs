using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>Looks for the boundary of a continuous right beside the start, where a <see cref="StartReader"/> cannot be trusted.</summary>
internal sealed class BoundaryReader(Mesh mesh, StartReader reader)
{
    // A neighbour of the start is one step's move away, and this many knots more.
    private const double NeighbourKnots = 0.25;

    // A boundary within this many knots may spoil gamma, which is read again if it is in doubt by this share.
    private const double NearKnots = 12, DoubtShare = 1e-4;

    // Points further apart than this many deviations at maturity may all lie where the value is flat, and agree on a wrong curvature.
    private const double WidestStride = 0.35;

    private RowBlock _neighbourPositions, _neighbourStates;
    private MapRows _neighbours;

    private static ReadOnlySpan<double> Sides => [0, 1, -1];

    // The distances in knots between the points from which gamma is extrapolated.
    private static ReadOnlySpan<int> Strides => [4, 6, 9, 13, 19];

    public void Reserve(Arena arena)
    {
        _neighbourPositions = arena.Take(2, Lanes.Padding);
        _neighbourStates = arena.Take(mesh.Dimension, Lanes.Padding);
        _neighbours = new MapRows(arena, Lanes.Padding);
    }

    /// <summary>
    /// A grid of dates takes a continuous right a little too early. So if it is taken at the start, all solves may agree and be
    /// wrong, by as much as waiting gains one step's move away. Returns that gain.
    /// </summary>
    public double HiddenPremium(Worker worker, IValueMap map, double firstStep, Row coefficients, double held)
    {
        (Row along, Row across) = (_neighbourPositions[0], _neighbourPositions[1]);
        for (int i = 0; i < along.Length; i++)
            along[i] = Neighbour(0, Sides[i % Sides.Length], firstStep);
        double premium = 0;
        for (int side = 0; side < (mesh.IsPlane ? Sides.Length : 1); side++)
        {
            across.Fill(mesh.IsPlane ? Neighbour(1, Sides[side], firstStep) : 0);
            mesh.Knots.ToStates(along, across[0], _neighbourStates);
            _neighbours.After.Clear();
            mesh.AddValues(coefficients, along, across, 1, _neighbours.After);

            // The next point is the start again, with the value that was read there.
            _neighbours.After[Sides.Length] = held;
            _neighbours.Apply(map, worker, new Moment(0, Continuation.Exact), _neighbourStates);
            if (side == 0 && !(_neighbours.Trigger[Sides.Length] > 0))
                return 0;
            for (int i = 0; i < Sides.Length; i++)
                premium = Math.Max(premium, _neighbours.After[i] - _neighbours.Before[i]);
        }

        return premium;
    }

    /// <summary>
    /// Gamma jumps at the boundary, and the splines ring there. On a single axis, this takes it from the smooth side by a cubic instead,
    /// where that leaves less doubt.
    /// </summary>
    public void ImproveGamma(Worker worker, IValueMap map, Transition transition, Row coefficients, StartValues start)
    {
        if (mesh.IsPlane || start.GammaDoubts[0].OwnError <= DoubtShare * Math.Abs(start.Gamma[0]))
            return;
        int side = SideThatHolds(worker, map, coefficients);
        (double direct, double directError) = reader.CurvatureAt(coefficients, 0);
        (double best, double leastError) = (direct, directError);
        double widest = WidestStride * mesh.Knots.Volatility(0) * Math.Sqrt(transition.Snapshot.Maturity);
        foreach (int stride in side == 0 || double.IsInfinity(directError) ? [] : Strides)
        {
            if (stride > widest)
                break;
            (double extrapolated, double error) = Extrapolate(coefficients, side * stride);
            (best, leastError) = error < leastError ? (extrapolated, error) : (best, leastError);
        }

        if (leastError == directError)
            return;
        double perKnot = Math.Pow(mesh.Knots.Slope(0, 0) / transition.StateSlope(0), 2);
        start.Gamma[0] += perKnot * (best - direct);
        start.GammaDoubts[0] = start.GammaDoubts[0].Times(leastError / directError);
    }

    // The error is what the cubic adds to a parabola, and what the nearest point's ripple makes.
    private (double Curvature, double Error) Extrapolate(Row coefficients, int stride)
    {
        ReadOnlySpan<double> ofCubic = [4, -6, 4, -1], ofLastTerm = [1, -3, 3, -1];
        double curvature = 0, lastTerm = 0, ripple = 0;
        for (int i = 0; i < ofCubic.Length; i++)
        {
            (double there, double error) = reader.CurvatureAt(coefficients, (i + 1) * stride);
            (curvature, lastTerm) = (curvature + (ofCubic[i] * there), lastTerm + (ofLastTerm[i] * there));
            ripple += Math.Abs(ofCubic[i]) * error;
        }

        return (curvature, Math.Abs(lastTerm) + ripple);
    }

    // The side on which the right is not taken, if it is taken nearby on the other; else 0.
    private int SideThatHolds(Worker worker, IValueMap map, Row coefficients)
    {
        Row along = _neighbourPositions[0];
        for (int i = 0; i < along.Length; i++)
            along[i] = Math.Clamp(mesh.Knots.StartPosition(0) + (Sides[i % Sides.Length] * NearKnots), 0, mesh.First.Cells);
        mesh.Knots.ToStates(along, 0, _neighbourStates);
        _neighbours.After.Clear();
        mesh.AddValues(coefficients, along, default, 1, _neighbours.After);
        _neighbours.Apply(map, worker, new Moment(0, Continuation.Exact), _neighbourStates);
        return (_neighbours.Trigger[2] > 0 ? 1 : 0) - (_neighbours.Trigger[1] > 0 ? 1 : 0);
    }

    private double Neighbour(int axis, double side, double step)
    {
        double distance = (mesh.Knots.Volatility(axis) * Math.Sqrt(step)) + NeighbourKnots;
        return Math.Clamp(mesh.Knots.StartPosition(axis) + (side * distance), 0, mesh.Axis(axis).Cells);
    }
}
