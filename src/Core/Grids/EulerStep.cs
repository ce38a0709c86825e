namespace FastBsde;

/// <summary>
/// An Euler step whose noise takes the values of a Gauss-Hermite rule: 7 in one dimension, and 5 by 3 in two. The knots
/// are not evenly spaced in the state, so the Gaussian expectation has no closed form here.
/// </summary>
internal sealed unsafe class EulerStep(Context context, Mesh mesh) : IGridStep
{
    private const int Slice = 128;

    private static readonly (double Node, double Weight)[] Three = Symmetric((0, 2.0 / 3), (1.7320508075688772, 1.0 / 6));

    private static readonly (double Node, double Weight)[] Five =
        Symmetric((0, 8.0 / 15), (1.355626179974266, 0.22207592200561257), (2.8569700138728056, 0.011257411327720677));

    private static readonly (double Node, double Weight)[] Seven = Symmetric(
        (0, 16.0 / 35), (1.1544053947399682, 0.2401231786050127), (2.366759410734541, 0.03075712396758652), (3.7504397177257425, 0.000548268855972217));

    private readonly Dynamics _dynamics = context.Dynamics;
    private double* _scratch, _next;
    private int _node;

    private (double Node, double Weight)[] FirstRule => mesh.IsPlane ? Five : Seven;

    private int Outcomes => mesh.IsPlane ? Five.Length * Three.Length : Seven.Length;

    // A row for each outcome of each component, as states and as positions, and two to spare.
    private int RowsOfOutcomes => FirstRule.Length + (mesh.IsPlane ? Outcomes : 0);

    private int ScratchLength => ((2 * RowsOfOutcomes) + 2) * Slice;

    public void Reserve(Arena arena) => _scratch = arena.Take(ScratchLength * context.Team.Benches.Length);

    public void Prepare(int node, double* next)
    {
        _node = node;
        _next = next;
    }

    public void Expect(Workbench bench, int line, double* values)
    {
        int count = mesh.First.Points;
        mesh.LoadStates(line, bench);
        Moments(bench, _node, count);
        for (int first = 0; first < count; first += Slice)
            Average(bench, _next, first, count, values);
    }

    // The paths take the rule's own values, so that the increments have mean zero exactly.
    public void Advance(Walker walker, int node, double* next, double* expected, double* reached, int count)
    {
        Workbench bench = walker.Bench;
        Moments(bench, node, count);
        Rows.Affine(walker.Increments, 1 / Math.Sqrt(context.Grid.Step(node)), 0, bench.Y, count);
        Rows.Map(default(NormalCdfOp), bench.Y, bench.Y, bench.Y, count);
        for (int first = 0; first < count; first += Slice)
        {
            int size = Math.Min(Slice, count - first);
            double* states = Average(bench, next, first, count, expected), positions = states + (RowsOfOutcomes * size);
            for (int i = 0; i < size; i++)
            {
                int outcome = 0;
                for (double left = bench.Y[first + i] - Weight(0); left > 0 && outcome < Outcomes - 1;)
                    left -= Weight(++outcome);
                for (int j = 0; j < _dynamics.Dimension; j++)
                    bench.State[(j * count) + first + i] = states[(Row(j, outcome) * size) + i];
                reached[first + i] = 0;
                AddValues(next, positions + i, size, outcome, 1, reached + first + i, 1);
            }
        }
    }

    private static (double, double)[] Symmetric(params (double Node, double Weight)[] half) =>
        [.. half.Skip(1).Reverse().Select(point => (-point.Node, point.Weight)), .. half];

    private double Weight(int outcome) => mesh.IsPlane ? Five[outcome / 3].Weight * Three[outcome % 3].Weight : Seven[outcome].Weight;

    private int Row(int component, int outcome) => component == 1 ? Five.Length + outcome : mesh.IsPlane ? outcome / 3 : outcome;

    // Leaves the step's mean in the bench's drift, and its deviation in the bench's volatility.
    private void Moments(Workbench bench, int node, int count)
    {
        double step = context.Grid.Step(node);
        bench.Coefficients(context.Grid.JustAfter(node), count);
        Rows.Mix(step, bench.Drift, 1, bench.State, bench.Drift, _dynamics.Dimension * count);
        Rows.Affine(bench.Volatility, Math.Sqrt(step), 0, bench.Volatility, _dynamics.Dimension * count);
    }

    private double* Average(Workbench bench, double* next, int first, int count, double* values)
    {
        int size = Math.Min(Slice, count - first);
        double* states = _scratch + (bench.Index * ScratchLength), positions = states + (RowsOfOutcomes * size), spare = positions + (RowsOfOutcomes * size);
        double* weights = stackalloc double[Outcomes];
        for (int j = 0; j < _dynamics.Dimension; j++)
        {
            int rows = j == 0 ? FirstRule.Length : Outcomes, offset = Row(j, 0) * size;
            double* mean = bench.Drift + (j * count) + first, deviation = bench.Volatility + (j * count) + first;
            for (int row = 0; row < rows; row++)
            {
                double noise = j == 0 ? FirstRule[row].Node : (_dynamics.Factor(1, 0) * Five[row / 3].Node) + (_dynamics.Factor(1, 1) * Three[row % 3].Node);
                weights[row] = j == 0 ? FirstRule[row].Weight : Weight(row);
                Rows.Mix(noise, deviation, 1, mean, states + offset + (row * size), size);
            }

            KeepAboveBound(j, mean, weights, rows, states + offset, spare, size);
            Rows.Map(mesh.Frame.Map(j), states + offset, states + offset, positions + offset, rows * size);
        }

        Rows.Fill(values + first, 0, size);
        for (int outcome = 0; outcome < Outcomes; outcome++)
            AddValues(next, positions, size, outcome, Weight(outcome), values + first, size);
        return states;
    }

    private void AddValues(double* next, double* positions, int size, int outcome, double weight, double* sums, int count)
    {
        if (mesh.IsPlane)
            CubicSpline.AddValues(next, mesh.First.Length, (mesh.First.Cells, mesh.Second.Cells), positions + (Row(0, outcome) * size), positions + (Row(1, outcome) * size), weight, sums, count);
        else
            CubicSpline.AddValues(next, mesh.First.Cells, positions + (outcome * size), weight, sums, count);
    }

    // Where the volatility vanishes at the bound, outcomes are cut off there and then scaled back to the step's mean.
    // Cutting alone would add a drift, and leave an error of lower order than the first.
    private void KeepAboveBound(int component, double* mean, double* weights, int rows, double* states, double* spare, int size)
    {
        double bound = _dynamics.LowerBound[component];
        if (double.IsInfinity(bound))
            return;
        if (_dynamics.Reflects[component] != 0)
        {
            Rows.Map(new ReflectOp(bound), states, states, states, rows * size);
            return;
        }

        Rows.Map(new HeightOp(bound), states, states, states, rows * size);
        Rows.Filter(states, size, weights, rows, spare, size);
        Rows.Map(new ShrinkOp(bound), mean, spare, spare, size);
        for (int row = 0; row < rows; row++)
            Rows.Map(new LiftOp(bound), states + (row * size), spare, states + (row * size), size);
    }

    private readonly struct HeightOp(double bound) : ILaneOperator
    {
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.Max(x - bound, 0.0);
    }

    private readonly struct ShrinkOp(double bound) : ILaneOperator
    {
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.Max(x - bound, 0.0) / (y + 1e-300);
    }

    private readonly struct LiftOp(double bound) : ILaneOperator
    {
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.Fma(x, y, bound);
    }
}
