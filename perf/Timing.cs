using System.Diagnostics;
using System.Runtime;

namespace FastBsde.Perf;

/// <summary>Times warm calls. Calls that are compared take turns, so that a busy spell of the machine hits them all.</summary>
internal static class Timing
{
    private const double QuietSeconds = 0.35, LongestWarmUpSeconds = 4, RoundSeconds = 0.1;

    public static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order()];
        return (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
    }

    public static double Seconds(Func<double> call)
    {
        long began = Stopwatch.GetTimestamp();
        call();
        return (Stopwatch.GetTimestamp() - began) / (double)Stopwatch.Frequency;
    }

    /// <summary>For each call, its median time in each round.</summary>
    public static double[][] Interleaved(int rounds, params Func<double>[] calls)
    {
        Array.ForEach(calls, WarmUp);
        double[][] byRound = [.. Enumerable.Range(0, rounds).Select(_ => Array.ConvertAll(calls, call => Round(call, RoundSeconds)))];
        return [.. calls.Select((_, i) => Array.ConvertAll(byRound, round => round[i]))];
    }

    public static double Ratio(Func<double> first, Func<double> second, int rounds = 15)
    {
        double[][] times = Interleaved(rounds, first, second);
        return Median(times[0].Zip(times[1], (a, b) => a / b));
    }

    public static string Show(double seconds) =>
        seconds < 1e-6 ? Invariant($"{seconds * 1e9:G3} ns")
            : seconds < 0.9995e-3 ? Invariant($"{seconds * 1e6:G3} us")
            : seconds < 0.9995 ? Invariant($"{seconds * 1e3:G3} ms")
            : Invariant($"{seconds:G3} s");

    public static void Print(IEnumerable<string[]> rows) =>
        new Cli.Terminal(Console.OpenStandardInput, Console.Out, Console.Error, false, default).Print(rows);

    // A slow processor takes seconds to optimise a solve, so a fixed wait would time the code that comes before.
    private static void WarmUp(Func<double> call)
    {
        long began = Stopwatch.GetTimestamp(), compiled;
        do
        {
            compiled = JitInfo.GetCompiledMethodCount();
            Round(call, QuietSeconds);
        }
        while (JitInfo.GetCompiledMethodCount() > compiled && Stopwatch.GetElapsedTime(began).TotalSeconds < LongestWarmUpSeconds);
    }

    private static double Round(Func<double> call, double duration)
    {
        List<double> times = [];
        for (double spent = 0; spent < duration; spent += times[^1])
            times.Add(Seconds(call));
        return Median(times);
    }
}
