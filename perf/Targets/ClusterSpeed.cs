using System.Diagnostics;
using FastBsde.Cli;
using FastBsde.Cluster;

namespace FastBsde.Perf;

/// <summary>Times the cluster's batch against that of fastbsde, and its coordinator with workers that do nothing.</summary>
internal sealed class ClusterSpeed(SampleBooks samples)
{
    /// <summary>The command of this program that is the cluster's tool with idle workers.</summary>
    public const string IdleCommand = "idle-cluster";

    private const int Rounds = 5, Puts = 20_000, IdleRows = 2_000_000, Scenarios = 500;
    private const string Tolerance = "1e-5";

    private static readonly string[] Batch = [typeof(Tool).Assembly.Location, "batch"];
    private static readonly string[] ClusterBatch = [.. WorkerKind.Usual.Program, "batch"];
    private static readonly string[] TwoWorkers = ["--local-workers", "2", "--threads", "1"];

    public static int Print()
    {
        string folder = Directory.CreateTempSubdirectory("fastbsde").FullName;
        try
        {
            var speed = new ClusterSpeed(new SampleBooks(folder));
            Timing.Print(speed.AgainstThreads());
            Timing.Print(speed.OfCoordinator());
            return 0;
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    public static int RunIdle(string[] arguments) => Terminal.OfProcess(
        terminal => ClusterTool.Run(arguments, terminal, new WorkerKind([Shell.Self, IdleCommand], shape => new IdlePricer(shape))));

    private IEnumerable<string[]> AgainstThreads()
    {
        string[] book = [samples.Example("american-put"), samples.Book(Puts), "--tolerance", Tolerance];
        (TimedRun Threads, TimedRun Workers)[] rounds = [.. Enumerable.Range(0, Rounds)
            .Select(_ => (TimedRun.Of([.. Batch, .. book, "--threads", "2"]), TimedRun.Of([.. ClusterBatch, .. book, .. TwoWorkers])))];
        if (rounds.Any(round => round.Threads.Digest != round.Workers.Digest))
            throw new InvalidDataException("The workers and the threads wrote different bytes.");
        double[] shares = Array.ConvertAll(rounds, round => round.Workers.LinesPerSecond / round.Threads.LinesPerSecond);
        string[] Row(string name, IEnumerable<TimedRun> runs) => [
            name,
            Invariant($"{Timing.Median(runs.Select(run => run.LinesPerSecond)):F0}"),
            Timing.Show(Timing.Median(runs.Select(run => run.SecondsToStart))),
        ];
        yield return [Invariant($"{Puts} American puts to {Tolerance}"), "rows a second", "time to start"];
        yield return Row("fastbsde batch, two threads", rounds.Select(round => round.Threads));
        yield return Row("two local workers, one thread each", rounds.Select(round => round.Workers));
        yield return ["workers over threads", Invariant($"{Timing.Median(shares):P0} ({shares.Min():P0} to {shares.Max():P0})")];
    }

    private IEnumerable<string[]> OfCoordinator()
    {
        string[] Row(string name, params string[] book)
        {
            string[] command = [Shell.Self, IdleCommand, "batch", samples.Example("american-put"), .. book, .. TwoWorkers];
            TimedRun[] runs = [.. Enumerable.Range(0, Rounds).Select(_ => TimedRun.Of(command))];
            return [name, Invariant($"{Timing.Median(runs.Select(run => run.LinesPerSecond)):F0}"), Invariant($"{runs.Max(run => run.PeakBytes) >> 20} MB")];
        }

        yield return ["two workers that do no work", "lines a second", "the coordinator's peak memory"];
        yield return Row(Invariant($"{IdleRows} rows"), samples.Book(IdleRows));
        yield return Row(
            Invariant($"{IdleRows / Scenarios} rows under {Scenarios} scenarios"), samples.Book(IdleRows / Scenarios), "--scenarios", samples.Scenarios(Scenarios));
    }

    /// <summary>Its numbers have all their digits, as those of real prices do, since the coordinator must write them.</summary>
    private sealed class IdlePricer(ResultShape shape) : IPiecePricer
    {
        private readonly double[] _numbers = [.. new ResultColumns(shape, []).Headers.Select((_, column) => Math.PI / (column + 1))];

        public Valuation[] Price(Piece piece, CancellationToken cancellation) =>
            [.. Enumerable.Range(0, 1 + piece.Scenarios.Length).Select(_ => new Valuation([.. _numbers], RowOutcome.Ok, []))];
    }

    /// <summary>A run that is timed from its header to its last line. The header comes once a worker is ready.</summary>
    private sealed record TimedRun(double SecondsToStart, double LinesPerSecond, long PeakBytes, ulong Digest)
    {
        public static TimedRun Of(string[] arguments)
        {
            var clock = Stopwatch.StartNew();
            using Process process = Process.Start(
                new ProcessStartInfo("dotnet", arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
            Task<string> error = process.StandardError.ReadToEndAsync();
            (byte[] buffer, var digest) = (new byte[1 << 20], new System.IO.Hashing.XxHash3());
            (double? first, double last, double lastLook, long lines, long peak) = (null, 0, 0, -1, 0);
            for (int length; (length = process.StandardOutput.BaseStream.Read(buffer)) > 0;)
            {
                last = clock.Elapsed.TotalSeconds;
                first ??= last;
                lines += buffer.AsSpan(0, length).Count((byte)'\n');
                digest.Append(buffer.AsSpan(0, length));
                if (last > lastLook + 1)
                    (peak, lastLook) = (Math.Max(peak, Shell.PeakOf(process)), last);
            }

            process.WaitForExit();
            return process.ExitCode == 0 && first is double start
                ? new TimedRun(start, lines / (last - start), peak, digest.GetCurrentHashAsUInt64())
                : throw new IOException(error.Result);
        }
    }
}
