namespace FastBsde.Perf;

/// <summary>What ten times the assets, the paths or the dates cost on features and on Sobol's points, with all sizes given.</summary>
internal static class ManyAssetScaling
{
    private const int Rounds = 5;

    public static IEnumerable<string[]> Rows()
    {
        (string Name, Func<int, int, int, Func<double>> Solve)[] kinds = [("Bermudan max-call", Bermudan), ("European basket", European)];
        foreach ((string name, Func<int, int, int, Func<double>> solve) in kinds)
        {
            yield return Row($"{name}, ten times the assets", solve(10, 1, 1), solve(1, 1, 1));
            yield return Row($"{name}, ten times the paths", solve(1, 10, 1), solve(1, 1, 1));
        }

        yield return Row("Bermudan max-call, ten times the dates", Bermudan(1, 1, 10), Bermudan(1, 1, 1));
    }

    private static string[] Row(string figure, Func<double> large, Func<double> small) =>
        [figure, Invariant($"{Timing.Ratio(large, small, Rounds):F2}"), "11 or less"];

    private static Func<double> Bermudan(int assets, int paths, int dates)
    {
        Problem call = Workloads.Example("max-call", ("d", 10 * assets));
        return Workloads.Solve(
            new Problem(call.Model, call.Maturity, call.Terminal, call.Driver, Exercise.Bermudan(9 * dates)),
            new Settings { Functions = 16, Paths = 8192 * paths, Steps = 9 * dates, Threads = 1 });
    }

    private static Func<double> European(int assets, int paths, int dates) => Workloads.Solve(
        ProblemFile.Parse(Invariant($$"""
            { "model": { "type": "black-scholes", "dimension": {{10 * assets}}, "spot": 100, "drift": 0, "volatility": 0.3 },
              "maturity": 1, "terminal": "max(mean(x) - 100, 0)" }
            """)).Problem,
        new Settings { Functions = 1, Paths = 65_536 * paths, Steps = dates, Threads = 1 });
}
