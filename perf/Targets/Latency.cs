using System.Diagnostics;

namespace FastBsde.Perf;

/// <summary>The funding spread in a pricing loop.</summary>
internal static class Latency
{
    private const int Reprices = 100_000;

    public static Problem FundingSpread(Parameter spot) =>
        new(new BlackScholes(spot, 0.05, 0.2), 0.25, Payoff.Call(95) - (2 * Payoff.Call(105)), Driver.Funding(0.01, 0.06));

    /// <summary>Prints the seconds of this process's first solve.</summary>
    public static int PrintColdCall()
    {
        Console.WriteLine(Timing.Show(Timing.Seconds(() => Bsde.Solve(FundingSpread(100), 1e-4).Y0)));
        return 0;
    }

    public static string[][] Rows()
    {
        Parameter spot = 100;
        var solver = new Solver(new Settings { Tolerance = 1e-4, Threads = 1 });
        Solution solution = solver.WarmUp(FundingSpread(spot));
        double[] seconds = new double[Reprices];
        int collections = GC.CollectionCount(0);
        for (int i = 0; i < Reprices; i++)
        {
            spot.Value = 100 + Math.Sin(i);
            long began = Stopwatch.GetTimestamp();
            solver.Reprice(solution);
            seconds[i] = (Stopwatch.GetTimestamp() - began) / (double)Stopwatch.Frequency;
        }

        collections = GC.CollectionCount(0) - collections;
        Array.Sort(seconds);
        double[] quantiles = [seconds[Reprices / 2], seconds[Reprices / 100 * 99], seconds[Reprices / 1000 * 999]];
        return
        [
            ["100,000 reprices: median, 99%, 99.9%", string.Join(", ", quantiles.Select(Timing.Show)), ""],
            ["the 99.9th percentile against the median", Invariant($"{quantiles[2] / quantiles[0]:F2}"), "2 or less"],
            ["garbage collections among them", Invariant($"{collections}"), "0"],
            ["first solve in a new process", Shell.Run("dotnet", Shell.Self, "cold"), ""],
        ];
    }
}
