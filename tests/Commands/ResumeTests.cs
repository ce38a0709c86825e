using System.Diagnostics;
using FastBsde.Cli;

namespace FastBsde.Tests.Commands;

public sealed class ResumeTests : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly string _problem, _book, _output;

    public ResumeTests() => (_problem, _book, _output) =
    (
        _scratch.Write("p.json", File.ReadAllText(Repository.ExamplePath("american-put"))),
        _scratch.Write("b.csv", BookOf(12)),
        _scratch.Write("out.csv", "old")
    );

    private string Partial => _output + ".partial";

    private string Journal => _output + ".resume";

    public void Dispose() => _scratch.Dispose();

    [LinuxFact]
    [Trait("Category", "Faults")]
    public void ARunThatIsKilledAtRandomMomentsEndsWithTheBytesOfAnUnbrokenOne()
    {
        _scratch.Write("b.csv", BookOf(800));
        ToolRun unbroken = ToolRun.Of("batch", _problem, _book);
        var random = new Random(1);
        List<ToolRun> runs = [];
        static bool Resumed(ToolRun run) => run.Error.Contains("Resuming after", StringComparison.Ordinal);
        for (int round = 0; round < 12 && File.ReadAllText(_output) == "old"; round++)
        {
            long saved = LengthOf(Journal);
            var process = Process.Start(ToolRun.Apart("batch", _problem, _book, "--output", _output, "--threads", "1", "--resume"))!;

            // Half of the signals wait for more rows, so that on any machine some fall among the writes. The rest may fall anywhere.
            if (round % 2 == 0)
                SpinWait.SpinUntil(() => (LengthOf(Journal) > saved && LengthOf(Partial) > 200) || process.HasExited);
            Thread.Sleep(random.Next(round % 2 == 0 ? 60 : 600));
            if (random.Next(3) > 0)
                process.Kill();
            else if (!process.HasExited)
                ToolRun.InShell(_scratch.Folder, Invariant($"kill -s {(random.Next(2) == 0 ? "INT" : "TERM")} {process.Id}"));
            runs.Add(ToolRun.Finish(process));
            Assert.Contains(File.ReadAllText(_output), new[] { "old", unbroken.Output });

            // A run that finished before its signal has shown nothing.
            if (!runs.Exists(Resumed))
                File.WriteAllText(_output, "old");
        }

        runs.Add(Batch("--resume"));
        Assert.Contains(runs, Resumed);
        AssertSame(unbroken, runs[^1]);
    }

    [Fact]
    public void EitherFileMayEndAtAnyByteOrBeDamaged()
    {
        ToolRun unbroken = ToolRun.Of("batch", _problem, _book);
        LeaveUnfinished(rows: 12);
        (byte[] rows, byte[] journal) = (File.ReadAllBytes(Partial), File.ReadAllBytes(Journal));
        int firstCheckpoint = journal.AsSpan().IndexOf("\n\n"u8) + 2;
        var random = new Random(1);
        for (int trial = 0; trial < 60; trial++)
        {
            byte[] Damaged(byte[] bytes, int from) => (random.Next(4), random.Next(from, bytes.Length)) switch
            {
                (0, _) => bytes,
                (1, int at) => [.. bytes[..at], (byte)random.Next('0', '9'), .. bytes[(at + 1)..]],
                (2, int at) => [.. bytes[..at], .. new byte[bytes.Length - at]],
                (_, int at) => bytes[..at],
            };
            File.WriteAllBytes(Partial, Damaged(rows, 0));
            File.WriteAllBytes(Journal, Damaged(journal, firstCheckpoint));
            AssertSame(unbroken, Batch("--resume"));
        }
    }

    [Fact]
    public void FinishedRowsAreNotPricedAgainAndStillCount()
    {
        ToolRun unbroken = ToolRun.Of("batch", _problem, _book);
        LeaveUnfinished(rows: 5);
        File.AppendAllText(Partial, "half a ro");
        ToolRun run = Batch("--resume", "--threads", "3");
        Assert.Contains("Resuming after 5 of 12 rows", run.Error, StringComparison.Ordinal);
        AssertSame(unbroken, run);
    }

    [Theory]
    [InlineData("the flags", "--set", "r=0.05")]
    [InlineData("the flags", "--tolerance", "1e-3")]
    [InlineData("the flags", "--seed", "2")]
    [InlineData("the flags", "--bounds")]
    [InlineData("the flags", "--sensitivities", "r")]
    [InlineData("the flags", "--imply", "sigma=5")]
    [InlineData("the flags", "--keep", "S0")]
    [InlineData("the flags", "--column", "T=K")]
    [InlineData("the flags", "--quantity", "K")]
    [InlineData("the flags", "--date-order", "dmy")]
    [InlineData("the book")]
    [InlineData("the problem file")]
    [InlineData("the tool's version")]
    public void AChangeIsRefusedAndLosesNothing(string changed, params string[] flags)
    {
        LeaveUnfinished(rows: 5);
        static void Edit(string path, string from, string to) =>
            File.WriteAllText(path, File.ReadAllText(path).Replace(from, to, StringComparison.Ordinal));
        if (changed == "the book")
            Edit(_book, "t11", "u11");
        if (changed == "the problem file")
            Edit(_problem, "0.06", "0.07");
        if (changed == "the tool's version")
            Edit(Journal, "version: ", "version: 0");
        string[] Files() => [File.ReadAllText(_output), File.ReadAllText(Partial), File.ReadAllText(Journal)];
        string[] before = Files();
        Batch(["--resume", .. flags]).AssertRefused("Cannot resume", $": {changed} changed");
        Assert.Equal(before, Files());
    }

    [Fact]
    public void WithoutTheFlagARunStartsAgainAndSaysSo()
    {
        LeaveUnfinished(rows: 5);
        ToolRun run = Batch("--set", "r=0.01");
        Assert.Contains("starts again", run.Error, StringComparison.Ordinal);
        AssertSame(ToolRun.Of("batch", _problem, _book, "--set", "r=0.01"), run);
    }

    [Fact]
    public void WithNothingToResumeTheRunStartsAtTheFirstRow() => AssertSame(ToolRun.Of("batch", _problem, _book), Batch("--resume"));

    [Fact]
    public void AStreamCannotBeResumed() => ToolRun.Of("batch", _problem, _book, "--resume").AssertRefused("needs --output");

    [Theory]
    [InlineData("out.csv.partial")]
    [InlineData("out.csv.resume")]
    public void SomebodyElsesFileIsNotTakenOver(string name)
    {
        _scratch.Write(name, "mine");
        Batch().AssertRefused(name, "not written by this tool");
        Assert.Equal("mine", File.ReadAllText(_scratch[name]));
        Assert.Equal(["b.csv", "out.csv", name, "p.json"], _scratch.Names());
    }

    [Fact]
    public void TwoRunsDoNotShareAnOutput()
    {
        using ResumableOutput first = Open();
        Batch("--resume").AssertRefused("another run");
    }

    // One row is bad, and one has a line break and letters of several bytes.
    private static string BookOf(int rows) => "trade,S0,K\n" + string.Concat(Enumerable.Range(0, rows).Select(i => i switch
    {
        1 => "bad,36,\n",
        2 => "\"Zürich\n東京\",36,40\n",
        _ => Invariant($"t{i},{30 + (i * 0.01)},40\n"),
    }));

    private static long LengthOf(string path) => new FileInfo(path) is { Exists: true } file ? file.Length : 0;

    private ToolRun Batch(params string[] flags) => ToolRun.Of(["batch", _problem, _book, "--output", _output, .. flags]);

    private ResumableOutput Open()
    {
        var source = new ProblemSource(File.ReadAllText(_problem), [], [], Today: null);
        var catalogue = Catalogue.OfFile(_problem, source);
        var inputs = new BatchInputs(catalogue, source, _book, ColumnFlags.Parse([], [], catalogue), Sheet: null, ScenariosPath: null);
        var terminal = new Terminal(() => Stream.Null, TextWriter.Null, TextWriter.Null, ShowsProgress: false, default);
        using var job = new BatchJob(inputs, isForWorkbook: false, terminal);
        return ResumableOutput.Open(Destination.Check(_output), Fingerprint.Of(job), resumes: false);
    }

    // As a run would that was stopped after these rows, with a checkpoint at each.
    private void LeaveUnfinished(int rows)
    {
        string[][] priced = ToolRun.Of("batch", _problem, _book).Rows;
        using ResumableOutput output = Open();
        Tally tally = default;
        foreach ((int i, string[] cells) in priced.Take(rows + 1).Index())
        {
            using var text = new StringWriter();
            using (var csv = new CsvWriter(text))
                csv.Write(cells);
            tally = i == 0 ? tally : tally.With(cells[^1] == "ok" ? RowOutcome.Ok : RowOutcome.Failed);
            output.Append(text.ToString(), tally);
        }
    }

    private void AssertSame(ToolRun unbroken, ToolRun resumed)
    {
        Assert.Equal((unbroken.Code, unbroken.Error.Split('\n')[^2]), (resumed.Code, resumed.Error.Split('\n')[^2]));
        Assert.Equal(System.Text.Encoding.UTF8.GetBytes(unbroken.Output), File.ReadAllBytes(_output));
        Assert.Equal(["b.csv", "out.csv", "p.json"], _scratch.Names());
    }
}
