using System.Runtime.Intrinsics;

namespace FastBsde;

/// <summary>
/// Integrates max(payoff - hold, 0) against the splines of one line. The exercise boundary is found between the points,
/// and its knot interval is integrated piece by piece, so that the kink costs no accuracy.
/// </summary>
internal sealed unsafe class ExerciseProjector(Context context, Mesh mesh)
{
    private const int Probes = 16, MostCrossings = 64, PieceOrder = 8;

    // Exercise on a grid of dates comes early by this many deviations of one step (Siegmund's overshoot constant).
    private const double Overshoot = 0.5826;

    /// <summary>Without a spline to hold, this is maturity, and only the region is wanted.</summary>
    public void Project(Workbench bench, int line, int node, double* hold, double* scratch, double* rightSide)
    {
        SplineAxis axis = mesh.First;
        var cut = new Cut(bench, context.Grid[node], mesh.Across(line), hold);
        mesh.LoadStates(line, bench);
        if (hold != null)
            axis.Evaluate(hold, axis.ValueTaps, bench.Y);
        double* excess = bench.Coordinates;
        Excess(cut, excess, axis.Points);

        Span<Crossing> crossings = stackalloc Crossing[MostCrossings];
        crossings = crossings[..FindCrossings(cut, excess, crossings)];
        if (!mesh.IsPlane)
            Record(node, excess[0] > 0, crossings);
        if (hold == null)
            return;

        Rows.Clamp(excess, 0, double.PositiveInfinity, excess, axis.Points);
        foreach (Crossing crossing in crossings)
        {
            for (int row = 0; row < axis.Nodes; row++)
                excess[(row * axis.Stride) + crossing.Cell] = 0;
        }

        bool isExercised = crossings.Length > 0 && !crossings[0].Enters;
        axis.Project(excess, scratch, rightSide);
        for (int i = 0; i < crossings.Length; i++, isExercised = !isExercised)
        {
            int cell = crossings[i].Cell;
            if (isExercised && (i == 0 || crossings[i - 1].Cell != cell))
                AddPiece(cut, cell, cell, crossings[i].Position, rightSide);
            if (!isExercised)
                AddPiece(cut, cell, crossings[i].Position, i + 1 < crossings.Length ? Math.Min(crossings[i + 1].Position, cell + 1) : cell + 1, rightSide);
        }
    }

    // Whether four cells have no crossing, as nearly all do.
    private static bool IsOnOneSide(double* excess, int nodes, int stride, bool isExercised)
    {
        for (int row = 0; row < nodes; row++)
        {
            if (Vector256.GreaterThan(Vector256.Load(excess + (row * stride)), Vector256<double>.Zero).ExtractMostSignificantBits() != (isExercised ? 15 : 0))
                return false;
        }

        return true;
    }

    private int FindCrossings(in Cut cut, double* excess, Span<Crossing> crossings)
    {
        SplineAxis axis = mesh.First;
        int found = 0, nodes = axis.Nodes, stride = axis.Stride;
        double before = excess[0];
        for (int cell = 0; cell < axis.Cells; cell++)
        {
            if (cell % 4 == 0 && IsOnOneSide(excess + cell, nodes, stride, before > 0))
            {
                cell += 3;
                before = excess[((nodes - 1) * stride) + cell];
                continue;
            }

            for (int row = 0; row < nodes; row++)
            {
                double after = excess[(row * stride) + cell];
                if (after > 0 != before > 0)
                {
                    // So many crossings are ties within rounding, whose kinks are too small to matter.
                    if (found == crossings.Length)
                        return 0;
                    double left = row > 0 ? cell + axis.Offset(row - 1) : cell - 1 + axis.Offset(nodes - 1);
                    crossings[found++] = Narrow(cut, (left, before), (cell + axis.Offset(row), after));
                }

                before = after;
            }
        }

        return found;
    }

    // A smooth crossing needs one round of probes and a secant; a jump, which the secant cannot place, needs more.
    private Crossing Narrow(in Cut cut, (double Position, double Excess) left, (double Position, double Excess) right)
    {
        double* positions = stackalloc double[Probes], excess = stackalloc double[Probes];
        bool isJump = true;
        for (int round = 0; round < 6 && isJump; round++)
        {
            double spacing = (right.Position - left.Position) / (Probes + 1), change = Math.Abs(right.Excess - left.Excess);
            for (int i = 0; i < Probes; i++)
                positions[i] = left.Position + ((i + 1) * spacing);
            ExcessAt(cut, positions, excess, Probes);
            int next = 0;
            for (; next < Probes && excess[next] > 0 == left.Excess > 0; next++)
                left = (positions[next], excess[next]);
            right = next < Probes ? (positions[next], excess[next]) : right;
            isJump = Math.Abs(right.Excess - left.Excess) > change / 4;
        }

        double position = double.Lerp(left.Position, right.Position, left.Excess / (left.Excess - right.Excess));
        return new Crossing(position, right.Excess > 0, isJump);
    }

    private void AddPiece(in Cut cut, int cell, double from, double to, double* rightSide)
    {
        ReadOnlySpan<(double Node, double Weight)> rule = GaussLegendre.Rule(PieceOrder);
        double* positions = stackalloc double[PieceOrder], excess = stackalloc double[PieceOrder];
        for (int i = 0; i < PieceOrder; i++)
            positions[i] = double.Lerp(from, to, rule[i].Node);
        ExcessAt(cut, positions, excess, PieceOrder);
        Vector256<double> sum = Vector256.Load(rightSide + cell);
        for (int i = 0; i < PieceOrder; i++)
            sum += CubicSpline.Values(positions[i] - cell) * ((to - from) * rule[i].Weight * Math.Max(excess[i], 0));
        sum.Store(rightSide + cell);
    }

    private void ExcessAt(in Cut cut, double* positions, double* excess, int count)
    {
        mesh.Frame.ToStates(positions, cut.Across, cut.Bench.State, count);
        Rows.Fill(cut.Bench.Y, 0, count);
        if (cut.Hold != null)
            CubicSpline.AddValues(cut.Hold, mesh.First.Cells, positions, 1, cut.Bench.Y, count);
        Excess(cut, excess, count);
    }

    private void Excess(in Cut cut, double* excess, int count)
    {
        Workbench bench = cut.Bench;
        bench.Payoff(cut.Time, excess, count);
        if (cut.Hold != null)
        {
            Rows.Map(new ExcessOp(context.Pilot.MayBeNegative), excess, bench.Y, excess, count);
            return;
        }

        bench.TerminalWithoutExercise(bench.Y, count);
        for (int i = 0; i < count; i++)
            excess[i] = excess[i] > bench.Y[i] || (excess[i] == bench.Y[i] && excess[i] > 0) ? 1 : -1;
    }

    // Near an artificial edge the mirror lowers the value held, and exercise there would be an artefact.
    private void Record(int node, bool isExercised, ReadOnlySpan<Crossing> crossings)
    {
        TimeGrid grid = context.Grid;
        int nextDate = Math.Min(node + 1, grid.Steps);
        while (nextDate < grid.Steps && !grid.Exercises(nextDate))
            nextDate++;
        Interval trusted = mesh.Frame.Trusted;
        double wait = grid[nextDate] - grid[node], cells = mesh.First.Cells, share = Math.Min(0.25 + (1.25 * Math.Sqrt(wait / context.Dynamics.Maturity)), 1);
        var examined = new Interval(Math.Min((trusted.Lower * share) + 3, trusted.Lower), Math.Max(cells - ((cells - trusted.Upper) * share) - 3, trusted.Upper));
        double early = context.IsAmerican ? Overshoot * mesh.Frame.Volatility(0) * Math.Sqrt(wait) : 0, from = 0;
        RegionLog log = context.Solution.Regions;
        log.AddDate(grid[node], examined);
        foreach (Crossing crossing in crossings)
        {
            double inward = crossing.IsJump ? 0 : early;
            if (!crossing.Enters)
                log.AddInterval(from, crossing.Position - inward);
            (from, isExercised) = (crossing.Position + inward, crossing.Enters);
        }

        if (isExercised)
            log.AddInterval(from, cells);
    }

    private readonly record struct Crossing(double Position, bool Enters, bool IsJump)
    {
        public int Cell => (int)Position;
    }

    private readonly struct Cut(Workbench bench, double time, double across, double* hold)
    {
        public Workbench Bench => bench;

        public double Time => time;

        public double Across => across;

        public double* Hold => hold;
    }
}
