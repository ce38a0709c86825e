using FastBsde.Cli;

namespace FastBsde.Perf;

/// <summary>A benchmark. Preparing it gives the call to time, which returns a price, or the figure that it is named for.</summary>
internal sealed record Workload(string Name, double TrueValue, double Tolerance, Func<Func<double>> Prepare, int CallsInOne = 1);

/// <summary>The main benchmarks. Their true values are those of tests/Support/reference-values.tsv.</summary>
internal static class Workloads
{
    public const double Call = 1.38862667, Funding = 2.958454, Bermudan = 4.477811, American = 4.486674, MaxCall = 26.15;

    // A difference of prices from the integral equation for the put's boundary.
    private const double Vega = 10.935695;
    private const int LookUps = 1000;

    public static Settings Paper { get; } = new()
    {
        Scheme = Scheme.RegressLater,
        Sampling = Sampling.Paths,
        Basis = Basis.Hermite,
        Functions = 8,
        Paths = 262_144,
        Steps = 50,
    };

    public static Workload[] All { get; } =
    [
        new("paper", Call, 3e-3, () => Solve(Example("european-call"), Paper)),
        new("paper-one-thread", Call, 3e-3, () => Solve(Example("european-call"), Paper with { Threads = 1 })),
        Search("funding-spread", Funding, 1e-4, threads: 1),
        new("funding-reprice", Funding, 1e-4, () => Reprice(Example("funding-spread"))),
        new("surface-look-up", Funding, 1e-3, LookUp, LookUps),
        Search("bermudan-put", Bermudan, 1e-3, threads: 1),
        Search("american-put", American, 1e-3, threads: 1),
        Search("american-put", American, 1e-4, threads: 1) with { Name = "american-put-tight" },
        Search("american-put", American, 1e-5, threads: 1) with { Name = "american-put-tighter" },
        Search("european-call", Call, 1e-4, threads: 1),
        new("american-put-sensitivities", Vega, 1e-3, () => GreekSpeed.AllSensitivities()),
        new("bucketed-risk", Vega, 1e-3, () => GreekSpeed.Buckets()),
        new("implied-volatility", 0.2, 2e-5, () => GreekSpeed.ImpliedVolatility()),
        Search("max-call", 13.902, 0.01),
        Search("heston-american-put", 0.520038, 1e-3),
        Search("heston-american-put", 0.520038, 1e-3, threads: 1) with { Name = "heston-american-put-one-thread" },
        Search("heston-call", 9.046650, 1e-3, threads: 1),
        Search("bates-put", 6.589911, 1e-3, threads: 1),
        Search("curves-american-put", 9.72402, 1e-3, threads: 1),
        Search("merton-american-put", 3.24125, 1e-3, threads: 1),
        Search("up-and-out-call", 3.294086516, 1e-4, threads: 1),
        Search("cash-dividends", 12.11097, 1e-3, threads: 1),
        Search("asian-call", 4.8819616, 1e-3, threads: 1),
        Search("swing-put", 48.32003, 1e-3, threads: 1),
        Search("uncertain-volatility", 2.29769, 1e-3, threads: 1),
        Search("uncertain-correlation", 12.311509, 0.02, threads: 1),
        Search("close-out", 7.252129, 1e-4, threads: 1),
        Search("burgers", 0.59868766, 1e-4, threads: 1),
        Search("jump-premium", 9.390794, 1e-3, threads: 1),
        Search("american-funding", 21.25013, 2e-3, threads: 1),
        Search("local-volatility", 6.275465, 5e-4, threads: 1),
        Search("volatility-table", 6.58697, 1e-3, threads: 1),
        Search("cev-put", 15.57691, 1e-3, threads: 1),
        Search("cir-bond", 81.119311, 2e-3, threads: 1),
        Search("vasicek-bond", 71.892895, 1e-4, threads: 1),
        Search("sabr", 0.193836689, 2e-5, threads: 1),
        Search("asian-continuous", 4.659417, 1e-3, threads: 1),
        Search("kou-american-put", 2.80787, 1e-3, threads: 1),
        Search("down-and-in-put", 7.0552317, 1e-4, threads: 1),
        Search("discrete-barrier", 6.63156, 1e-3, threads: 1),
        Search("heston-no-touch", 0.899829, 1e-4, threads: 1),
        Search("lookback-put", 20.48238, 5e-3, threads: 1),
        Search("game-put", 3.64922, 2e-3, threads: 1),
        Search("convertible-bond", 115.97354, 1e-3, threads: 1),
        Search("autocall", 92.884, 6e-3, threads: 1),
        Search("transaction-costs", 11.830914, 1e-3, threads: 1),
        Search("coupled-volatility", 0.90483742, 1e-4, threads: 1),
        Search("valuation-adjustments", -0.676968, 1e-4, threads: 1),
        new("worst-of-autocall", 86.368, 0.1, () => Solve(Example("worst-of-autocall"), new Settings { Tolerance = 0.1 })),
        new("max-call-5", MaxCall, 0.06, () => Solve(Example("max-call", ("d", 5)), new Settings { Tolerance = 0.06 })),
        new("callable-note", 94.866, 0.3, () => Solve(Example("callable-reverse-convertible", ("d", 5)), new Settings { Tolerance = 0.3 })),
        Search("hjb-100", 4.590162, 0.002),
        Search("hjb-100", 4.590162, 5e-4) with { Name = "hjb-100-tight" },
        Search("weighted-basket", 4.25517, 1e-3, threads: 1),
        Search("allen-cahn-100", 0.052802, 1e-4),
        Search("default-risk-100", 57.3, 0.1),
        Search("funding-spread-100", 21.17, 0.2),
    ];

    public static Workload[] Named(params string[] names) => names.Length == 0 ? All : Array.ConvertAll(names, name =>
        Array.Find(All, workload => workload.Name == name) ?? throw new InvalidDataException(
            $"There is no benchmark '{name}'. Choose from {string.Join(", ", All.Select(workload => workload.Name))}."));

    public static ProblemFile Open(string example) => ProblemFile.Parse(ExampleCommand.Text(example));

    public static Problem Example(string name, params (string Name, double Value)[] parameters)
    {
        ProblemFile file = Open(name);
        foreach ((string parameter, double value) in parameters)
            file[parameter] = value;
        return file.Problem;
    }

    public static Func<double> Solve(Problem problem, Settings settings) => Solve(problem, settings, solution => solution.Y0);

    public static Func<double> Solve(Problem problem, Settings settings, Func<Solution, double> figure)
    {
        var solver = new Solver(settings);
        Solution? solution = null;
        return () => figure(solution = solver.Solve(problem, solution));
    }

    public static Func<double> Reprice(Problem problem)
    {
        var solver = new Solver(new Settings { Tolerance = 1e-4, Threads = 1 });
        Solution solution = solver.Solve(problem);
        return () => solver.Reprice(solution).Y0;
    }

    /// <summary>Keeps the benchmarks from rotting: each must run, and give its price.</summary>
    public static int RunEachOnce()
    {
        Workload[] wrong = [.. All.Where(workload => !(Math.Abs(workload.Prepare()() - workload.TrueValue) <= workload.Tolerance))];
        bool benchopHolds = Benchop.All.All(each => each.Prepare()() <= Benchop.RelativeError);
        double[] others =
        [
            QlNetPeer.Bermudan(pairs: 500),
            KernelSpeed.Gram(8).Run(),
            KernelSpeed.Peak().Run(),
            .. FitPeers.Prepare().Select(fit => fit.Run()),
        ];
        string wrongNames = string.Join(' ', wrong.Select(workload => workload.Name));
        Console.WriteLine($"{All.Length - wrong.Length} of {All.Length} benchmarks give their prices. {wrongNames}");
        return wrong.Length == 0 && benchopHolds && others.All(double.IsFinite) ? 0 : 1;
    }

    private static Workload Search(string example, double trueValue, double tolerance, int? threads = null) =>
        new(example, trueValue, tolerance, () => Solve(Example(example), new Settings { Tolerance = tolerance, Threads = threads }));

    // Scattered times and states, so that the branch predictor cannot learn one point.
    private static Func<double> LookUp()
    {
        Surface surface = Bsde.Solve(Example("funding-spread"), 1e-4).Surface!;
        var random = new Random(1);
        (double Time, double State)[] points =
            [.. Enumerable.Range(1, LookUps - 1).Select(_ => (0.24 * random.NextDouble(), 95 + (10 * random.NextDouble()))), (0, 100)];
        return () =>
        {
            SurfacePoint point = default;
            foreach ((double time, double state) in points)
                point = surface.At(time, state);
            return point.Y;
        };
    }
}
