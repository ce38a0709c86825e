using System.Runtime.Intrinsics;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Reads the value and its derivatives at the start. A least-squares spline ripples about the function that it fits, but
/// its coefficients c are smooth, and the function is c + c''/6 + c''''/80 + 17 c''''''/30240 to eighth order.
/// </summary>
internal sealed class StartReader(Mesh mesh)
{
    // The coefficients that are read along an axis, and the orders of derivative, from 0.
    private const int Width = 8, Orders = 3, Spare = (Width - SplineAxis.Support) / 2;

    // Beside an exercise boundary, the value's error is up to this share of the coefficients' eighth difference.
    private const double ErrorPerDifference = 0.006;

    // The same for the slope and the curvature, in knots.
    private const double SlopeErrorPerDifference = 0.006, CurvatureErrorPerDifference = 0.02;

    // The start is often on a knot, where rounding must not decide which coefficients are read.
    private const double OffKnot = 1e-6;

    // For each power of the start's offset in its cell, a row of weights for each order.
    private static readonly double[] WeightsByPower = TabulateWeights();

    private RowBlock _weightsAlong, _weightsAcross, _lines;
    private int _firstAlong;

    /// <summary>The weights of an eighth difference, and a 0, so that read backwards they give the next one.</summary>
    public static ReadOnlySpan<double> EighthDifference => [1, -8, 28, -56, 70, -56, 28, -8, 1, 0];

    private static ReadOnlySpan<double> Series => [1, 0, 1.0 / 6, 0, 1.0 / 80, 0, 17.0 / 30240, 0];

    private static ReadOnlySpan<double> Factorials => [1, 1, 2, 6, 24, 120, 720, 5040];

    public void Reserve(Arena arena)
    {
        _weightsAlong = arena.Take(Orders, Width);
        _weightsAcross = arena.Take(Orders, Width);
        _lines = arena.Take(Orders, Width);
    }

    public void Read(Transition transition, Row coefficients, StartValues start)
    {
        KnotMap knots = mesh.Knots;
        _firstAlong = Weigh(knots.StartPosition(0), mesh.First.Cells, _weightsAlong);
        Row corner = coefficients[_firstAlong..];
        if (mesh.IsPlane)
        {
            int row = Weigh(knots.StartPosition(1), mesh.Second.Cells, _weightsAcross), rows = Math.Min(Width, mesh.Second.Functions - row);
            for (int order = 0; order < Orders; order++)
                Filters.Apply(corner[(row * mesh.First.Length)..], mesh.First.Length, _weightsAcross[order][..rows], _lines[order]);
        }
        else
        {
            corner[..Width].CopyTo(_lines[0]);
        }

        start.Y0 = Derivative(0, 0);
        (double along, double across) = (Roughness(coefficients, 0), mesh.IsPlane ? Roughness(coefficients, 1) : 0);
        start.Roughness += ErrorPerDifference * (along + across);
        for (int j = 0; j < mesh.Dimension; j++)
        {
            double a = knots.Slope(0, j), b = knots.Slope(1, j);
            double curvature = Curvature(j, j) + (knots.Curvature(j) * Derivative(1 - j, j));
            start.SetDerivatives(transition, j, (a * Derivative(1, 0)) + (b * Derivative(0, 1)), curvature);
            start.SetDoubts(
                transition,
                j,
                new Doubt(0, SlopeErrorPerDifference * ((Math.Abs(a) * along) + (Math.Abs(b) * across))),
                new Doubt(0, CurvatureErrorPerDifference * ((a * a * along) + (b * b * across))));
        }

        if (mesh.IsPlane)
            start.CrossGamma = Curvature(0, 1) / (transition.StateSlope(0) * transition.StateSlope(1));
    }

    /// <summary>After a <see cref="Read"/> of a single axis, writes the weights that gave the value from the coefficients.</summary>
    public void WriteValueWeights(Row weights)
    {
        weights.Clear();
        _weightsAlong[0].CopyTo(weights[_firstAlong..]);
    }

    /// <summary>
    /// After a <see cref="Read"/> of a single axis, the curvature in knots at some whole knots from the start, and its error.
    /// </summary>
    public (double Curvature, double Error) CurvatureAt(Row coefficients, int offset)
    {
        int first = _firstAlong + offset;
        return first < 0 || first + Width + 1 >= mesh.First.Functions
            ? (0, double.PositiveInfinity)
            : (Rows.Dot(_weightsAlong[2], coefficients[first..]), CurvatureErrorPerDifference * Roughness(coefficients, 0, offset));
    }

    // Writes the weights of the value, the slope and the curvature, and returns the first coefficient that they act on.
    private static int Weigh(double position, int cells, RowBlock weights)
    {
        int cell = CubicSpline.Cell(position + OffKnot, cells);
        double t = position - cell;
        if (cell < Spare || cell >= cells - Spare)
        {
            weights.Clear();
            CubicSpline.Values(t).CopyTo(weights[0].Span);
            CubicSpline.Slopes(t).CopyTo(weights[1].Span);
            CubicSpline.Curvatures(t).CopyTo(weights[2].Span);
            return cell;
        }

        Span<double> powers = stackalloc double[Width];
        for (int power = 0; power < Width; power++)
            powers[power] = power == 0 ? 1 : powers[power - 1] * t;
        Filters.Apply(WeightsByPower, Orders * Width, powers, weights);
        return cell - Spare;
    }

    // A derivative at t is the series of the derivatives at 0, so each weight is a polynomial in t.
    private static double[] TabulateWeights()
    {
        double[] table = new double[Width * Orders * Width];
        Span<double> taylor = stackalloc double[Width];
        for (int i = 0; i < Width; i++)
        {
            Lagrange(i, Spare + 1, taylor);
            for (int row = 0; row < Width * Orders; row++)
            {
                (int power, int order) = Math.DivRem(row, Orders);
                for (int term = order + power; term < Width; term += 2)
                    table[(row * Width) + i] += Series[term - order - power] * Factorials[term] * taylor[term] / Factorials[power];
            }
        }

        return table;
    }

    // The Taylor coefficients, about a point, of the polynomial that is 1 at one of the nodes 0 to 7 and 0 at the others.
    private static void Lagrange(int node, double point, Span<double> taylor)
    {
        taylor.Clear();
        taylor[0] = ((Width - 1 - node) % 2 == 0 ? 1 : -1) / (Factorials[node] * Factorials[Width - 1 - node]);
        for (int other = 0; other < Width; other++)
        {
            for (int power = Width - 1; power >= 0 && other != node; power--)
                taylor[power] = (taylor[power] * (point - other)) + (power > 0 ? taylor[power - 1] : 0);
        }
    }

    private double Derivative(int along, int across) => Rows.Dot(_weightsAlong[along], _lines[across]);

    // The second derivative in two coordinates, but for what the knots' own stretch adds.
    private double Curvature(int first, int second)
    {
        KnotMap knots = mesh.Knots;
        (double a, double b, double c, double d) =
            (knots.Slope(0, first), knots.Slope(1, first), knots.Slope(0, second), knots.Slope(1, second));
        return (a * c * Derivative(2, 0)) + (((a * d) + (b * c)) * Derivative(1, 1)) + (b * d * Derivative(0, 2));
    }

    // The larger of two eighth differences along an axis, through the coefficients that are centred nearest the start.
    private double Roughness(Row coefficients, int axis, int offset = 0)
    {
        const int Behind = 3;
        const double ToNearestCentre = 1.5;
        int functions = mesh.Axis(axis).Functions, count = EighthDifference.Length;
        if (functions < count)
            return 0;
        int first = Math.Clamp((int)mesh.Knots.StartPosition(axis) + offset - Behind, 0, functions - count);
        int other = mesh.IsPlane ? (int)(mesh.Knots.StartPosition(1 - axis) + ToNearestCentre) : 0;
        RowBlock rows = mesh.AsRows(coefficients);
        double left = 0, right = 0;
        for (int i = 0; i < count; i++)
        {
            double coefficient = axis == 0 ? rows[other][first + i] : rows[first + i][other];
            (left, right) = (left + (EighthDifference[i] * coefficient), right + (EighthDifference[^(i + 1)] * coefficient));
        }

        return Math.Max(Math.Abs(left), Math.Abs(right));
    }
}
