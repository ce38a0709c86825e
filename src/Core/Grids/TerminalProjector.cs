using System.Runtime.Intrinsics;

namespace FastBsde;

/// <summary>
/// Integrates the terminal value against the splines of one line, splitting panels around kinks and jumps until they no
/// longer matter. So the price does not depend on where a strike falls between the points, and is smooth in it.
/// </summary>
internal sealed unsafe class TerminalProjector(Context context, Mesh mesh)
{
    private const int Order = 8, Batch = 32, Parts = 4;
    private const double NarrowestPanel = 1e-10;

    // A smooth function's panels stop splitting well above this width, in knots.
    private const double RoughPanel = 1.0 / 500;

    // Lobatto's rule includes a panel's ends, so no jump can hide between two panels.
    private static readonly double[] Nodes =
        [0, 0.06412992574519683, 0.2041499092834293, 0.39535039104876063, 0.6046496089512394, 0.7958500907165707, 0.9358700742548032, 1];

    private static readonly double[] Weights = [.. Nodes.Select(node => 1 / (56 * Math.Pow(Legendre(7, node), 2)))];

    // These sums vanish for polynomials up to degree 5 and 6, and so measure how rough a panel is.
    private static readonly double[] EvenRule = NullRule(6), OddRule = NullRule(7);

    private WorkerRows _queues;
    private int _capacity;

    /// <summary>Whether the last projection met a kink or a jump.</summary>
    public bool IsRough { get; private set; }

    /// <summary>Whether the last projection met a jump.</summary>
    public bool Jumps { get; private set; }

    // A narrow feature, such as a tight butterfly, must not fall between the first points.
    private int PanelsPerCell => mesh.IsPlane ? 1 : (199 / mesh.First.Cells) + 1;

    public void Reserve(Arena arena)
    {
        _capacity = (2 * PanelsPerCell * mesh.First.Cells) + (mesh.IsPlane ? 1024 : 4096);
        _queues = new WorkerRows(arena, context, 2L * _capacity);
        IsRough = Jumps = false;
    }

    public void Project(Workbench bench, int line, double* rightSide)
    {
        double* starts = _queues[bench], widths = starts + _capacity, positions = bench.Y;
        double tolerance = mesh.IsPlane ? 1e-7 : 1e-10, across = mesh.Across(line), cells = mesh.First.Cells, width = 1.0 / PanelsPerCell;
        int queued = PanelsPerCell * mesh.First.Cells;
        for (int panel = 0; panel < queued; panel++)
            (starts[panel], widths[panel]) = (panel * width, width);
        Rows.Fill(rightSide, 0, mesh.First.Length);
        for (int done = 0; done < queued;)
        {
            int panels = Math.Min(Batch, queued - done);
            for (int panel = 0; panel < panels; panel++)
            {
                fixed (double* nodes = Nodes)
                    Rows.Affine(nodes, widths[done + panel], starts[done + panel], positions + (panel * Order), Order);
            }

            // The value need not be defined on a lower bound itself.
            Rows.Clamp(positions, 1e-9, cells - 1e-9, positions, panels * Order);
            mesh.Frame.ToStates(positions, across, bench.State, panels * Order);
            bench.Terminal(bench.Values, panels * Order);
            for (double* values = bench.Values; panels > 0; panels--, done++, values += Order)
            {
                (double start, width) = (starts[done], widths[done]);
                if (width < NarrowestPanel || queued + Parts > _capacity || IsSmooth(values, tolerance / width))
                {
                    Add(start, width, values, rightSide);
                    continue;
                }

                if (width < RoughPanel)
                    IsRough = true;
                if (width < 300 * tolerance)
                    Jumps = true;
                for (int part = 0; part < Parts; part++, queued++)
                    (starts[queued], widths[queued]) = (start + (part * width / Parts), width / Parts);
            }
        }
    }

    private static double Legendre(int degree, double node) => GaussLegendre.Legendre(degree, (2 * node) - 1).Value;

    private static double[] NullRule(int degree) => [.. Nodes.Select((node, i) => Weights[i] * Legendre(degree, node))];

    private static double Apply(double[] rule, Vector256<double> low, Vector256<double> high) =>
        Vector256.Sum((Vector256.LoadUnsafe(ref rule[0]) * low) + (Vector256.LoadUnsafe(ref rule[4]) * high));

    private static void Add(double start, double width, double* values, double* rightSide)
    {
        int cell = (int)(start + (width / 2));
        Vector256<double> sum = default;
        for (int i = 0; i < Order; i++)
            sum += CubicSpline.Values(start - cell + (width * Nodes[i])) * (Weights[i] * values[i]);
        (Vector256.Load(rightSide + cell) + (sum * width)).Store(rightSide + cell);
    }

    private bool IsSmooth(double* values, double tolerance)
    {
        Vector256<double> low = Vector256.Load(values), high = Vector256.Load(values + 4);
        double size = Math.Abs(values[0]) + Math.Abs(values[Order - 1]) + context.Pilot.TerminalMagnitude;
        return Math.Abs(Apply(EvenRule, low, high)) + Math.Abs(Apply(OddRule, low, high)) <= tolerance * size;
    }
}
