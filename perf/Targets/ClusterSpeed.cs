using System.Diagnostics;
using FastBsde.Cli;
using FastBsde.Cluster;

namespace FastBsde.Perf;

/// <summary>Times the cluster's batch against that of fastbsde, and its coordinator with workers that do nothing.</summary>
internal sealed class ClusterSpeed(SampleBooks samples)
{
    /// <summary>The command of this program that is the cluster's tool with idle workers.</summary>
    public const string IdleCommand = "idle-cluster";

    private const int Puts = 20_000, IdleLines = 2_000_000, Scenarios = 500;
    private const string Tolerance = "1e-5";

    // This program, under the runtime's settings of the cluster's tool.
    private static readonly string[] Idle =
        ["exec", "--runtimeconfig", Path.ChangeExtension(WorkerKind.Usual.Program[0], "runtimeconfig.json"), Shell.Self, IdleCommand];

    private static readonly string[] TwoWorkers = ["--local-workers", "2", "--threads", "1"];

    public static int Print(bool coordinatorOnly)
    {
        string folder = Directory.CreateTempSubdirectory("fastbsde").FullName;
        try
        {
            var speed = new ClusterSpeed(new SampleBooks(folder));
            if (!coordinatorOnly)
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
        terminal => ClusterTool.Run(arguments, terminal, new WorkerKind(Idle, shape => new IdlePricer(shape))));

    // The order goes threads, workers, workers, threads, so that a steady drift favours neither.
    private IEnumerable<string[]> AgainstThreads()
    {
        string[] book = ["batch", samples.Example("american-put"), samples.Book(Puts), "--tolerance", Tolerance];
        string[] onThreads = [typeof(Tool).Assembly.Location, .. book, "--threads", "2"];
        string[] onWorkers = [.. WorkerKind.Usual.Program, .. book, .. TwoWorkers];
        TimedRun[] runs = [.. new[] { onThreads, onWorkers, onWorkers, onThreads }.Select(command => TimedRun.Of(command, Puts))];
        if (runs.DistinctBy(run => run.Digest).Count() > 1)
            throw new InvalidDataException("The workers and the threads wrote different bytes.");
        string Rates(TimedRun first, TimedRun second) => Invariant($"{first.LinesPerSecond:F1} and {second.LinesPerSecond:F1}");
        double share = (runs[1].LinesPerSecond + runs[2].LinesPerSecond) / (runs[0].LinesPerSecond + runs[3].LinesPerSecond);
        yield return [Invariant($"{Puts} American puts to {Tolerance}"), "rows a second", "time to start"];
        yield return ["fastbsde batch, two threads", Rates(runs[0], runs[3]), Timing.Show(runs[3].SecondsToStart)];
        yield return ["two local workers, one thread each", Rates(runs[1], runs[2]), Timing.Show(runs[2].SecondsToStart)];
        yield return ["workers over threads", Invariant($"{100 * share:F0}%")];
    }

    private IEnumerable<string[]> OfCoordinator()
    {
        yield return ["two workers that do no work", "lines a second", "the coordinator's peak memory"];
        yield return WithIdleWorkers(IdleLines / 4, scenarios: 0);
        yield return WithIdleWorkers(IdleLines, scenarios: 0);
        yield return WithIdleWorkers(IdleLines / Scenarios, Scenarios);
    }

    private string[] WithIdleWorkers(int rows, int scenarios)
    {
        string[] moves = scenarios > 0 ? ["--scenarios", samples.Scenarios(scenarios)] : [];
        TimedRun run = TimedRun.Of(
            [.. Idle, "batch", samples.Example("american-put"), samples.Book(rows), .. moves, .. TwoWorkers], rows * (1 + scenarios));
        string name = Invariant($"{rows} rows under {scenarios} scenarios");
        return [name, Invariant($"{run.LinesPerSecond:F0}"), Invariant($"{run.PeakBytes >> 20} MB")];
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
        public static TimedRun Of(string[] arguments, int expectedLines)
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
            return lines == expectedLines && first is double start
                ? new TimedRun(start, lines / (last - start), peak, digest.GetCurrentHashAsUInt64())
                : throw new IOException(error.Result);
        }
    }
}
