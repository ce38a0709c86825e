using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Reads a contract's surface along fresh paths, which carry their memory and go through every event.</summary>
internal sealed class ContractExposure(Sweeps sweeps, double[] times, int paths)
{
    // The steps that are added where a step is not exact, or something happens between the dates.
    private const int InexactSteps = 256;

    // A reported time has a node this share of the maturity before it, so that what a barrier paid earlier does not count then.
    private const double JustBefore = 1e-7;

    private readonly Retraced _finest = sweeps.Finest;
    private readonly Worker _worker = new(WorkerPool.Leader);
    private readonly TimeGrid _grid = new();
    private readonly double[][] _values = [.. times.Select(_ => new double[paths])];
    private Row _alive, _scratch, _read;

    public Exposure[] Run(double[] levels)
    {
        // The sweep's own transition may have the drift of the pricing equation.
        (Snapshot snapshot, Transition transition, var arena) = (_finest.Snapshot, _finest.Job.Transition.Factory(), new Arena());
        transition.Load(snapshot);
        BuildGrid(transition);
        int size = PathBlock.SizeFor(1);
        arena.Lay(size, (arena, count) =>
        {
            _worker.Reserve(arena, new Equation(transition), count);
            (_alive, _scratch, _read) = (arena.Take(count), arena.Take(count), arena.Take(count));
        });
        try
        {
            for (int first = 0; first < paths; first += size)
                Follow(first);
        }
        catch (UnchartedMemoryException)
        {
            throw new NumericalException("A path has come to a memory that the surface does not cover, so there is no exposure to give.");
        }

        // Rows point into their arenas without keeping them alive.
        arena.CheckGuards();
        GC.KeepAlive(transition);
        Array.ForEach(_values, Array.Sort);
        return [.. times.Select((time, i) => new Exposure(time, _values[i], levels))];
    }

    private void BuildGrid(Transition transition)
    {
        (Schedule schedule, var nodes) = (_finest.Job.Schedule, new KeyTimes());
        nodes.Reset(schedule.Times.Maturity);
        for (int i = 0; i <= schedule.Times.Periods; i++)
            nodes.Add(schedule.Times[i]);
        nodes.AddAll(times);
        if (schedule.HasBarriers)
            nodes.AddAll([.. times.Select(time => Math.Max(time - (JustBefore * nodes.Maturity), 0))]);
        bool isExact = transition.IsExactInTime && !schedule.HasBarriers && !schedule.HasContinuous;
        _grid.Build(nodes, nodes.Periods + (isExact ? 0 : 2 * InexactSteps), 1, Grading.Uniform);
    }

    private void Follow(int firstPath)
    {
        var random = new RandomStream(_finest.Job.Settings.Seed, RandomUse.Exposure);
        _worker.Paths.Begin();
        _alive.Fill(1);
        for (int node = 0, reported = 0; reported < times.Length; node++)
        {
            double time = _grid[node];
            for (; reported < times.Length && times[reported] <= time + _finest.Slack; reported++)
                Report(time, _values[reported].AsSpan(firstPath, Math.Min(_alive.Length, paths - firstPath)));
            if (node == _grid.Steps)
                return;

            Occasion occasion = _finest.OccasionAt(time) with { Step = node > 0 ? _grid.Step(node - 1) : 0 };
            Passage passage = _finest.Events.Walk.ByRule(_worker, occasion, _finest.After(time), _worker.Paths.State);
            _worker.Paths.Adopt(passage.After, occasion.Agenda.SetsState);
            Rows.Multiply(_alive, passage.After.Alive, _alive);
            if (Rows.Sum(_alive) == 0)
                return;
            RestartEnded();
            _worker.Paths.Draw(random, node, firstPath, _grid.Step(node));
            _worker.Paths.Step(_grid.JustAfter(node), _grid.Step(node));
        }
    }

    // The surface has no sheets for what an ended path remembers, so that follows one which is alive.
    private void RestartEnded()
    {
        int living = _alive.Span.IndexOf(1.0);
        foreach (RowBlock rows in (ReadOnlySpan<RowBlock>)[_worker.Paths.Coordinates, _worker.Paths.State, _worker.Paths.Memory])
        {
            for (int row = 0; row < rows.Height; row++)
            {
                _scratch.Fill(rows[row][living]);
                Rows.Select(_alive, rows[row], _scratch, rows[row][.._alive.Length]);
            }
        }
    }

    private void Report(double time, Span<double> values)
    {
        sweeps.Evaluate(time, _worker.Paths.State, _worker.Paths.Memory, _scratch, _read);
        Rows.Map(default(WherePositiveOp), _alive, _read, _read);
        _read[..values.Length].CopyTo(values);
    }
}
