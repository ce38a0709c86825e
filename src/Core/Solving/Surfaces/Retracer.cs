using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>What it takes to make a solve again, and the price that it gave.</summary>
internal readonly record struct SolvedChoice(Snapshot Snapshot, Settings Settings, Choice Choice, double Price);

/// <summary>The sweeps of a surface, from the coarsest, and their weights in its value.</summary>
internal readonly record struct Sweeps(List<Retraced> All, double[] Weights)
{
    public Retraced Finest => All[^1];

    /// <summary>Writes the value just before a time's events, at these states and a memory that has a row for each.</summary>
    public void Evaluate(double time, RowBlock state, RowBlock memory, Row scratch, Row values)
    {
        values.Clear();
        for (int level = 0; level < All.Count; level++)
        {
            Retraced sweep = All[level];
            for (int row = 0; row < memory.Height; row++)
                memory[row][..state.Width].CopyTo(sweep.Worker.Functions.Memory[row]);
            sweep.Events.Map.Evaluate(sweep.Worker, sweep.OccasionAt(time), sweep.After(time), state, scratch);
            Rows.AddScaled(Weights[level], scratch, values);
        }
    }
}

/// <summary>Makes a contract's sweeps again for its surface, each in memory of its own that keeps all the layers.</summary>
/// <param name="isCheck">Whether these are the coarser sweeps that a plane's are compared with.</param>
/// <param name="isSaved">Whether they are for a saved solution.</param>
internal sealed class Retracer(bool isCheck, bool isSaved = false)
{
    private const double Root = StartValues.RootRatio;

    // The weights of one, two and three sweeps, from the coarsest, which cancel the errors that the price's extrapolation does.
    private static readonly double[][] Weights = [[1], [-1, 2], [1 / (Root - 1), -(2 + Root) / (Root - 1), 2 * Root / (Root - 1)]];

    private readonly List<Pipeline> _pipelines = [];
    private readonly List<Retraced> _sweeps = [];
    private Settings? _requested, _withoutBounds;

    /// <summary>A function of the user's own may read something that has changed since the solve, which the price shows.</summary>
    public void CheckPrice(in SolvedChoice solved)
    {
        if (PipelineAt(0).Repeat(solved.Snapshot, SettingsOf(solved), solved.Choice).Start.Y0 != solved.Price)
        {
            throw new InvalidOperationException(
                "A function of this contract no longer gives what it did in the solve, so its price has no surface. Solve again.");
        }
    }

    /// <summary>The sweeps last until the next call.</summary>
    public Sweeps Run(in SolvedChoice solved)
    {
        _sweeps.Clear();
        do
        {
            int level = _sweeps.Count;
            _sweeps.Add(PipelineAt(level).Retrace(solved.Snapshot, SettingsOf(solved), solved.Choice, level, isCheck, isSaved));
        }
        while (1 << _sweeps.Count <= _sweeps[0].Job.Split);
        return new Sweeps(_sweeps, Weights[_sweeps.Count - 1]);
    }

    private Settings SettingsOf(in SolvedChoice solved)
    {
        if (!ReferenceEquals(solved.Settings, _requested))
            (_requested, _withoutBounds) = (solved.Settings, solved.Settings with { Bounds = false });
        return _withoutBounds!;
    }

    private Pipeline PipelineAt(int level)
    {
        if (level == _pipelines.Count)
            _pipelines.Add(new Pipeline(new WorkerPool(threads: 1), Solver.UsualConditions()));
        return _pipelines[level];
    }
}
