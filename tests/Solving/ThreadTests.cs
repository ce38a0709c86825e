using System.Collections.Concurrent;

namespace FastBsde.Tests.Solving;

[Collection(nameof(Alone))]
public sealed class ThreadTests
{
    private static readonly Settings Paper = new()
    {
        Scheme = Scheme.RegressLater,
        Sampling = Sampling.Paths,
        Functions = 6,
        Paths = 50_000,
        Steps = 20,
        Threads = 4,
    };
    private static readonly Problem Call = new(new BlackScholes(100, 0.1, 0.2), 1, Payoff.Call(100), Driver.Hedging(0.03));

    [Theory]
    [MemberData(nameof(AllocationTests.Solves), MemberType = typeof(AllocationTests))]
    public void OneSeedGivesTheSameBitsOnAnyNumberOfThreads(string example, string flags)
    {
        string Numbers(int threads) => ToolRun.Solve(example, Invariant($"{flags} --threads {threads}")).Output.Split("\"seconds\"")[0];
        Assert.Contains("y0", Numbers(1), StringComparison.Ordinal);
        Assert.Single(Enumerable.Range(1, 4).Select(Numbers).Distinct());
    }

    [Fact]
    public void AnotherSeedGivesOtherPaths() =>
        Assert.NotEqual(new Solver(Paper).Solve(Call).Y0, new Solver(Paper with { Seed = 2 }).Solve(Call).Y0);

    [Fact]
    public void AUsersExceptionReachesTheCallerAndLeavesTheSolverUsable()
    {
        var solver = new Solver(Paper);
        Solution solution = solver.Solve(Call);
        double expected = solution.Y0;
        var faulty = new Problem(
            Call.Model,
            1,
            Call.Terminal,
            Driver.From((t, x, _, _, _) => t is > 0.51 and < 0.59 && x > 150 ? throw new FormatException("mine") : 0));
        Assert.Equal("mine", Assert.Throws<FormatException>(() => solver.Solve(faulty, solution)).Message);
        Assert.Throws<InvalidOperationException>(() => solution.Y0);
        Assert.Equal(expected, solver.Solve(Call, solution).Y0);
    }

    [Fact]
    public void ASolveReportsProgressAndCanBeCancelled()
    {
        using var cancellation = new CancellationTokenSource();
        var solver = new Solver(Paper);
        List<double> seen = [];
        solver.Solve(Call, progress: new Reporter(progress => seen.Add(progress.Fraction)));
        Assert.Equal(seen.Order(), seen);
        Assert.Equal((20, 1), (seen.Count, seen[^1]));
        Assert.Throws<OperationCanceledException>(
            () => solver.Solve(Call, null, new Reporter(_ => cancellation.Cancel()), cancellation.Token));
        Assert.Equal(9.41, solver.Solve(Call).Y0, 0.1);
    }

    [Fact]
    public void ASolveFinishesWhenThePoolIsStarved()
    {
        double expected = new Solver(Paper).Solve(Call).Y0, actual = 0;
        ThreadPool.GetMaxThreads(out int workers, out int ports);
        ThreadPool.GetMinThreads(out int fewest, out _);
        var release = new TaskCompletionSource();
        try
        {
            Assert.True(ThreadPool.SetMaxThreads(Math.Max(fewest, Environment.ProcessorCount), ports));
            for (int i = 0; i < fewest + Environment.ProcessorCount + 8; i++)
                ThreadPool.UnsafeQueueUserWorkItem(_ => SpinWait.SpinUntil(() => release.Task.IsCompleted), null);
            var thread = new Thread(() => actual = new Solver(Paper).Solve(Call).Y0) { IsBackground = true };
            thread.Start();
            Assert.True(thread.Join(TimeSpan.FromMinutes(1)));
        }
        finally
        {
            release.SetResult();
            ThreadPool.SetMaxThreads(workers, ports);
        }

        Assert.Equal(expected, actual);
    }

    [Fact]
    public async Task ASolveNeitherUsesTheCallersSchedulerNorShowsItsOwn()
    {
        var callers = new CountingScheduler();
        ConcurrentDictionary<TaskScheduler, bool> seen = [];
        var watching = new Problem(Call.Model, 1, Payoff.From(x => seen.GetOrAdd(TaskScheduler.Current, true) ? x : 0));
        await Task.Factory.StartNew(() => new Solver(Paper).Solve(watching), CancellationToken.None, TaskCreationOptions.None, callers);
        Assert.Equal(1, callers.Queued);
        Assert.Subset(new HashSet<TaskScheduler> { callers, TaskScheduler.Default }, seen.Keys.ToHashSet());
    }

    [Theory]
    [InlineData("heston-american-put", "--tolerance 1e-4", 1)]
    [InlineData("max-call", "--set d=3 --budget 0.5", 1)]
    [InlineData("hjb-100", "--budget 0.5", 8)]
    [InlineData("hjb-100", "--budget 0.5", 12)]
    public void AMemoryLimitGivesTheSameResultOnAnyNumberOfThreads(string example, string flags, int megabytes)
    {
        ToolRun Run(int threads) => ToolRun.Solve(example, Invariant($"{flags} --memory {megabytes} --threads {threads}"));
        string Numbers(int threads) => Run(threads).Output.Split("\"seconds\"")[0];
        string alone = Numbers(1);
        Assert.Contains("y0", alone, StringComparison.Ordinal);
        Assert.Equal([alone, alone], [Numbers(3), Numbers(8)]);
    }

    [Fact]
    public async Task ManySolversRunAtOnce() =>
        Assert.Single(
            (await Task.WhenAll(Enumerable.Range(0, 24).Select(_ => Task.Run(() => new Solver(Paper).Solve(Call).Y0)))).Distinct());

    private sealed class CountingScheduler : TaskScheduler
    {
        private int _queued;

        public int Queued => _queued;

        protected override void QueueTask(Task task)
        {
            Interlocked.Increment(ref _queued);
            new Thread(() => TryExecuteTask(task)).Start();
        }

        protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) => false;

        protected override IEnumerable<Task> GetScheduledTasks() => [];
    }
}
