using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>Ends a sweep whose solution has moved the state further than its knots reach.</summary>
/// <param name="wanted">The states that they should cover.</param>
internal sealed class NarrowRangeException(Box wanted) : SetbackException
{
    public Box Wanted => wanted;
}

/// <summary>
/// Follows the influence of each open edge back in time, under the drift and the diffusion that the solution has. The knots were placed
/// by a guess at those, which was wrong if that influence comes to the start.
/// </summary>
internal sealed class RangeWatch(NodeGrid grid, NodeEquations equations)
{
    // Noise spreads the influence by this share of the standard deviations that the knots are meant to reach.
    private const double ReachShare = 0.7;

    // The range grows by as far as the edge's speed leads in this many maturities, with the speed growing by at most this exponent.
    private const double Margin = 1.5, MostExponent = 3;

    private readonly Front[] _fronts = new Front[Domain.Edges];
    private readonly int[] _startNodes = new int[2];
    private Snapshot _snapshot = null!;
    private double _deviations;
    private int _node;

    public void Prepare(Snapshot snapshot)
    {
        (_snapshot, _node, _deviations) = (snapshot, -1, ReachShare * KnotMap.SpanOf(grid.Cells, reach: 0) / 2);
        for (int axis = 0; axis < grid.Dimension; axis++)
        {
            int found = grid.States(axis)[..grid.Count(axis)].Span.BinarySearch(snapshot.Start[axis]);
            _startNodes[axis] = Math.Min(found < 0 ? ~found : found, grid.Count(axis) - 1);
        }
    }

    /// <summary>Takes a step that has just been solved. One node may have several, of which the fastest counts.</summary>
    public void Follow(int node, double length)
    {
        for (int edge = 0; edge < 2 * grid.Dimension; edge++)
        {
            ref Front front = ref _fronts[edge];
            if (node != _node)
                front = node > _node ? default : front with { Before = front.Reached };
            if (grid.KindOf(edge / 2, isUpper: edge % 2 == 1) == EdgeKind.Open)
                Advance(edge, length, ref front);
        }

        _node = node;
    }

    private void Advance(int edge, double length, ref Front front)
    {
        (int start, double depth) = (NodeAt(edge, _startNodes[edge / 2]), front.Before);
        front.AtEdge = Math.Max(front.AtEdge, Speed(edge, 0));
        front.AtStart = Math.Max(front.AtStart, Speed(edge, start));
        for (double left = length; left > 0 && depth < start;)
        {
            int gap = (int)depth;
            double speed = Math.Min(Speed(edge, gap), Speed(edge, gap + 1)) / Math.Abs(State(edge, gap + 1) - State(edge, gap));
            if (!(speed > 0))
                break;
            (depth, left) = (Math.Min(depth + (speed * left), gap + 1), left - ((gap + 1 - depth) / speed));
        }

        front.Reached = Math.Max(front.Reached, depth);
        if (depth >= start && start > 0)
            throw new NarrowRangeException(Wider(edge, front));
    }

    // The speed is taken to go on changing with the state as it does from the start to the edge, which keeps a spot above 0.
    private Box Wider(int edge, in Front front)
    {
        (int axis, double state, double time) = (edge / 2, State(edge, 0), Margin * _snapshot.Maturity);
        double exponent = Math.Min(time * (front.AtEdge - front.AtStart) / Math.Abs(state - _snapshot.Start[axis]), MostExponent);
        double distance = front.AtEdge * time * (exponent == 0 ? 1 : double.ExpM1(exponent) / exponent);
        double wanted = Math.Max(state + (edge % 2 == 1 ? distance : -distance), _snapshot.LowerBound[axis]);
        return Box.Nothing.With(axis, new Interval(wanted, wanted));
    }

    // Turns a node's number into its count from an edge, or back.
    private int NodeAt(int edge, int depth) => edge % 2 == 1 ? grid.Count(edge / 2) - 1 - depth : depth;

    private double State(int edge, int depth) => grid.States(edge / 2)[NodeAt(edge, depth)];

    // How fast paths go towards the edge, on the line through the start.
    private double Speed(int edge, int depth)
    {
        (int axis, int node) = (edge / 2, NodeAt(edge, depth));
        (int line, int along) = axis == 1 ? (node, _startNodes[0]) : (grid.Dimension == 2 ? _startNodes[1] : 0, node);
        AxisTerms terms = equations.Terms(axis, line);
        double speed = (edge % 2 == 1 ? terms.Drift[along] : -terms.Drift[along])
            + (_deviations * Math.Sqrt(2 * terms.Diffusion[along] / _snapshot.Maturity));
        return double.IsFinite(speed) ? speed : depth == 0 ? Speed(edge, 1) : 0;
    }

    /// <summary>How many nodes an edge's influence had passed before this step and has after it, and its greatest speeds.</summary>
    private record struct Front(double Before, double Reached, double AtEdge, double AtStart);
}
