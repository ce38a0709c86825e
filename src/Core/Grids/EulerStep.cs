namespace FastBsde;

/// <summary>
/// An Euler step whose noise takes the values of a Gauss-Hermite rule: 7 in one dimension, and 5 by 3 in two. The knots
/// are not evenly spaced in the state, so the Gaussian expectation has no closed form here. Near a lower bound the outcomes
/// are reshaped, with the step's mean and variance kept.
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
    private WorkerRows _scratch;
    private double* _next;
    private int _node;

    private (double Node, double Weight)[] LeaderRule => mesh.IsPlane ? Five : Seven;

    /// <summary>The component whose noise is drawn first: the one that is nearer its bound.</summary>
    private int Leader => mesh.IsPlane && Headroom(1) < Headroom(0) ? 1 : 0;

    private int Outcomes => mesh.IsPlane ? Five.Length * Three.Length : Seven.Length;

    // A row for each outcome of each component, as states and as positions.
    private int RowsOfOutcomes => LeaderRule.Length + (mesh.IsPlane ? Outcomes : 0);

    private int ScratchLength => 2 * RowsOfOutcomes * Slice;

    public void Reserve(Arena arena) => _scratch = new WorkerRows(arena, context, ScratchLength);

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

    private double Headroom(int component) => (_dynamics.Start[component] - _dynamics.LowerBound[component]) / (Math.Abs(_dynamics.Volatility[component]) + 1e-100);

    private double Weight(int outcome) => mesh.IsPlane ? Five[outcome / 3].Weight * Three[outcome % 3].Weight : Seven[outcome].Weight;

    private int Row(int component, int outcome) => component != Leader ? Five.Length + outcome : mesh.IsPlane ? outcome / 3 : outcome;

    // Leaves the step's mean in the bench's drift, and its deviation in the bench's volatility.
    private void Moments(Workbench bench, int node, int count)
    {
        double step = context.Grid.Step(node);
        int block = _dynamics.Dimension * count;
        bench.Coefficients(context.Grid.JustAfter(node), count);
        Rows.Mix(step, bench.Drift, 1, bench.State, bench.Drift, block);
        Rows.Affine(bench.Volatility, Math.Sqrt(step), 0, bench.Volatility, block);
    }

    private double* Average(Workbench bench, double* next, int first, int count, double* values)
    {
        int size = Math.Min(Slice, count - first), leader = Leader, rows = LeaderRule.Length;
        double* states = _scratch[bench], positions = states + (RowsOfOutcomes * size);
        double* mean = bench.Drift + (leader * count) + first, deviation = bench.Volatility + (leader * count) + first;
        bool reachesBound = IsCutOff(leader) && mesh.Frame.Map(leader).Range.Lower == _dynamics.LowerBound[leader];
        for (int row = 0; row < rows; row++)
        {
            if (reachesBound)
                Rows.Map(new SquaredStepOp(_dynamics.LowerBound[leader], LeaderRule[row].Node), mean, deviation, states + (row * size), size);
            else
                Rows.Mix(LeaderRule[row].Node, deviation, 1, mean, states + (row * size), size);
        }

        KeepInside(leader, mean, deviation, rows, states, size);
        if (mesh.IsPlane)
        {
            double* followerMean = bench.Drift + ((1 - leader) * count) + first, followerDeviation = bench.Volatility + ((1 - leader) * count) + first;
            Shocks(states, mean, deviation, positions, size);
            Follow(positions, followerMean, followerDeviation, states + (rows * size), size);
            KeepInside(1 - leader, followerMean, followerDeviation, Outcomes, states + (rows * size), size);
            Rows.Map(mesh.Frame.Map(1 - leader), states + (rows * size), states + (rows * size), positions + (rows * size), Outcomes * size);
        }

        Rows.Map(mesh.Frame.Map(leader), states, states, positions, rows * size);
        Rows.Fill(values + first, 0, size);
        for (int outcome = 0; outcome < Outcomes; outcome++)
            AddValues(next, positions, size, outcome, Weight(outcome), values + first, size);
        return states;
    }

    // The leader's noise as its bound has left it, in deviations. Following that keeps the covariance near the bound.
    private void Shocks(double* states, double* mean, double* deviation, double* shocks, int size)
    {
        for (int row = 0; row < Five.Length; row++)
        {
            double* shock = shocks + (row * size);
            if (!IsCutOff(Leader))
            {
                Rows.Fill(shock, Five[row].Node, size);
                continue;
            }

            Rows.Clamp(mean, _dynamics.LowerBound[Leader], double.PositiveInfinity, shock, size);
            Rows.Mix(1, states + (row * size), -1, shock, shock, size);
            Rows.Map(default(RatioOrZeroOp), shock, deviation, shock, size);
        }
    }

    private void Follow(double* shocks, double* mean, double* deviation, double* states, int size)
    {
        double correlation = _dynamics.Factor(1, 0);
        double* own = shocks + (Five.Length * size), spare = own + size;
        Rows.Fill(own, 1, size);
        for (int row = 0; row < Five.Length; row++)
        {
            Rows.Multiply(shocks + (row * size), shocks + (row * size), spare, size);
            Rows.AddScaled(-correlation * correlation * Five[row].Weight, spare, own, size);
        }

        Rows.Map(default(RootTimesOp), own, deviation, own, size);
        for (int row = 0; row < Five.Length; row++)
        {
            Rows.Multiply(shocks + (row * size), deviation, spare, size);
            Rows.Mix(correlation, spare, 1, mean, spare, size);
            for (int node = 0; node < Three.Length; node++)
                Rows.Mix(Three[node].Node, own, 1, spare, states + (((3 * row) + node) * size), size);
        }
    }

    private bool IsCutOff(int component) => double.IsFinite(_dynamics.LowerBound[component]) && _dynamics.Reflects[component] == 0;

    private void KeepInside(int component, double* mean, double* deviation, int rows, double* states, int size)
    {
        double bound = _dynamics.LowerBound[component], spikeMean = 0;
        if (_dynamics.Reflects[component] != 0)
            Rows.Map(new ReflectOp(bound), states, states, states, rows * size);
        if (!IsCutOff(component))
            return;

        double* weights = stackalloc double[rows], spike = stackalloc double[rows];
        for (int row = 0; row < rows; row++)
        {
            (double noise, weights[row]) = component == Leader ? LeaderRule[row] : ((_dynamics.Factor(1, 0) * Five[row / 3].Node) + (_dynamics.Factor(1, 1) * Three[row % 3].Node), Weight(row));
            spike[row] = noise > 0 ? noise * noise * noise * noise : 0;
            spikeMean += weights[row] * spike[row];
        }

        for (int row = 0; row < rows; row++)
            spike[row] /= spikeMean;
        Lanes.Run(new AboveBound(bound, mean, deviation, weights, spike, rows, states, size));
    }

    private void AddValues(double* next, double* positions, int size, int outcome, double weight, double* sums, int count)
    {
        if (mesh.IsPlane)
            CubicSpline.AddValues(next, mesh.First.Length, (mesh.First.Cells, mesh.Second.Cells), positions + (Row(0, outcome) * size), positions + (Row(1, outcome) * size), weight, sums, count);
        else
            CubicSpline.AddValues(next, mesh.First.Cells, positions + (outcome * size), weight, sums, count);
    }

    private readonly struct RatioOrZeroOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.IfLess(1e-50, TV.Abs(y), x / y, 0.0);
    }

    private readonly struct RootTimesOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.Sqrt(TV.Max(x, 0.0)) * y;
    }
}
