using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Paths of a contract, on which the value after each node's events is fitted. They are stored as they arrive at each node, with their
/// memory. No rule is known yet, so they choose blindly, and they go on where the contract has ended.
/// </summary>
internal sealed class EventPaths(Workers workers, EventRunner events) : IPathSample, IPhase
{
    // A path whose contract has ended counts this much in a fit, squared. It still steadies a fit that few others reach.
    private const double EndedRootWeight = 0.15;

    private readonly PerWorker<Scratch> _scratch = new();
    private Timeline _timeline;
    private RandomStream _random;
    private RowBlock _stored;
    private int _blocks, _dimension, _memoryRows;

    private int Height => _dimension + _memoryRows + 1;

    /// <summary>The memory that one path takes at one node.</summary>
    public static long BytesFor(Snapshot snapshot) => sizeof(double) * (snapshot.Dimension + snapshot.Contract.Clauses.Rows + 1L);

    public void Reserve(in SweepSetup setup, int paths)
    {
        (_dimension, _memoryRows) = (setup.Dimension, setup.Equation.Snapshot.Contract.Clauses.Rows);
        (_blocks, _random) = (setup.BlocksFor(paths), new RandomStream(setup.Seed, RandomUse.Fit));
        _stored = setup.Arena.Take((long)setup.Steps * _blocks * Height, setup.BlockSize);
        _scratch.Reserve(setup.Layout, (setup.Equation.Snapshot, setup.BlockSize), static (arena, size) => new Scratch(
            new Cases(arena, size.Snapshot, size.BlockSize), arena.Take(size.BlockSize)));
    }

    public void Simulate(in Timeline timeline)
    {
        using PhaseScope phase = Trace.Phase("sample");
        _timeline = timeline;
        workers.Run(this, _blocks);
    }

    public Row RootWeights(int node, int block) => Stored(node, block)[Height - 1];

    public void Retreat(Worker worker, int node, int block)
    {
    }

    /// <summary>Before maturity, the paths are as the node's events have left them.</summary>
    public void Load(Worker worker, int node, int block)
    {
        Arrive(worker, node, block);
        if (node < _timeline.Grid.Steps)
            PassBlindly(worker, node, block);
    }

    public void LoadIncrements(Worker worker, int node, int block) =>
        worker.Paths.Draw(_random, node, FirstPath(block), _timeline.Grid.Step(node));

    /// <summary>
    /// Turns each loaded path's own values after a node's events, and the fits there, into those before. The fit makes the choices. Where
    /// that leads elsewhere than the path went, the path has no value of its own, and the fit stands in.
    /// </summary>
    public void Settle(Worker worker, int node, int block, RowBlock own, RowBlock fitted)
    {
        Occasion occasion = events.OnPaths(_timeline, node);
        if (occasion.Agenda.IsEmpty)
            return;
        (Cases blind, Row differs) = _scratch[worker.Index];
        worker.Paths.State.CopyTo(blind.State);
        worker.Paths.Memory.CopyTo(blind.Memory);
        Arrive(worker, node, block);
        Passage passage = events.Pass(worker, occasion);
        if (occasion.Agenda.Forks)
        {
            differs.Clear();
            AddDifferences(worker.Paths.State, blind.State, differs);
            AddDifferences(worker.Paths.Memory, blind.Memory, differs);
            events.Rule.Evaluate(worker, occasion.Instant, passage.After, fitted[0]);
            Rows.Select(differs, fitted[0], own[0], own[0]);
        }

        var effect = new NodeEffect(passage.Cash, passage.After.Alive, passage.Offer);
        for (int subject = 0; subject < own.Height; subject++)
        {
            bool isPaid = events.Calendar.Snapshot.Values[subject].Functions.IsPaid;
            effect.ApplyTo(own[subject], isPaid);
            effect.ApplyTo(fitted[subject], isPaid);
        }
    }

    void IPhase.Run(int index, int chunk)
    {
        (Worker worker, TimeGrid grid) = (workers[index], _timeline.Grid);
        Row alive = _scratch[index].Row;
        events.Begin(worker);
        alive.Fill(1);
        for (int node = 1; node <= grid.Steps; node++)
        {
            LoadIncrements(worker, node - 1, chunk);
            worker.Paths.Step(grid.JustAfter(node - 1), grid.Step(node - 1));
            worker.Paths.Coordinates.CopyTo(Stored(node, chunk));
            worker.Paths.Memory.CopyTo(Stored(node, chunk).From(_dimension));
            Rows.Multiply(alive, PassBlindly(worker, node, chunk).After.Alive, alive);
            Rows.Affine(alive, 1 - EndedRootWeight, EndedRootWeight, RootWeights(node, chunk));
        }
    }

    private static void AddDifferences(RowBlock rows, RowBlock spent, Row sums)
    {
        Rows.AddScaled(-1, rows, spent);
        for (int row = 0; row < rows.Height; row++)
            Rows.AddProduct(spent[row], spent[row], sums);
    }

    private long FirstPath(int block) => (long)block * _stored.Width;

    private RowBlock Stored(int node, int block) => _stored.Slice((((node - 1) * _blocks) + block) * Height, Height);

    private void Arrive(Worker worker, int node, int block)
    {
        Stored(node, block).Slice(0, _dimension).CopyTo(worker.Paths.Coordinates);
        Stored(node, block).Slice(_dimension, _memoryRows).CopyTo(worker.Paths.Memory);
        worker.Paths.UpdateState();
    }

    private Passage PassBlindly(Worker worker, int node, int block) =>
        events.PassBlindly(worker, events.OnPaths(_timeline, node), new RandomDraw(_random, node, FirstPath(block)));

    private readonly record struct Scratch(Cases Blind, Row Row);
}
