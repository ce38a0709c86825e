using System.Numerics.Tensors;
using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>Where one node's fit goes: its terms, and what standardises each variable.</summary>
internal readonly record struct NodeFit(int Index, TermList Terms, Row Means, Row PerDeviation);

/// <summary>
/// Fits one node by least squares. In each of a few rounds, new terms compete with the chosen ones on half of the sample, and those stay
/// which explain most of the residual. The winners then get their coefficients from the whole sample.
/// </summary>
internal sealed class TermFit(Workers workers, VariableSet variables) : IPhase
{
    // The chunks' Gram matrices together stay within about this many numbers.
    private const int GramBudget = 1 << 19, FewestChunks = 4, MostChunks = 32, PathsPerChunk = 512;

    // Each node, or each few of many, has a round or two, so that a sweep has about this many. Its first node has some more.
    private const int RoundsInSweep = 64, MostRounds = 2, FirstRounds = 6;

    // With the first 16 functions and the target, these fill whole registers.
    private const int FewestProposals = 23;

    // The variables' moments come from this many paths.
    private const int PathsForMoments = 1024;

    // A variable whose deviation is below this share of its mean varies only by rounding, and carries nothing.
    private const double RoundingDeviation = 1e-11;

    // Coefficients are drawn towards 0 as if by this share of a path, at the first fit, and by this share of all paths at the least.
    private const double FirstRidge = 0.1, LeastRidge = 1e-11;

    // A bend is drawn to 0 this many times as hard, since one far out rests on a few paths and could turn the slope round.
    private const double BendRidge = 30;

    // Where the driver reads that slope, a bend is drawn by this many paths more, however little noise there is.
    private const double SlopeRidge = 1;

    private readonly TermProposals _proposals = new();
    private readonly TermList _pool = new();
    private readonly PerWorker<Scratch> _scratch = new();
    private Findings _findings = null!;
    private IFitSample _sample = null!;
    private TimeGrid _grid = null!;

    // What a phase tabulates; null while it sums the variables' moments.
    private TermList? _tabulated;
    private NodeFit _node;
    private Stepwise _stepwise;
    private Cholesky _cholesky;
    private ChunkSums _sums;
    private RowBlock _gram;
    private Row _offsets, _codes;
    private (int First, int Count, int Of) _blocks;
    private int _functions, _blockSize, _targets;
    private double _ridge, _leastBendRidge;

    /// <summary>The terms that compete in a round, for this many that may stay.</summary>
    public static int PoolFor(int functions) => functions + Math.Max(functions, FewestProposals);

    /// <summary>The paths that take part in all rounds of a sweep together.</summary>
    public static double RoundPathsFor(int paths, int steps) =>
        (FirstRounds + (RoundsAtNode(steps) * steps / Stride(steps))) * (paths / 2.0);

    /// <summary>Those of the last fit, with a row for each of the problem's values. One factor serves them all.</summary>
    public RowBlock Coefficients { get; private set; }

    private int Chunks => Math.Min(_sums.Chunks, _blocks.Count);

    // The targets are the last rows of the table, so one matrix holds the right-hand sides too.
    private int Order => NormalEquations.Order(_tabulated!.Count + _targets);

    public void Reserve(in SweepSetup setup, int functions, int paths)
    {
        (Arena arena, _targets) = (setup.Arena, setup.Equation.Values);
        (int order, int own) = (NormalEquations.Order(PoolFor(functions) + _targets), NormalEquations.Order(functions));
        (_functions, _blockSize, _grid) = (functions, setup.BlockSize, setup.Grid);
        bool readsSlope = setup.Equation.Snapshot.Driver.Traits.ReadsGradient && !setup.Equation.Guesses.Has(Guesses.OnlyDiscounts);
        _leastBendRidge = readsSlope ? SlopeRidge : 0;
        int chunks = Math.Clamp(Math.Min(GramBudget / (order * order), paths / PathsPerChunk), FewestChunks, MostChunks);
        _sums = new ChunkSums(arena, setup.BlocksFor(paths), Math.Max(order * order, 2 * variables.Count), chunks);
        (_stepwise, _cholesky) = (new Stepwise(arena, PoolFor(functions), _targets), new Cholesky(arena, functions));
        (_gram, _codes) = (arena.Take(own, own), arena.Take(FitTerm.MostFactors * functions));
        (Coefficients, _offsets) = (arena.Take(_targets, own), arena.Take(_targets));
        _scratch.Reserve(setup.Layout, (order, setup.BlockSize), static (arena, size) => new Scratch(
            Table: arena.Take(size.order, NormalEquations.Stride(size.BlockSize)),
            Factors: TermList.TakeFactors(arena, size.order)));
    }

    /// <summary>A worker's table of factors. A pool is twice the terms that stay, so it has room for their slopes too.</summary>
    public RowBlock Factors(Worker worker) => _scratch[worker.Index].Factors;

    public void Prepare(Findings findings, bool arePolynomials)
    {
        (_findings, _ridge) = (findings, FirstRidge);
        _proposals.Reset(PoolFor(_functions), arePolynomials);
        _pool.Reset(PoolFor(_functions));
    }

    public void Run(in NodeFit node, IFitSample sample, int blocks, bool isFirst)
    {
        (_node, _sample) = (node, sample);
        Standardise(blocks);
        if (!_findings.AreKnown && (node.Index == 1 || node.Index == _grid.Steps - 1 || node.Index % Stride(_grid.Steps) == 0))
            ChooseTerms(RoundsAtNode(_grid.Steps) + (isFirst ? FirstRounds : 0), blocks);

        // Gamma comes from the first node, and must not be 0 just because a curvature was too slight to be chosen.
        if (!_findings.AreKnown && node.Index == 1)
            node.Terms.Set(_proposals.WithSquares(node.Terms.Terms, _functions, node.Terms.Variables));
        node.Terms.Keep(_findings, _codes);
        Solve(Gather(node.Terms, (0, blocks, blocks)));
    }

    void IPhase.Run(int index, int chunk)
    {
        (Worker worker, RowBlock table, RowBlock factors) = (workers[index], _scratch[index].Table, _scratch[index].Factors);
        Row sums = _sums.Begin(chunk, _tabulated is null ? 2 * variables.Count : Order * Order);
        for (int i = chunk * _blocks.Count / Chunks; i < (chunk + 1) * _blocks.Count / Chunks; i++)
        {
            (RowBlock values, Row rootWeights) = _sample.Load(worker, (_blocks.First + i) % _blocks.Of);
            ReadOnlySpan<int> wanted = _tabulated is null ? variables.Ascending : _tabulated.Variables;
            RowBlock measured = variables.Measure(worker, _grid[_node.Index], worker.Paths.Coordinates, worker.Paths.Cases, wanted);
            if (_tabulated is null)
            {
                AddMoments(measured, wanted, table[0][.._blockSize], sums);
                continue;
            }

            int terms = _tabulated.Count, count = terms + _targets;
            _tabulated.Tabulate(new VariableBlock(measured, _node.Means, _node.PerDeviation), factors, table);
            for (int target = 0; target < _targets; target++)
                Rows.Affine(values[target], 1, -_offsets[target], table[terms + target][.._blockSize]);
            for (int row = 0; row < count; row++)
                Rows.Multiply(table[row], rootWeights, table[row][.._blockSize]);
            table.Slice(count, Order - count).Clear();
            NormalEquations.AddGram(table, count, _blockSize, sums.AsBlock(Order, Order));
        }
    }

    private static int RoundsAtNode(int steps) => Math.Clamp(RoundsInSweep / steps, 1, MostRounds);

    private static int Stride(int steps) => Math.Max(steps / RoundsInSweep, 1);

    // Last, the terms must prove themselves on paths that the last round did not see. One that has fitted a few stray paths does not.
    private void ChooseTerms(int rounds, int blocks)
    {
        int perRound = Math.Max(blocks / 2, 1);
        for (int round = 0; round <= rounds; round++)
        {
            int size = round < rounds ? PoolFor(_functions) : 0;
            Span<FitTerm> pool = _proposals.Around(_node.Terms.Terms, size, variables.Offered, variables.Main);
            _pool.Set(pool);
            RowBlock gram = Gather(_pool, (round * perRound, perRound, blocks));
            int chosen = _stepwise.Choose(gram, pool, _node.Terms.Count, _functions, perRound * _blockSize);
            _node.Terms.Set(pool[..chosen]);
        }
    }

    // Offsets from the first block's first point keep the squares' digits.
    private void AddMoments(RowBlock measured, ReadOnlySpan<int> wanted, Row offsets, Row sums)
    {
        foreach (int variable in wanted)
        {
            Rows.Affine(measured[variable], 1, -_node.Means[variable], offsets);
            sums[2 * variable] += Rows.Sum(offsets);
            sums[(2 * variable) + 1] += Rows.Dot(offsets, offsets);
        }
    }

    private void Standardise(int blocks)
    {
        Worker leader = workers.Leader;
        RowBlock values = _sample.Load(leader, 0).Values;
        for (int target = 0; target < _targets; target++)
            _offsets[target] = Rows.Sum(values[target]) / _blockSize;
        RowBlock first = variables.Measure(leader, _grid[_node.Index], leader.Paths.Coordinates, leader.Paths.Cases, variables.Ascending);
        foreach (int variable in variables.Offered)
            _node.Means[variable] = first[variable][0];
        (_tabulated, _blocks) = (null, (0, Math.Min(blocks, PathsForMoments / _blockSize), blocks));
        workers.Run(this, Chunks);
        Row sums = _sums.Total(2 * variables.Count, Chunks);
        foreach (int variable in variables.Offered)
        {
            double points = _blocks.Count * _blockSize, offset = sums[2 * variable] / points;
            double deviation = Math.Sqrt(Math.Max((sums[(2 * variable) + 1] / points) - (offset * offset), 0));
            _node.Means[variable] += offset;
            bool varies = deviation > (RoundingDeviation * Math.Abs(_node.Means[variable])) + Tiny.Number;
            _node.PerDeviation[variable] = varies ? 1 / deviation : 0;
        }
    }

    private RowBlock Gather(TermList terms, (int First, int Count, int Of) blocks)
    {
        (_tabulated, _blocks) = (terms, blocks);
        workers.Run(this, Chunks);
        RowBlock gram = _sums.Total(Order * Order, Chunks).AsBlock(Order, Order);
        double ofBends = (_ridge * BendRidge) + _leastBendRidge;
        for (int term = 1; term < terms.Count; term++)
            gram[term][term] += Math.Max(terms.Terms[term].HasBend ? ofBends : _ridge, LeastRidge * gram[0][0]);
        return gram;
    }

    // The next ridge is the share of the variance that is left, as if each coefficient were expected to be of the values' own size.
    private void Solve(RowBlock gram)
    {
        int count = _node.Terms.Count;
        _gram.Clear();
        Coefficients.Clear();
        for (int term = 0; term < count; term++)
            gram[term][..(term + 1)].CopyTo(_gram[term]);
        _cholesky.Factor(_gram);

        _ridge = 0;
        for (int target = 0; target < _targets; target++)
        {
            (Row products, Row coefficients) = (gram[count + target][..count], Coefficients[target]);
            products.CopyTo(coefficients);
            _cholesky.Solve(coefficients);
            double squares = gram[count + target][count + target];
            double left = squares - TensorPrimitives.Dot<double>(coefficients[..count], products);
            _ridge = Math.Clamp(left / (squares + Tiny.Least), _ridge, 1);
            coefficients[0] += _offsets[target];
        }
    }

    private readonly record struct Scratch(RowBlock Table, RowBlock Factors);
}
