using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>
/// Measures the whole error of a finished piece of the value, and of its derivatives: its difference from the fine solve, and that
/// solve's from the coarser.
/// </summary>
internal static class PieceErrors
{
    private const int Checks = 24;

    // Derivatives are differences over this share of the cell.
    private const double Nudge = 0.005;

    // An error is taken as this many times the largest difference at the few points.
    private const double ErrorPerDifference = 2;

    // A file cannot hold the infinite error of a solve that has no estimate.
    private const double Unknown = 1e300;

    // The moves of each component: none, both ways along each, and both ways along the diagonal.
    private static readonly (int First, int Second)[] Moves = [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)];

    /// <summary>The cell's piece with its errors, or null if it has none or they cannot be measured.</summary>
    public static Piece? Measure(FitCell cell, double solveError)
    {
        if (cell.Piece is not Piece piece)
            return null;
        (Source source, int dimension) = (cell.Source, cell.Source.Site.Axes.State.Dimension);
        int count = Piece.ErrorsFor(dimension), stencil = dimension == 1 ? 3 : Moves.Length;
        (double[] ofTable, double[] ofSolve) = (new double[count], new double[count]);
        Span<double> shares = stackalloc double[cell.Box.Length];
        foreach (CheckPoints checks in CheckPoints.In(source, cell.Box, Checks, margin: 2 * Nudge))
        {
            (double[] points, (double, double)[] nudges) = Spread(cell, checks, stencil);
            (double[] fine, double[] coarse) = (new double[checks.Count * stencil], new double[checks.Count * stencil]);
            source.Sample(checks.Time, points, fine);
            source.SampleCheck(checks.Time, points, coarse);
            for (int i = 0; i < fine.Length; i++)
            {
                ReadOnlySpan<double> point = points.AsSpan(i * source.Width, source.Width);
                source.Site.Axes.ToShares(checks.Time, point[..dimension], point[dimension..], shares);
                (coarse[i], fine[i]) = (coarse[i] - fine[i], piece.At(shares, cell.Box) - fine[i]);
            }

            for (int i = 0; i < checks.Count; i++)
            {
                Widen(ofTable, fine.AsSpan(i * stencil, stencil), nudges[i]);
                Widen(ofSolve, coarse.AsSpan(i * stencil, stencil), nudges[i]);
            }
        }

        double[] errors = [.. ofTable.Zip(ofSolve, (table, solve) => ErrorPerDifference * (table + solve))];
        errors[0] = Math.Max(piece.Miss, ErrorPerDifference * ofTable[0]) + Math.Max(ErrorPerDifference * ofSolve[0], solveError);
        return errors.Any(double.IsNaN) ? null : piece with { Errors = [.. errors.Select(error => Digits.Up(Math.Min(error, Unknown)))] };
    }

    private static (double[] Points, (double, double)[] Nudges) Spread(FitCell cell, CheckPoints checks, int stencil)
    {
        (int width, int dimension) = (cell.Source.Width, cell.Source.Site.Axes.State.Dimension);
        (double[] points, var nudges) = (new double[checks.Count * stencil * width], new (double First, double Second)[checks.Count]);
        for (int i = 0; i < checks.Count; i++)
        {
            ReadOnlySpan<double> centre = checks.Points.AsSpan(i * width, width);
            nudges[i] = (NudgeOf(cell, 0, centre[0]), dimension > 1 ? NudgeOf(cell, 1, centre[1]) : 0);
            for (int move = 0; move < stencil; move++)
            {
                Span<double> point = points.AsSpan(((i * stencil) + move) * width, width);
                centre.CopyTo(point);
                point[0] += Moves[move].First * nudges[i].First;
                point[dimension - 1] += Moves[move].Second * nudges[i].Second;
            }
        }

        return (points, nudges);
    }

    private static double NudgeOf(FitCell cell, int component, double at)
    {
        PatchAxes axes = cell.Source.Site.Axes;
        double cellsPerCoordinate = 0;
        for (int axis = 0; axis < axes.State.Dimension; axis++)
            cellsPerCoordinate += Math.Abs(axes.State.Weights[axis][component]) / (axes.Ranges[axis].Width * cell.Box[axis].Width);
        return Nudge / (cellsPerCoordinate * axes.State.Scales[component].Derivatives(at).Slope);
    }

    // Raises each of the largest differences to that on one stencil.
    private static void Widen(Span<double> largest, ReadOnlySpan<double> misses, (double First, double Second) nudge)
    {
        int dimension = misses.Length == Moves.Length ? 2 : 1;
        double bends = 0;
        largest[0] = Math.Max(largest[0], Math.Abs(misses[0]));
        for (int j = 0; j < dimension; j++)
        {
            (double up, double down, double step) = (misses[1 + (2 * j)], misses[2 + (2 * j)], j == 0 ? nudge.First : nudge.Second);
            double bend = up + down - (2 * misses[0]);
            largest[1 + j] = Math.Max(largest[1 + j], Math.Abs(up - down) / (2 * step));
            largest[1 + dimension + j] = Math.Max(largest[1 + dimension + j], Math.Abs(bend) / (step * step));
            bends += bend;
        }

        double alongDiagonal = misses[^1] + misses[^2] - (2 * misses[0]);
        if (dimension == 2)
            largest[^1] = Math.Max(largest[^1], Math.Abs(alongDiagonal - bends) / (2 * nudge.First * nudge.Second));
    }
}
