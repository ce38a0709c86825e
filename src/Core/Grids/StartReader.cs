using System.Runtime.Intrinsics;

namespace FastBsde;

/// <summary>
/// Reads the value and its derivatives at the start. A least-squares spline ripples about the function that it fits, but
/// its coefficients c are smooth, and the function is c + c''/6 + c''''/80 + 17 c''''''/30240 to eighth order.
/// </summary>
internal static unsafe class StartReader
{
    private const int Width = 8;

    // Beside an exercise boundary, the value's error is up to this share of the coefficients' eighth difference.
    private const double ErrorPerDifference = 0.006;

    private static ReadOnlySpan<double> Series => [1, 0, 1.0 / 6, 0, 1.0 / 80, 0, 17.0 / 30240, 0];

    private static ReadOnlySpan<double> Factorials => [1, 1, 2, 6, 24, 120, 720, 5040];

    private static ReadOnlySpan<double> EighthDifference => [1, -8, 28, -56, 70, -56, 28, -8, 1, 0];

    public static void Read(Context context, Mesh mesh, double* coefficients, Outcome outcome)
    {
        Frame frame = mesh.Frame;
        double* along = stackalloc double[3 * Width], across = stackalloc double[3 * Width], lines = stackalloc double[3 * Width];
        double* corner = coefficients + Weights(frame.StartPosition(0), mesh.First.Cells, along);
        Rows.Fill(lines, 0, 3 * Width);
        if (mesh.IsPlane)
        {
            int row = Weights(frame.StartPosition(1), mesh.Second.Cells, across), rows = Math.Min(Width, mesh.Second.Functions - row);
            for (int order = 0; order < 3; order++)
                Rows.Filter(corner + (row * mesh.First.Length), mesh.First.Length, across + (order * Width), rows, lines + (order * Width), Width);
        }
        else
        {
            Rows.Copy(corner, lines, Width);
        }

        double Derivative(int first, int second) => Rows.Dot(along + (first * Width), lines + (second * Width), Width);
        outcome.Y0 = Derivative(0, 0);
        for (int j = 0; j < context.Dynamics.Dimension; j++)
        {
            double a = frame.Slope(0, j), b = frame.Slope(1, j);
            double curvature = (a * a * Derivative(2, 0)) + (2 * a * b * Derivative(1, 1)) + (b * b * Derivative(0, 2));
            if (!context.Dynamics.IsGaussian)
                curvature += frame.Map(j).Locate(context.Dynamics.Start[j]).Curvature * Derivative(1 - j, j);
            outcome.SetDerivatives(context.Dynamics, j, (a * Derivative(1, 0)) + (b * Derivative(0, 1)), curvature);
        }

        for (int axis = 0; axis < context.Dynamics.Dimension; axis++)
            outcome.Roughness += ErrorPerDifference * Roughness(mesh, coefficients, axis);
        if (context.IsAmerican)
            outcome.OwnError = HiddenPremium(context, mesh, coefficients, outcome.Y0);
    }

    private static double Roughness(Mesh mesh, double* coefficients, int axis)
    {
        SplineAxis splines = mesh.Axis(axis);
        int stride = axis == 0 ? 1 : mesh.First.Length, first = Math.Clamp((int)mesh.Frame.StartPosition(axis) - 3, 0, Math.Max(splines.Functions - EighthDifference.Length, 0));
        double* line = coefficients + (mesh.IsPlane ? (int)(mesh.Frame.StartPosition(1 - axis) + 1.5) * (mesh.First.Length / stride) : 0);
        double left = 0, right = 0;
        for (int i = 0; i < EighthDifference.Length && splines.Functions >= EighthDifference.Length; i++)
            (left, right) = (left + (EighthDifference[i] * line[(first + i) * stride]), right + (EighthDifference[^(i + 1)] * line[(first + i) * stride]));
        return Math.Max(Math.Abs(left), Math.Abs(right));
    }

    // Every grid of dates exercises a little too early. So if the start is exercised, all solves may agree and be wrong,
    // by as much as holding gains one step's move away.
    private static double HiddenPremium(Context context, Mesh mesh, double* coefficients, double held)
    {
        const int Points = Lanes.Padding;
        Frame frame = mesh.Frame;
        Workbench bench = context.Team.Benches[0];
        double* along = stackalloc double[Points], across = stackalloc double[Points];
        double rootStep = Math.Sqrt(context.Grid.Step(0)), premium = 0;
        for (int side = 0; side < (mesh.IsPlane ? 3 : 1); side++)
        {
            for (int i = 0; i < Points; i++)
                along[i] = Math.Clamp(frame.StartPosition(0) + ((((i + 1) % 3) - 1) * ((frame.Volatility(0) * rootStep) + 0.25)), 0, mesh.First.Cells);
            double sideways = (((side + 1) % 3) - 1) * ((frame.Volatility(1) * rootStep) + 0.25);
            Rows.Fill(across, mesh.IsPlane ? Math.Clamp(frame.StartPosition(1) + sideways, 0, mesh.Second.Cells) : 0, Points);
            frame.ToStates(along, across[0], bench.State, Points);
            bench.Payoff(0, bench.Values, Points);
            if (side == 0 && held > bench.Values[0])
                return 0;
            if (mesh.IsPlane)
                CubicSpline.AddValues(coefficients, mesh.First.Length, (mesh.First.Cells, mesh.Second.Cells), along, across, -1, bench.Values, Points);
            else
                CubicSpline.AddValues(coefficients, mesh.First.Cells, along, -1, bench.Values, Points);
            for (int i = 0; i < 3; i++)
                premium = Math.Max(premium, -bench.Values[i]);
        }

        return premium;
    }

    // Writes the weights of the value, the slope and the curvature, and returns the first coefficient that they act on.
    private static int Weights(double position, int cells, double* weights)
    {
        int cell = CubicSpline.Cell(position, cells);
        double t = position - cell;
        Rows.Fill(weights, 0, 3 * Width);
        if (cell < 2 || cell > cells - 3)
        {
            CubicSpline.Values(t).Store(weights);
            CubicSpline.Slopes(t).Store(weights + Width);
            CubicSpline.Curvatures(t).Store(weights + (2 * Width));
            return cell;
        }

        Span<double> taylor = stackalloc double[Width];
        for (int i = 0; i < Width; i++)
        {
            Lagrange(i, t + 3, taylor);
            for (int order = 0; order < 3; order++)
            {
                for (int power = order; power < Width; power += 2)
                    weights[(order * Width) + i] += Series[power - order] * Factorials[power] * taylor[power];
            }
        }

        return cell - 2;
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
}
