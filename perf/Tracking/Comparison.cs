namespace FastBsde.Perf;

[Flags]
internal enum Regressions
{
    None = 0,
    Slower = 1,
    Allocates = 2,
    LessAccurate = 4,
    Missing = 8,
}

/// <summary>Judges one record against an earlier one.</summary>
internal static class Comparison
{
    // Code placement alone moves a time by a few percent.
    private const double LeastSlowdown = 0.05, NoiseWidth = 3;

    // What Parallel.For allocates varies a little from call to call.
    private const long ParallelSlack = 1024;

    public static Regressions Judge(Measurement before, Measurement? after) => after is null
        ? Regressions.Missing
        : (Timing.Median(after.Seconds) > Timing.Median(before.Seconds) * (1 + Noise(before, after)) ? Regressions.Slower : 0)
            | (after.AllocatedBytes > before.AllocatedBytes + (before.AllocatedBytes > 0 ? ParallelSlack : 0) ? Regressions.Allocates : 0)
            | (after.TrueError > AllowedError(before) ? Regressions.LessAccurate : 0);

    /// <summary>Returns 1 if anything regressed.</summary>
    public static int Print(BenchmarkRecord before, BenchmarkRecord after)
    {
        if ((before.Cpu, before.Cores, before.RegisterBits, before.Runtime) != (after.Cpu, after.Cores, after.RegisterBits, after.Runtime))
            Console.Error.WriteLine("The records come from different machines or runtimes, so their times say little about the code.");
        (Measurement Before, Measurement? After)[] pairs =
            [.. before.Benchmarks.Select(old => (old, Array.Find(after.Benchmarks, entry => entry.Name == old.Name)))];
        string[] header = ["benchmark", before.Commit, after.Commit, "ratio", "noise", "bytes", "true error", "verdict"];
        Timing.Print([header, .. pairs.Select(pair => Row(pair.Before, pair.After))]);
        return pairs.All(pair => Judge(pair.Before, pair.After) == Regressions.None) ? 0 : 1;
    }

    private static double AllowedError(Measurement before) =>
        Math.Max(Math.Min(2 * before.TrueError, Math.Max(before.Tolerance, 1.01 * before.TrueError)), before.Tolerance / 10);

    private static double Noise(Measurement before, Measurement after) =>
        Math.Max(LeastSlowdown, NoiseWidth * double.Hypot(RelativeError(before.Seconds), RelativeError(after.Seconds)));

    // The standard error of a median, from the median absolute deviation.
    private static double RelativeError(double[] times)
    {
        double median = Timing.Median(times);
        return 1.858 * Timing.Median(times.Select(time => Math.Abs(time - median))) / Math.Sqrt(times.Length) / median;
    }

    private static string[] Row(Measurement before, Measurement? after)
    {
        double old = Timing.Median(before.Seconds);
        Regressions verdict = Judge(before, after);
        return after is null ? [before.Name, Timing.Show(old), "", "", "", "", "", verdict.ToString()] :
        [
            before.Name,
            Timing.Show(old),
            Timing.Show(Timing.Median(after.Seconds)),
            Invariant($"{Timing.Median(after.Seconds) / old:F2}"),
            Invariant($"{100 * Noise(before, after):F0}%"),
            Invariant($"{before.AllocatedBytes} to {after.AllocatedBytes}"),
            Invariant($"{before.TrueError:0.0e+0} to {after.TrueError:0.0e+0}"),
            verdict == Regressions.None ? "ok" : verdict.ToString(),
        ];
    }
}
