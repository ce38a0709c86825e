using FastBsde.Cli;
using FastBsde.Cluster;

namespace FastBsde.Tests.Clusters;

/// <summary>A worker's side of a run, without a network.</summary>
public sealed class ShiftTests
{
    private static readonly ResultShape Shape = new()
    {
        Dimension = 1,
        HasBounds = false,
        HasGreekErrors = false,
        Unknowns = [],
        Sensitivities = null,
        Implied = null,
        HasValue = false,
        HasProfitAndLoss = false,
    };

    private static readonly ShiftTerms Terms = new(WorkerCard.OwnVersion, Threads: 8, Shape);

    [Fact]
    public async Task PiecesBehindASlowOneAreGivenBackAndClosingStopsIt()
    {
        var pricer = new EndlessPricer();
        using var shifts = new Shifts(threads: 1, _ => pricer);
        Guid id = shifts.Open(Terms);
        Assert.Equal(1, (await shifts.Find(id)!.Exchange([])).Wanted);
        ShiftReport report = await shifts.Find(id)!.Exchange([PieceOf(0, ""), PieceOf(1, ""), PieceOf(2, "")]);
        await pricer.Started.Task;
        while (report.Returned.Length == 0)
            report = await shifts.Find(id)!.Exchange([]);
        Assert.Equal([1, 2], report.Returned);
        Assert.Equal(0, report.Wanted);
        shifts.Close(id);
        await pricer.Stopped.Task.WaitAsync(TimeSpan.FromMinutes(1));
        Assert.Null(shifts.Find(id));
    }

    [Fact]
    public async Task AWorkerReadsOnlyProblemTextAndUnderTheUsualLimits()
    {
        string path = Repository.ExamplePath("european-call"), text = await File.ReadAllTextAsync(path);
        using var shifts = new Shifts(threads: 1, WorkerKind.Usual.NewPricer);
        Shift shift = shifts.Find(shifts.Open(Terms))!;
        async Task<PieceResult> Price(Piece piece)
        {
            ShiftReport report = await shift.Exchange([piece]);
            while (report.Finished.Length == 0)
                report = await shift.Exchange([]);
            return report.Finished[0];
        }

        Assert.Contains("not valid JSON", (await Price(PieceOf(0, path))).Fault, StringComparison.Ordinal);
        Assert.Contains("size limit", (await Price(PieceOf(1, text + new string(' ', 4 << 20)))).Fault, StringComparison.Ordinal);
        Assert.Contains("100000", (await Price(PieceOf(2, text, ("steps", "--steps", "100001")))).Fault, StringComparison.Ordinal);
        Assert.Equal(ToolRun.Solve("european-call", "").Number("y0"), (await Price(PieceOf(3, text))).Valuations![0].Numbers![0]);
    }

    [Fact]
    public void AWorkerServesNoOtherVersion()
    {
        using var shifts = new Shifts(threads: 1, WorkerKind.Usual.NewPricer);
        Assert.Throws<InvalidOperationException>(() => shifts.Open(Terms with { Version = "0.9.0" }));
    }

    private static Piece PieceOf(int number, string text, params (string, string, string)[] flags) =>
        new(number, new ProductText(number, text, flags, [], null), [], [], 1, null, [], []);

    private sealed class EndlessPricer : IPiecePricer
    {
        public TaskCompletionSource Started { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public TaskCompletionSource Stopped { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public Valuation[] Price(Piece piece, CancellationToken cancellation)
        {
            Started.SetResult();
            cancellation.WaitHandle.WaitOne();
            Stopped.SetResult();
            return [];
        }
    }
}
