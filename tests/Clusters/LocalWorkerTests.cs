using System.Globalization;
using System.Text.RegularExpressions;

namespace FastBsde.Tests.Clusters;

/// <summary>Real processes, which the tests kill and freeze.</summary>
[Trait("Category", "Faults")]
public sealed class LocalWorkerTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [LinuxFact]
    public void WorkersEndWithTheirCoordinatorAndResumeFinishesTheRun()
    {
        string[] batch = [.. LongBook.Batch(_scratch), "--output", _scratch["out.csv"], "--resume", "--threads", "1", "--local-workers"];
        long Saved() => new FileInfo(_scratch["out.csv.partial"]) is { Exists: true } rows ? rows.Length : 0;
        foreach ((string signal, int code) in new[] { ("INT", 130), ("KILL", 137) })
        {
            long before = Saved();
            using ClusterRun run = ClusterRun.Apart([.. batch, "1"]).Await(() => Saved() > before + 1000);
            ClusterRun.Signal(run.Id, "STOP");
            int worker = Assert.Single(run.LocalWorkers());
            string visible = ClusterRun.ProcessFile(worker, "cmdline") + ClusterRun.ProcessFile(worker, "environ");
            Assert.False(visible.Contains("BEGIN PRIVATE KEY", StringComparison.Ordinal));
            ClusterRun.Signal(run.Id, signal);
            ClusterRun.Signal(run.Id, "CONT");
            Assert.Equal(code, run.Finish().Code);
            Assert.True(ClusterRun.Soon(() => ClusterRun.ProcessFile(worker, "cmdline") == ""));
        }

        using ClusterRun last = ClusterRun.Here([.. batch, "2"]);
        Assert.Contains("Resuming after", last.Finish().Error, StringComparison.Ordinal);
        Assert.Equal(LongBook.Expected, File.ReadAllText(_scratch["out.csv"]));
        Assert.Empty(last.LocalWorkers());
    }

    // The test stands in for the system's killer of processes that take too much memory.
    [LinuxFact]
    public void ARowThatKillsEachWorkerIsABadRowAndTheRestArePriced()
    {
        const int MostKilobytes = 300_000;
        string problem = _scratch.Write("paths.json", """
            { "parameters": { "M": 1000, "N": 4 }, "model": { "type": "black-scholes", "spot": 100, "drift": 0, "volatility": 0.2 },
              "maturity": 1, "terminal": "max(x - 100, 0)", "driver": "-0.01*abs(y)",
              "solver": { "scheme": "regress-now", "functions": 6, "paths": "M", "steps": "N" } }
            """);
        string[] Batch(string middle) => ["batch", problem, _scratch.Write("book.csv", $"M,N\n1000,4\n2000,4\n{middle}\n3000,4\n4000,4\n")];
        string[][] expected = ToolRun.Of(Batch("1000,4")).Rows;
        using ClusterRun run = ClusterRun.Here([.. Batch("8000000,1000"), "--local-workers", "1", "--threads", "1", "--wait", "120"]);
        HashSet<int> killed = [];
        run.Await(() =>
        {
            foreach (int worker in run.LocalWorkers().Where(worker => Kilobytes(worker) > MostKilobytes && killed.Add(worker)))
                ClusterRun.Signal(worker, "KILL");
            Thread.Sleep(100);
            return run.HasEnded;
        });
        ToolRun result = run.Finish();
        Assert.Equal((3, 3), (result.Code, killed.Count));
        Assert.StartsWith("line 4: the row failed 3 times", result.Rows[3][^1], StringComparison.Ordinal);
        Assert.Equal(expected.Where((_, i) => i != 3), result.Rows.Where((_, i) => i != 3));
    }

    private static long Kilobytes(int process) =>
        Regex.Match(ClusterRun.ProcessFile(process, "status"), @"VmRSS:\s+(\d+)") is { Success: true } size
            ? long.Parse(size.Groups[1].Value, CultureInfo.InvariantCulture)
            : 0;
}
