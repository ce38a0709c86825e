using System.Numerics.Tensors;
using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Paths under the <see cref="Steering"/> of the last fit, stored whole. While that fit is still far from the solution, the driver is
/// replaced by its tangent there. Each new fit is then one step of policy iteration, which is stable however strong the driver is.
/// </summary>
internal sealed class SteeredPaths(Workers workers, IFeatureSpace space) : IPathSample, IPhase
{
    private readonly PerWorker<Scratch> _scratch = new();
    private TimeGrid _grid = null!;
    private RandomStream _random;

    // For each node and block: the coordinates, the drift of the step that starts there, and the heights at a Z of 0 of the driver's
    // tangents for the steps after the node and before it.
    private RowBlock _stored;
    private Row _efforts;
    private int _dimension, _blocks;
    private bool _isSteered;

    /// <summary>Whether <see cref="Driver"/> gives the tangent.</summary>
    public bool TakesTangent { get; set; }

    private int Height => (2 * _dimension) + 2;

    /// <summary>The memory that one path takes at one node.</summary>
    public static long BytesFor(int dimension) => sizeof(double) * ((2L * dimension) + 2);

    public void Reserve(in SweepSetup setup, int paths)
    {
        (_grid, _dimension, _blocks) = (setup.Grid, setup.Dimension, setup.BlocksFor(paths));
        _random = new RandomStream(setup.Seed, RandomUse.Fit);
        _stored = setup.Arena.Take((setup.Steps + 1L) * _blocks * Height, setup.BlockSize);
        _efforts = setup.Arena.Take(_blocks);
        _scratch.Reserve(setup.Layout, (setup.Equation, setup.Dimension, Count: setup.BlockSize), static (arena, block) => new Scratch(
            new Steering(arena, block.Equation, block.Count),
            Gradient: arena.Take(block.Dimension, block.Count),
            NoGradient: arena.Take(block.Dimension, block.Count),
            Y: arena.Take(block.Count),
            Row: arena.Take(block.Count)));
    }

    /// <summary>Simulates the first blocks, and returns how far the drift takes them, in standard deviations of the drivers.</summary>
    public double Simulate(int blocks, bool isSteered)
    {
        using PhaseScope phase = Trace.Phase("sample");
        _isSteered = isSteered;
        workers.Run(this, blocks);
        return Math.Sqrt(TensorPrimitives.Sum<double>(_efforts[..blocks]) / (blocks * _stored.Width));
    }

    public void Retreat(Worker worker, int node, int block)
    {
    }

    public void Load(Worker worker, int node, int block)
    {
        Stored(node, block).Slice(0, _dimension).CopyTo(worker.Paths.Coordinates);
        worker.Paths.UpdateState();
    }

    /// <summary>They are the noise alone, without the drift.</summary>
    public void LoadIncrements(Worker worker, int node, int block) =>
        worker.Paths.Draw(_random, node, (long)block * _stored.Width, _grid.Step(node));

    /// <summary>Writes the driver at a loaded block, less Z times the drift of the step before the node or after it.</summary>
    public void Driver(Worker worker, (int Node, int Block) at, bool isBefore, Row y, RowBlock gradient, Row values)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        double time = isBefore ? _grid.JustBefore(at.Node) : _grid.JustAfter(at.Node);
        worker.Functions.Driver(time, worker.Paths.State, y, TakesTangent ? scratch.NoGradient : gradient, values);
        if (TakesTangent)
        {
            Rows.AddScaled(1, HeightOf(at.Node, at.Block, isBefore), values);
            return;
        }

        Steering.Push(worker, time, DriftOf(isBefore ? at.Node - 1 : at.Node, at.Block), gradient, scratch.Row);
        Rows.AddScaled(-1, scratch.Row, values);
    }

    void IPhase.Run(int index, int chunk)
    {
        (Worker worker, PathBlock paths) = (workers[index], workers[index].Paths);
        paths.Begin();
        _efforts[chunk] = 0;
        for (int node = 0; node < _grid.Steps; node++)
        {
            workers.Monitor.ThrowIfCancelled();
            if (_isSteered)
                Steer(worker, node, chunk);
            else
                Stored(node, chunk).From(_dimension).Clear();
            RowBlock drift = DriftOf(node, chunk);
            _efforts[chunk] += _grid.Step(node) * Rows.Dot(drift, drift);
            LoadIncrements(worker, node, chunk);
            Rows.AddScaled(_grid.Step(node), drift, paths.Increments);
            paths.Step(_grid.JustAfter(node), _grid.Step(node));
            paths.Coordinates.CopyTo(Stored(node + 1, chunk));
        }
    }

    private void Steer(Worker worker, int node, int block)
    {
        (Steering steering, RowBlock gradient, RowBlock noGradient, Row y, Row row) = _scratch[worker.Index];
        space.Evaluate(worker, node, y, gradient);
        worker.Functions.Driver(_grid.JustAfter(node), worker.Paths.State, y, gradient, row);

        // Where the drift is cut short, the tangent is that at a Z which is shorter alike.
        Row kept = steering.Find(worker, (_grid.JustAfter(node), _grid.Step(node)), y, gradient, row, DriftOf(node, block));
        for (int j = 0; j < gradient.Height; j++)
            Rows.Multiply(gradient[j], kept, gradient[j]);
        for (int step = node; step >= Math.Max(node - 1, 0); step--)
        {
            (double time, Row height) = (step < node ? _grid.JustBefore(node) : _grid.JustAfter(node), HeightOf(node, block, step < node));
            worker.Functions.Driver(time, worker.Paths.State, y, gradient, height);
            Steering.Push(worker, time, DriftOf(step, block), gradient, row);
            Rows.AddScaled(-1, row, height);
            worker.Functions.Driver(time, worker.Paths.State, y, noGradient, row);
            Rows.AddScaled(-1, row, height);
        }
    }

    private Row HeightOf(int node, int block, bool isBefore) => Stored(node, block)[Height - (isBefore ? 1 : 2)];

    private RowBlock Stored(int node, int block) => _stored.Slice(((node * _blocks) + block) * Height, Height);

    private RowBlock DriftOf(int node, int block) => Stored(node, block).Slice(_dimension, _dimension);

    private readonly record struct Scratch(Steering Steering, RowBlock Gradient, RowBlock NoGradient, Row Y, Row Row);
}
