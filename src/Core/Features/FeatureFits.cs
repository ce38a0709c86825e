namespace FastBsde;

/// <summary>
/// The value at each node as a polynomial of the problem's features. The features are decorrelated over the sample, and
/// their tails are squashed, so that the polynomial stays tame on a fresh path that goes further than the sample did.
/// </summary>
internal sealed unsafe class FeatureFits(Context context, BlockFit fit) : IFittedMartingale
{
    private const double SquashAt = 2.5;

    private readonly Dynamics _dynamics = context.Dynamics;
    private readonly HermiteProducts _products = new(context);
    private Cholesky _whitening;
    private WorkerRows _scratch;
    private double* _records, _covariance, _unit;
    private int _order;

    public int Features => context.Problem.Regressors.Length;

    /// <summary>The value at time 0, where all paths are one.</summary>
    public double StartValue { get; set; }

    /// <summary>The gradient at time 0.</summary>
    public double* StartGradient { get; private set; }

    private int Count => context.BlockSize;

    // A record has the features' means, the whitening matrix and its transpose, the coefficients, and those of each derivative.
    private int RecordLength => (_order * ((2 * Features) + 1)) + (fit.Order * (Features + 1));

    private long ScratchLength => (long)Features * Count * (_dynamics.Dimension + 3);

    public double* Coefficients(int node) => Means(node) + (_order * ((2 * Features) + 1));

    public void Reserve(Arena arena, in Plan plan)
    {
        _order = NormalEquations.Order(Features);
        _products.Reserve(arena, Features, plan.Functions);
        _whitening = new Cholesky(arena, Features);
        _covariance = arena.Take(_order * _order);
        _unit = arena.Take(_order);
        _records = arena.Take((long)plan.Steps * RecordLength);
        _scratch = new WorkerRows(arena, context, ScratchLength);
        StartGradient = arena.Take(_dynamics.Dimension);
    }

    public void Prepare() => _products.Prepare();

    /// <summary>Writes the features of the bench's states, and keeps their gradients for <see cref="Evaluate"/>.</summary>
    public void Measure(Workbench bench, int node, double* features)
    {
        int d = _dynamics.Dimension;
        double level = 0, spread = 0, time = context.Grid[node];
        for (int j = 0; j < d; j++)
            (level, spread) = (level + (_dynamics.Start[j] / d), spread + (Math.Abs(_dynamics.Volatility[j]) * (_dynamics.IsLogarithmic ? _dynamics.Start[j] : 1) / d));
        var where = new FeatureContext(time, level, Math.Max(spread * Math.Sqrt(_dynamics.Maturity - time), 1e-6 * (Math.Abs(level) + 1e-6)));
        for (int f = 0; f < Features; f++)
        {
            double* values = features + (f * Count), gradient = Gradients(bench, f);
            context.Problem.Regressors[f].Evaluate(where, bench.States(Count), new Span<double>(values, Count), new Block(new Span<double>(gradient, d * Count), d));
            bench.Check("feature", time, values, 1, Count);
        }
    }

    /// <summary>Finds a node's whitening from its stored features, which it centres.</summary>
    public void Whiten(int node, double* features, int blocks)
    {
        double* means = Means(node), matrix = means + _order, ones = context.Team.Benches[0].Y;
        int used = Math.Min(blocks, context.Blocks(8192)), blockLength = Features * Count;
        Rows.Fill(ones, 1.0 / (used * Count), Count);
        Rows.Fill(means, 0, _order);
        Rows.Fill(_covariance, 0, _order * _order);
        for (int row = 0; row < used * Features; row++)
            means[row % Features] += Rows.Dot(features + (row * Count), ones, Count);
        for (long block = 0; block < blocks; block++)
        {
            double* rows = features + (block * blockLength);
            Centre(node, rows);
            for (int entry = 0; entry < Features * Features && block < used; entry++)
                _covariance[(entry / Features * _order) + (entry % Features)] += Rows.Dot(rows + (entry / Features * Count), rows + (entry % Features * Count), Count) * ones[0];
        }

        // A feature that varies only by rounding carries nothing.
        for (int f = 0; f < Features; f++)
            _covariance[f * (_order + 1)] *= _covariance[f * (_order + 1)] > 1e-22 * means[f] * means[f] ? 1 : 0;
        _whitening.Factor(_covariance);
        for (int f = 0; f < Features; f++)
        {
            Rows.Fill(_unit, 0, _order);
            _unit[f] = 1;
            _whitening.SolveLower(_unit);
            for (int variable = 0; variable < Features; variable++)
                matrix[(variable * _order) + f] = matrix[((Features + f) * _order) + variable] = _unit[variable];
        }
    }

    /// <summary>Fills the bench's table from centred features.</summary>
    public void Tabulate(Workbench bench, int node, double* centred)
    {
        double* u = Scratch(bench, 1), damping = Scratch(bench, 2);
        for (int variable = 0; variable < Features; variable++)
            Rows.Filter(centred, Count, Means(node) + ((1 + variable) * _order), variable + 1, u + (variable * Count), Count);
        Rows.Map(default(DampingOp), u, u, damping, Features * Count);
        Rows.Multiply(u, damping, u, Features * Count);
        _products.Tabulate(bench, u, fit.Table(bench), Count);
    }

    /// <summary>Completes a node once its <see cref="Coefficients"/> are written.</summary>
    public void Differentiate(int node) => _products.Differentiate(Coefficients(node), Coefficients(node) + fit.Order);

    /// <summary>Writes the fit at the bench's states, and its gradient to the bench.</summary>
    public void Evaluate(Workbench bench, int node, double* values)
    {
        int d = _dynamics.Dimension;
        if (node == 0)
        {
            Rows.Fill(values, StartValue, Count);
            _dynamics.Broadcast(StartGradient, bench.Gradient, Count);
            return;
        }

        double* features = Scratch(bench, 0), slopes = Scratch(bench, 1), damping = Scratch(bench, 2);
        Measure(bench, node, features);
        Centre(node, features);
        Tabulate(bench, node, features);
        fit.Evaluate(bench, Coefficients(node), values, Count);
        for (int variable = 0; variable < Features; variable++)
            fit.Evaluate(bench, Coefficients(node) + ((1 + variable) * fit.Order), slopes + (variable * Count), Count);
        for (int power = 0; power < 3; power++)
            Rows.Multiply(slopes, damping, slopes, Features * Count);
        Rows.Fill(bench.Gradient, 0, d * Count);
        for (int f = 0; f < Features; f++)
        {
            Rows.Filter(slopes, Count, Means(node) + ((1 + Features + f) * _order), Features, features, Count);
            for (int j = 0; j < d; j++)
                Rows.AddProduct(features, Gradients(bench, f) + (j * Count), bench.Gradient + (j * Count), Count);
        }

        if (_dynamics.IsLogarithmic)
            Rows.Multiply(bench.Gradient, bench.State, bench.Gradient, d * Count);
        bench.Check("gradient of the features", context.Grid[node], bench.Gradient, d, Count);
    }

    /// <summary>Writes Z dW: the bench's gradient times the walker's noise.</summary>
    public void Hedge(Walker walker, double* gains)
    {
        Rows.Fill(gains, 0, Count);
        for (int j = 0; j < _dynamics.Dimension; j++)
            Rows.AddProduct(walker.Bench.Gradient + (j * Count), walker.Noise + (j * Count), gains, Count);
    }

    public void Advance(Walker walker, int node, double* expected, double* increment, int count)
    {
        double step = context.Grid.Step(node), undiscount = Math.Exp(-_dynamics.Growth * step);
        Evaluate(walker.Bench, node, expected);
        walker.Shake(context.Grid.JustAfter(node), count);
        Hedge(walker, increment);
        Rows.Affine(expected, undiscount, 0, expected, count);
        Rows.Affine(increment, undiscount, 0, increment, count);
        walker.Move(step, count);
    }

    private double* Means(int node) => _records + ((long)node * RecordLength);

    private double* Scratch(Workbench bench, int part) => _scratch[bench] + (part * Features * Count);

    private double* Gradients(Workbench bench, int feature) => Scratch(bench, 3) + ((long)feature * _dynamics.Dimension * Count);

    private void Centre(int node, double* features)
    {
        for (int f = 0; f < Features; f++)
            Rows.Affine(features + (f * Count), 1, -Means(node)[f], features + (f * Count), Count);
    }

    /// <summary>A variable is squashed to itself times this, and the slope of that is this cubed.</summary>
    private readonly struct DampingOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => 1.0 / TV.Sqrt(TV.Fma(x * x, 1 / (SquashAt * SquashAt), 1.0));
    }
}
