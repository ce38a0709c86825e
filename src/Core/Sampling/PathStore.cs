namespace FastBsde;

/// <summary>
/// The points of a scattered sample, block by block, with a row for each component. A Gaussian state is stored at one node
/// only, as standardised drivers, and walks backward by Brownian bridge. Euler paths are stored whole; wide ones are
/// bridges to a wide sample of the drivers at maturity.
/// </summary>
/// <remarks>Time 0 has a narrow cloud of points about the start, so that a fit there has derivatives.</remarks>
internal sealed unsafe class PathStore(Context context) : IPhase
{
    private const double Cloud = 0.25;
    private const int PathsForMoments = 4096;

    private readonly Dynamics _dynamics = context.Dynamics;
    private double* _standard, _increments, _coordinates, _rootWeights, _centres, _scales;
    private int _paths, _simulatedBlocks;
    private bool _isWide;

    /// <summary>Whether the standardised points, and so the Gram matrix, are the same at every node.</summary>
    public bool IsFixed => _isWide && _dynamics.IsGaussian;

    private int Count => context.BlockSize;

    private int BlockLength => _dynamics.Dimension * Count;

    private ulong Key => Walker.Key(context.Settings.Seed, RandomUse.Fit);

    public void Reserve(Arena arena, in Plan plan, bool withIncrements)
    {
        (_paths, _isWide) = (plan.Paths, plan.Sampling == Sampling.Wide);
        long length = (long)context.Blocks(_paths) * BlockLength;
        _simulatedBlocks = _dynamics.IsGaussian ? 0 : context.Blocks(_paths);
        _standard = arena.Take(_dynamics.IsGaussian || _isWide ? length : 0);
        _increments = withIncrements && _dynamics.IsGaussian ? arena.Take(length) : null;
        _coordinates = arena.Take((plan.Steps + 1L) * _simulatedBlocks * BlockLength);
        _rootWeights = arena.Take(_isWide ? (long)context.Blocks(_paths) * Count : 0);
        _centres = arena.Take(plan.Steps + 1);
        _scales = arena.Take(plan.Steps + 1);
    }

    /// <summary>A wide sample is spread to suit polynomials of this degree.</summary>
    public void Prepare(int degree)
    {
        using PhaseScope phase = Trace.Phase("sample");
        TimeGrid grid = context.Grid;
        if (_isWide)
            Stratify(_dynamics.Dimension == 1 ? Math.Max(1, 0.6 * Math.Sqrt(degree + 1)) : Math.Sqrt(1 + (0.72 * degree / _dynamics.Dimension)));
        if (!_dynamics.IsGaussian)
            context.Team.Run(this, _simulatedBlocks);
        for (int node = 1; node <= grid.Steps; node++)
            (_centres[node], _scales[node]) = _dynamics.IsGaussian ? (0, Math.Sqrt(grid[node])) : Moments(node);
        (_centres[0], _scales[0]) = (_dynamics.IsGaussian ? 0 : _dynamics.Start[0], Cloud * _scales[1]);
    }

    /// <summary>One unit of a standardised variable at a node: in the drivers for a Gaussian state, and in the state otherwise.</summary>
    public double Scale(int node) => _scales[node];

    public double* RootWeights(int block) => _isWide ? _rootWeights + ((long)block * Count) : null;

    /// <summary>Brings a block to a node, from the next one.</summary>
    public void Retreat(Workbench bench, int node, int block)
    {
        if (_isWide || !_dynamics.IsGaussian)
            return;
        TimeGrid grid = context.Grid;
        double* u = _standard + ((long)block * BlockLength), noise = node == grid.Steps ? u : bench.Gradient;
        if (node > 0)
            Walker.Normals(Key, node, _dynamics.Dimension, (long)block * Count, noise, Count);
        if (node == grid.Steps)
            return;

        double kept = grid[node] / grid[node + 1], fresh = Math.Sqrt(1 - kept);
        if (_increments != null)
            Rows.Mix((1 - kept) * _scales[node + 1], u, -fresh * Math.Sqrt(grid[node]), node > 0 ? noise : u, _increments + ((long)block * BlockLength), BlockLength);
        if (node > 0)
            Rows.Mix(Math.Sqrt(kept), u, fresh, noise, u, BlockLength);
    }

    /// <summary>Writes the drivers' increments over the step that starts at the block's node.</summary>
    public void Increments(Walker walker, int node, int block)
    {
        if (_dynamics.IsGaussian)
            Rows.Copy(_increments + ((long)block * BlockLength), walker.Increments, BlockLength);
        else
            walker.Draw(Key, node, (long)block * Count, context.Grid.Step(node), Count);
    }

    /// <summary>The block's standardised variables, in the scratch if they are not stored.</summary>
    public double* Standard(int node, int block, double* scratch)
    {
        if (_dynamics.IsGaussian)
            return _standard + ((long)block * BlockLength);
        int stored = Math.Max(node, 1);
        Rows.Affine(Stored(stored, block), 1 / _scales[stored], -_centres[stored] / _scales[stored], scratch, Count);
        return scratch;
    }

    /// <summary>Fills the bench's coordinates and state.</summary>
    public void Load(Workbench bench, int node, int block)
    {
        if (_dynamics.IsGaussian)
            _dynamics.ToCoordinates(context.Grid[node], _scales[node], Standard(node, block, null), bench.Coordinates, Count);
        else if (node == 0)
            Rows.Affine(Standard(node, block, bench.Coordinates), _scales[node], _centres[node], bench.Coordinates, Count);
        else
            Rows.Copy(Stored(node, block), bench.Coordinates, BlockLength);
        _dynamics.ToState(bench.Coordinates, bench.State, Count);
    }

    /// <summary>Standardises a walker's paths as those of a node are.</summary>
    public void Standardise(Walker walker, int node, double* u, int count) => Rows.Affine(
        _dynamics.IsGaussian ? walker.Drivers : walker.Bench.Coordinates, 1 / _scales[node], -_centres[node] / _scales[node], u, _dynamics.Dimension * count);

    /// <summary>The law of the next node's standardised variables. Gaussian drivers are at scale * drivers; an Euler state is on the bench.</summary>
    public void Transition(Workbench bench, int node, double scale, double* drivers, double* mean, double* variance, int count)
    {
        double step = context.Grid.Step(node), inverse = 1 / _scales[node + 1];
        if (_dynamics.IsGaussian)
        {
            Rows.Affine(drivers, scale * inverse, 0, mean, _dynamics.Dimension * count);
            Rows.Fill(variance, step * inverse * inverse, _dynamics.Dimension * count);
            return;
        }

        bench.Coefficients(context.Grid.JustAfter(node), count);
        Rows.Mix(1, bench.Coordinates, step, bench.Drift, mean, count);
        Rows.Affine(mean, inverse, -_centres[node + 1] * inverse, mean, count);
        Rows.Affine(bench.Volatility, Math.Sqrt(step) * inverse, 0, variance, count);
        Rows.Multiply(variance, variance, variance, count);
    }

    /// <summary>Turns a gradient in the standardised variables into one in coordinates, in place.</summary>
    public void ToGradient(int node, double* gradient, int count)
    {
        bool isScalar = _dynamics.Dimension == 1;
        Rows.Affine(gradient, 1 / (_scales[node] * (isScalar && _dynamics.IsGaussian ? _dynamics.Volatility[0] : 1)), 0, gradient, _dynamics.Dimension * count);
        if (!isScalar)
            _dynamics.ZToGradient(gradient, count);
    }

    public void Run(Workbench bench, int chunk)
    {
        Walker walker = context.Walkers[bench.Index];
        walker.Begin(Count);
        for (int node = 0; node < context.Grid.Steps; node++)
        {
            if (_isWide)
                walker.StepTowards(_standard + ((long)chunk * BlockLength), Key, node, (long)chunk * Count, context.Grid.JustAfter(node), context.Grid.Step(node), Count);
            else
                walker.Step(Key, node, (long)chunk * Count, context.Grid.JustAfter(node), context.Grid.Step(node), Count);
            Rows.Copy(bench.Coordinates, Stored(node + 1, chunk), BlockLength);
        }
    }

    private double* Stored(int node, int block) => _coordinates + ((((long)node * _simulatedBlocks) + block) * BlockLength);

    private (double Mean, double Deviation) Moments(int node)
    {
        double* centred = context.Team.Benches[0].Values, ones = context.Team.Benches[0].Y;
        int blocks = _isWide ? _simulatedBlocks : Math.Min(_simulatedBlocks, context.Blocks(PathsForMoments));
        double shift = _dynamics.Start[0], sum = 0, squares = 0, paths = 0;
        Rows.Fill(ones, 1, Count);
        for (int block = 0; block < blocks; block++)
        {
            Rows.Affine(Stored(node, block), 1, -shift, centred, Count);
            double* roots = _isWide ? RootWeights(block) : ones;
            Rows.Multiply(centred, roots, centred, Count);
            paths += Rows.Dot(roots, roots, Count);
            sum += Rows.Dot(centred, roots, Count);
            squares += Rows.Dot(centred, centred, Count);
        }

        return (shift + (sum / paths), Math.Max(Math.Sqrt(Math.Max((squares / paths) - Math.Pow(sum / paths, 2), 0)), 1e-12 * (Math.Abs(shift) + 1e-100)));
    }

    // One variable takes the middles of equal strata, and several take Sobol's points. The weights lead back to the normal law.
    private void Stratify(double spread)
    {
        int d = _dynamics.Dimension;
        for (int block = 0; block < context.Blocks(_paths); block++)
        {
            double* u = _standard + ((long)block * BlockLength), weights = RootWeights(block);
            for (int i = 0; i < Count && d == 1; i++)
                u[i] = (Math.Min((block * Count) + i, _paths - 1) + 0.5) / _paths;
            for (int j = 0; j < d && d > 1; j++)
                Sobol.Fill(j, (uint)NormalNumbers.Key(Key, j), block * Count, u + (j * Count), Count);
            Rows.Map(default(NormalQuantileOp), u, u, u, BlockLength);
            Rows.Fill(weights, 0, Count);
            for (int j = 0; j < d; j++)
                Rows.AddProduct(u + (j * Count), u + (j * Count), weights, Count);
            Rows.Affine(weights, (1 - (spread * spread)) / 4, 0, weights, Count);
            Rows.Map(default(ExpOp), weights, weights, weights, Count);
            Rows.Affine(u, spread, 0, u, BlockLength);
        }
    }
}
