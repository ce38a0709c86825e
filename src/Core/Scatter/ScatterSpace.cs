namespace FastBsde;

/// <summary>Regress-later's fits on scattered points: plain paths, or a wide weighted sample.</summary>
internal sealed unsafe class ScatterSpace(Context context, PathStore store, BlockFit fit) : IRegressionSpace, IPhase, IFittedMartingale
{
    // Further out a polynomial swings wildly, and a nonlinear driver would feed that back. It gets the values from here.
    private const double TrustedDeviations = 5;

    private WorkerRows _scratch;
    private double* _pathValues, _history, _selected, _source;
    private Subject _subject;
    private double _time, _trusted;
    private int _node;
    private bool _withGram, _metDriver, _keepsHistory, _keepsPathValues, _hasPathValues, _hasArrived;

    private enum Subject
    {
        Terminal,
        Driver,
        Expectation,
        Exercise,
    }

    public IScatterBasis Basis { get; set; } = null!;

    public int Length => fit.Order;

    /// <summary>The variance that the last sweep's random points added to Y0.</summary>
    public double Variance { get; private set; }

    private int Count => context.BlockSize;

    private int BlockLength => context.Dynamics.Dimension * Count;

    public void Reserve(Arena arena, in Plan plan)
    {
        // The paper's scheme gives the driver each path's own Y, not the fit of it.
        _keepsPathValues = plan.Scheme == Scheme.RegressLater && plan.Sampling == Sampling.Paths;
        _trusted = TrustedDeviations + plan.Reach;
        _keepsHistory = context.Problem.Exercise is not null;
        _pathValues = arena.Take(_keepsPathValues ? (long)context.Blocks(plan.Paths) * Count : 0);
        _scratch = new WorkerRows(arena, context, 3L * BlockLength);
        _selected = arena.Take(Length);
        _history = arena.Take(_keepsHistory ? (plan.Steps + 1L) * Length : 0);
    }

    public bool IsShort(double step) => false;

    public void FitTerminal(double* value)
    {
        (_node, _hasArrived) = (context.Grid.Steps, false);
        Variance = Fit(Subject.Terminal, null, value);
    }

    public bool FitDriver(double time, double* value, double* driver)
    {
        (_time, _metDriver) = (time, false);

        // In one dimension, scaling the coefficients saves scaling the gradient at every point.
        Rows.Copy(value, _selected, Length);
        if (context.Dynamics.Dimension == 1)
            store.ToGradient(_node, _selected, Length);
        Basis.Select(_selected);
        Variance += Fit(Subject.Driver, value, driver) * context.Dynamics.Maturity * context.Grid.Step(Math.Max(_node - 1, 0));
        return _metDriver;
    }

    public void FitExpectation(int node, double* next, double* value)
    {
        (_node, _hasArrived, _hasPathValues) = (node, false, false);
        if (node == 0 || !context.Dynamics.IsGaussian || Basis is not HermiteProducts products)
        {
            Variance += Fit(Subject.Expectation, next, value);
            return;
        }

        // The expectation of a Hermite polynomial is a multiple of itself, and so its own fit. The paths move with the next fit.
        products.Contract(next, store.Scale(node) / store.Scale(node + 1), value);
    }

    public void FitExerciseGain(int node, double* hold, double* gain) => Variance += Fit(Subject.Exercise, hold, gain);

    public void Keep(int node, double* hold, double* value)
    {
        if (_keepsHistory)
            Rows.Copy(value, _history + ((long)node * Length), Length);
    }

    public void Advance(Walker walker, int node, double* expected, double* increment, int count)
    {
        Workbench bench = walker.Bench;
        double* u = _scratch[bench], mean = u + BlockLength, variance = mean + BlockLength, next = _history + ((node + 1L) * Length);
        store.Transition(bench, node, 1, walker.Drivers, mean, variance, count);
        Basis.Expect(bench, next, mean, variance, fit.Table(bench), expected, count);
        walker.Shake(context.Grid.JustAfter(node), count);

        // The expectation does not see a reflection, so the increment must not either.
        if (!context.Dynamics.IsGaussian)
            Rows.Mix(1, mean, 1 / store.Scale(node + 1), walker.Noise, u, count);
        walker.Move(context.Grid.Step(node), count);
        if (context.Dynamics.IsGaussian)
            store.Standardise(walker, node + 1, u, count);
        Basis.Tabulate(bench, u, fit.Table(bench), count);
        fit.Evaluate(bench, next, increment, count);
        Rows.AddScaled(-1, expected, increment, count);
    }

    /// <summary>Reads the fit at time 0 at the start, with gamma from the gradients just beside it.</summary>
    public void ReadStart(double* coefficients, Outcome outcome)
    {
        const int Points = Lanes.Padding;
        const double Nudge = 1e-3;
        Dynamics dynamics = context.Dynamics;
        Workbench bench = context.Team.Benches[0];
        int d = dynamics.Dimension;
        double* u = _scratch[bench];
        Basis.Select(coefficients);
        for (int j = 0; j < d; j++)
        {
            // The move of u that moves coordinate j alone is row j of the map from gradients in u.
            Rows.Fill(u, 0, d * Points);
            double size = 0;
            for (int variable = 0; variable < d; variable++)
            {
                Rows.Fill(bench.Gradient, 0, d * Points);
                bench.Gradient[variable * Points] = 1;
                store.ToGradient(0, bench.Gradient, Points);
                (u[(variable * Points) + 1], u[(variable * Points) + 2]) = (bench.Gradient[j * Points], -bench.Gradient[j * Points]);
                size = double.Hypot(size, bench.Gradient[j * Points]);
            }

            Rows.Affine(u, Nudge / size, 0, u, d * Points);
            Basis.Tabulate(bench, u, fit.Table(bench), Points);
            fit.Evaluate(bench, coefficients, bench.Y, Points);
            Basis.Gradient(u, fit.Table(bench), bench.Gradient, Points);
            store.ToGradient(0, bench.Gradient, Points);
            double* slopes = bench.Gradient + (j * Points);
            outcome.SetDerivatives(dynamics, j, slopes[0], (slopes[1] - slopes[2]) * size / (2 * Nudge));
        }

        outcome.Y0 = bench.Y[0];
    }

    public void Run(Workbench bench, int chunk)
    {
        fit.Begin(chunk, _withGram);
        for (int block = fit.FirstBlock(chunk), end = fit.FirstBlock(chunk + 1); block < end; block++)
        {
            if (!_hasArrived)
                store.Retreat(bench, _node, block);
            double* u = store.Standard(_node, block, _scratch[bench]), own = _keepsPathValues && (_hasPathValues || _subject != Subject.Driver) ? _pathValues + ((long)block * Count) : bench.Y;
            if (_subject == Subject.Expectation)
                Expect(bench, block, u, own);
            Basis.Tabulate(bench, u, fit.Table(bench), Count);
            Evaluate(bench, block, u, own);
            fit.Add(bench, chunk, block, bench.Values, store.RootWeights(block), _withGram);
        }
    }

    // Leaves what is to be fitted in the bench's values, and each path's Y in its own row.
    private void Evaluate(Workbench bench, int block, double* u, double* own)
    {
        switch (_subject)
        {
            case Subject.Terminal:
                store.Load(bench, _node, block);
                bench.Terminal(own, Count);
                Rows.Copy(own, bench.Values, Count);
                break;
            case Subject.Expectation:
                Rows.Copy(own, bench.Values, Count);
                break;
            case Subject.Exercise:
                store.Load(bench, _node, block);
                fit.Evaluate(bench, _source, own, Count);
                bench.Exercise(context.Grid[_node], context.Pilot.MayBeNegative, own, bench.Values, Count);
                break;
            case Subject.Driver:
                EvaluateDriver(bench, block, u, own);
                break;
        }
    }

    private void EvaluateDriver(Workbench bench, int block, double* u, double* own)
    {
        if (bench.DriverNeedsState)
            store.Load(bench, _node, block);
        double* table = fit.Table(bench), asked = u;
        bool isWide = store.RootWeights(block) != null;
        if (isWide)
        {
            Rows.Clamp(u, -_trusted, _trusted, asked = _scratch[bench] + BlockLength, BlockLength);
            Basis.Tabulate(bench, asked, table, Count);
        }

        if (!_hasPathValues)
            fit.Evaluate(bench, _source, own, Count);
        if (bench.DriverNeedsGradient)
        {
            Basis.Gradient(asked, table, bench.Gradient, Count);
            if (context.Dynamics.Dimension > 1)
                store.ToGradient(_node, bench.Gradient, Count);
        }

        try
        {
            if (bench.Driver(_time, own, bench.Gradient, bench.Values, Count) && !_metDriver)
                _metDriver = true;
        }
        catch (NumericalException) when (!bench.DriverNeedsState)
        {
            // The message must name the state, even though the driver did not need it.
            store.Load(bench, _node, block);
            bench.Driver(_time, own, bench.Gradient, bench.Values, Count);
            throw;
        }

        if (isWide)
            Basis.Tabulate(bench, u, table, Count);
    }

    private void Expect(Workbench bench, int block, double* u, double* values)
    {
        double* mean = _scratch[bench] + BlockLength, variance = mean + BlockLength;
        if (!context.Dynamics.IsGaussian)
            store.Load(bench, _node, block);
        store.Transition(bench, _node, store.Scale(_node), u, mean, variance, Count);
        Basis.Expect(bench, _source, mean, variance, fit.Table(bench), values, Count);
    }

    private double Fit(Subject subject, double* source, double* coefficients)
    {
        (_subject, _withGram) = (subject, subject == Subject.Terminal || !(_hasArrived || store.IsFixed));
        _source = source;
        context.Team.Run(this, fit.Chunks);
        (_hasArrived, _hasPathValues) = (true, _keepsPathValues && (_hasPathValues || subject != Subject.Driver));
        fit.Gather(_withGram);
        return fit.Solve(coefficients);
    }
}
