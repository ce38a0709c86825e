using System.Text.Json;
using FastBsde.Cli;

namespace FastBsde.Perf;

/// <summary>Measures us and the peers on the same problems in one run. Each table starts with our run, to which the ratios refer.</summary>
/// <remarks>Each gets its best round, which a busy machine disturbs least.</remarks>
internal static class PeerReport
{
    private const string PythonAdvice =
        "Install python3-scipy, libopenblas0-pthread and quantlib-python, or name a Python that has them in PYTHON.";

    private const string Us = "FastBsde";
    private const double Target = 1e-3;
    private const int Seeds = 5;

    private static readonly double[] Tolerances = [Target, 1e-4, 1e-5];
    private static readonly int[] Pairs = [2000, 10_000, 50_000], Rights = [1, 2, 5, 10, 20];

    // Debian's packages are for the system's Python, which need not be the first on the path.
    private static readonly string[] Pythons = [Environment.GetEnvironmentVariable("PYTHON") ?? "python3", "/usr/bin/python3"];

    private static readonly HashSet<string> Skipped = [];

    public static int Run(string? chartPath)
    {
        Console.WriteLine($"{Recorder.Cpu}, {Environment.ProcessorCount} cores, {Simd.VectorMath.RegisterBits}-bit registers");
        Func<double> paper = Workloads.Named("paper")[0].Prepare();
        IEnumerable<Result> turns = Enumerable.Range(0, 5).SelectMany(_ => Python("paper").Prepend(Measure(Us, "262,144 paths", paper)));
        Print(
            "The paper's solve, all cores",
            Workloads.Call,
            [.. turns.GroupBy(run => run.Engine).Select(Fastest)]);
        Print(
            "One fit of 8 functions on 262,144 points",
            FitPeers.TrueValue,
            [.. FitPeers.Prepare().Select(fit => Measure(fit.Engine, "normal equations", fit.Run))]);

        Result[] ownBermudan = Ours("bermudan-put"), bermudan =
        [
            .. ownBermudan,
            .. Cheapest(Workloads.Named("bermudan-put")[0], ownBermudan[0]),
            .. Pairs.Select(pairs => Once("QLNet Monte Carlo", Invariant($"{pairs:N0} pairs"), () => QlNetPeer.Bermudan(pairs))),
        ];
        Print("bermudan-put.json, one thread", Workloads.Bermudan, bermudan);

        Result[] ours = Ours("american-put");
        Result[] peers = Python("american-put");
        IEnumerable<Result> cheapest = ours.Select(run => run.Error(Workloads.American)).Prepend(Target).SelectMany(
            error => peers.Where(run => run.Error(Workloads.American) <= error).GroupBy(run => run.Engine).Select(Fastest));
        Print("american-put.json, one thread", Workloads.American, [.. ours, .. cheapest.Distinct().OrderBy(run => run.Engine)]);

        foreach (Workload workload in Workloads.Named(
            "heston-american-put", "heston-call", "bates-put", "up-and-out-call", "cash-dividends", "asian-call"))
        {
            Result own = Ours(workload.Name, workload.Tolerance);
            Print($"{workload.Name}.json, one thread", workload.TrueValue, [own, .. Cheapest(workload, own)]);
        }

        PrintSwings();
        PrintBaskets();
        Benchop.Print();
        if (chartPath is not null)
        {
            bool IsBeaten(Result run) => peers.Any(other => other.Engine == run.Engine && other.Seconds < run.Seconds
                && other.Error(Workloads.American) < run.Error(Workloads.American));
            PeerChart.Of(
            [
                .. Curves("Bermudan put", Workloads.Bermudan, bermudan),
                .. Curves("American put", Workloads.American, [.. ours, .. peers.Where(run => !IsBeaten(run))]),
            ]).Save(chartPath);
        }

        return 0;
    }

    /// <summary>A search stops at a random size, so ours is the median over seeds, of each one's best round.</summary>
    public static int PrintBaskets()
    {
        Result MedianOfSeeds(Problem problem, double tolerance, int rounds) => Enumerable.Range(1, Seeds)
            .Select(seed => Workloads.Solve(problem, new Settings { Tolerance = tolerance, Threads = 1, Seed = seed }))
            .Select(call => new Result(Us, Invariant($"tolerance {tolerance:0e+0}"), Timing.Interleaved(rounds, call)[0].Min(), call()))
            .OrderBy(run => run.Seconds)
            .ElementAt(Seeds / 2);
        Workload basket = Workloads.Named("weighted-basket")[0];
        Result own = MedianOfSeeds(Workloads.Example(basket.Name), basket.Tolerance, rounds: 10);
        Print("weighted-basket.json, one thread", basket.TrueValue, [own, .. Cheapest(basket, own)]);
        Print(
            "max-call.json with five assets, one thread",
            Workloads.MaxCall,
            [MedianOfSeeds(Workloads.Example("max-call", ("d", 5)), 0.02, rounds: 2), .. Python("max-call")]);
        return 0;
    }

    private static Result Fastest(IEnumerable<Result> runs) => runs.MinBy(run => run.Seconds)!;

    private static void PrintSwings()
    {
        Console.WriteLine("\nswing-put.json to 1e-3, one thread");
        double[] seconds = Array.ConvertAll(Rights, rights => Timing.Interleaved(
            5, Workloads.Solve(Workloads.Example("swing-put", ("n", rights)), new Settings { Tolerance = Target, Threads = 1 }))[0].Min());
        Timing.Print([
            ["rights", "time", "for each right"],
            .. Rights.Zip(seconds, (rights, time) => new[] { Invariant($"{rights}"), Timing.Show(time), Timing.Show(time / rights) })]);
    }

    private static Result Measure(string engine, string setting, Func<double> call) =>
        new(engine, setting, Timing.Interleaved(30, call)[0].Min(), call());

    private static Result Once(string engine, string setting, Func<double> call)
    {
        double value = 0;
        QlNetPeer.Bermudan(1000);
        return new Result(engine, setting, Timing.Seconds(() => value = call()), value);
    }

    private static Result[] Ours(string example) => Array.ConvertAll(Tolerances, tolerance => Ours(example, tolerance));

    private static Result Ours(string example, double tolerance) => Measure(
        Us,
        Invariant($"tolerance {tolerance:0e+0}"),
        Workloads.Solve(Workloads.Example(example), new Settings { Tolerance = tolerance, Threads = 1 }));

    // Each engine's fastest run within the tolerance, and within our own true error as far as the true value is known.
    private static Result[] Cheapest(Workload workload, Result ours)
    {
        const double KnownShare = 0.02;
        double equalError = Math.Max(ours.Error(workload.TrueValue), KnownShare * workload.Tolerance);
        double[] numbers = [workload.TrueValue, workload.Tolerance, equalError];
        return Python(workload.Name, Array.ConvertAll(numbers, number => Invariant($"{number:R}")));
    }

    private static Result[] Python(string problem, params string[] arguments)
    {
        string script = Path.Combine(AppContext.BaseDirectory, "Peers", "peers.py");
        string? lines = Pythons.Select(python => Shell.TryRun(python, [script, problem, .. arguments]))
            .FirstOrDefault(output => output is not null);
        if (lines is null && Skipped.Add(problem))
            Console.WriteLine($"\nSkipped the Python peers for '{problem}'. {PythonAdvice}");
        return [.. lines?.Split('\n').Select(line => JsonSerializer.Deserialize<Result>(line, JsonSerializerOptions.Web)!) ?? []];
    }

    private static void Print(string title, double trueValue, Result[] runs)
    {
        Console.WriteLine($"\n{title}");
        Timing.Print([
            ["engine", "setting", "time", "true error", "times ours"],
            .. runs.Select(run => new[]
            {
                run.Engine,
                run.Setting,
                Timing.Show(run.Seconds),
                Invariant($"{run.Error(trueValue):0.0e+0}"),
                Invariant($"{run.Seconds / runs[0].Seconds:#,0.0#}"),
            })]);
    }

    private static IEnumerable<ChartLine> Curves(string panel, double trueValue, Result[] runs) => runs.GroupBy(run => run.Engine)
        .Select(
            same => new ChartLine(
                panel,
                same.Key,
                [.. same.OrderBy(run => run.Seconds).Select(run => (run.Seconds, Math.Max(run.Error(trueValue), PeerChart.Floor)))],
                HasMarkers: true));

    private sealed record Result(string Engine, string Setting, double Seconds, double Value)
    {
        public double Error(double trueValue) => Math.Abs(Value - trueValue);
    }
}
