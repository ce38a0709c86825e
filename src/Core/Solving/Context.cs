namespace FastBsde;

/// <summary>What the parts of one solver share.</summary>
internal sealed unsafe class Context
{
    public Context(Settings settings)
    {
        Settings = settings;

        // Threads beyond the cores only wait; a few are allowed, so that a small machine can still interleave them.
        Team = new Team(Dynamics, Math.Min(settings.Threads ?? Environment.ProcessorCount, Math.Max(Environment.ProcessorCount, 8)));
        Walkers = [.. Team.Benches.Select(bench => new Walker(bench))];
        Pilot = new Pilot(Dynamics);
    }

    /// <summary>The settings of the current solve: the solver's own, or those of a solution that is repriced.</summary>
    public Settings Settings { get; set; }

    public Dynamics Dynamics { get; } = new();

    public TimeGrid Grid { get; } = new();

    public Team Team { get; }

    /// <summary>One for each workbench of the team.</summary>
    public Walker[] Walkers { get; }

    public Pilot Pilot { get; }

    /// <summary>The solution being written.</summary>
    public Solution Solution { get; set; } = null!;

    public IProgress<SolveProgress>? Progress { get; set; }

    public bool IsSearching { get; set; }

    public int Pass { get; set; }

    public Problem Problem => Dynamics.Problem;

    public bool IsAmerican => Problem.Exercise?.IsAmerican == true;

    /// <summary>The points in a block of paths: few enough that its rows stay in the first two caches.</summary>
    public int BlockSize { get; private set; }

    /// <summary>How many of the team have scratch in the current layout.</summary>
    public int Workers { get; private set; }

    public int TableStride => NormalEquations.Stride(BlockSize);

    /// <summary>Whether the driver is -rate(t, x) * y. It is examined only where it matters: with exercise, or past two dimensions.</summary>
    public bool OnlyDiscounts { get; set; }

    /// <summary>The steps at which a search starts, at least.</summary>
    public int FewestSteps { get; set; }

    public int Blocks(int paths) => (paths + BlockSize - 1) / BlockSize;

    public void ReserveBenches(Arena arena, int points = 0, bool isParallel = true)
    {
        BlockSize = Dynamics.Dimension switch { <= 4 => 256, <= 16 => 128, _ => 64 };
        Workers = isParallel ? Walkers.Length : 1;
        arena.Take(WorkerRows.GapOf(this));
        foreach (Walker walker in Walkers.AsSpan(0, Workers))
        {
            walker.Bench.Reserve(arena, Math.Max(points, BlockSize));
            walker.Reserve(arena, BlockSize);
            arena.Take(WorkerRows.GapOf(this));
        }
    }

    public void Report(double fraction)
    {
        Team.Cancellation.ThrowIfCancellationRequested();
        Progress?.Report(new SolveProgress(Pass, fraction));
    }
}
