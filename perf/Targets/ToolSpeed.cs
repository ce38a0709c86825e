using System.Diagnostics;
using System.Text.Json;

namespace FastBsde.Perf;

/// <summary>Packs and installs the tool of the working tree and that of a git revision, and runs them in turns as a user would.</summary>
internal sealed class ToolSpeed(string folder, string[] tools)
{
    private const int Rounds = 5, StartRounds = 15, EuropeanRows = 100_000, AmericanRows = 10_000;

    public static int Compare(string revision) => Revision.With(revision, (commit, source) =>
    {
        string[] tools = [Install(source, Path.Combine(source, "before")), Install(Revision.WorkingTree, Path.Combine(source, "after"))];
        Timing.Print([["work", commit, "working tree", "times faster"], .. new ToolSpeed(source, tools).Rows()]);
        return 0;
    });

    private static string Install(string source, string target)
    {
        string packages = Path.Combine(target, "packages");
        Shell.Run("dotnet", "pack", Path.Combine(source, "src", "Cli"), "-o", packages, "--disable-build-servers", "-p:RunAnalyzers=false");
        Shell.Run("dotnet", "tool", "install", "FastBsde.Cli", "--tool-path", target, "--source", packages);
        return Path.Combine(target, "fastbsde");
    }

    private IEnumerable<string[]> Rows()
    {
        var samples = new SampleBooks(folder);
        (string american, string european) = (samples.Example("american-put"), samples.Example("european-call"));
        string funding = samples.Example("funding-spread");
        yield return Row("American put to 1e-5, one thread", Rounds, tool => WarmSolve(tool, american, "1e-5"));
        yield return Row("funding spread to 1e-4, one thread", Rounds, tool => WarmSolve(tool, funding, "1e-4"));
        yield return Row("process start to a first price", StartRounds, tool => Run(tool, "solve", funding).Seconds);
        (string calls, string puts) = (samples.Book(EuropeanRows), samples.Book(AmericanRows));
        string manyCalls = samples.Book(10 * EuropeanRows);
        yield return Row("a book of 100,000 European calls", Rounds, tool => Batch(tool, european, calls).Seconds);
        yield return Row("a book of 10,000 American puts", Rounds, tool => Batch(tool, american, puts).Seconds);
        string Peak(string tool, string book) => Invariant($"{Batch(tool, european, book).PeakBytes >> 20} MB");
        yield return ["peak memory on the calls", Peak(tools[0], calls), Peak(tools[1], calls), ""];
        yield return ["the same on ten times as many", "", Peak(tools[1], manyCalls), ""];
    }

    private string[] Row(string work, int rounds, Func<string, double> seconds)
    {
        double[][] times = [.. Enumerable.Range(0, rounds).Select(_ => Array.ConvertAll(tools, tool => seconds(tool)))];
        (double before, double after) = (times.Min(round => round[0]), times.Min(round => round[1]));
        return [work, Timing.Show(before), Timing.Show(after), Invariant($"{before / after:F1}")];
    }

    private static double WarmSolve(string tool, string problem, string tolerance) => JsonElement
        .Parse(Shell.Run(tool, "solve", problem, "--tolerance", tolerance, "--threads", "1", "--repeat", "200", "--json"))
        .GetProperty("seconds").GetDouble();

    private (double Seconds, long PeakBytes) Batch(string tool, string problem, string book) =>
        Run(tool, "batch", problem, book, "--output", Path.Combine(folder, "priced.csv"));

    // A process that has ended no longer tells its peak, so it is asked as it runs.
    private static (double Seconds, long PeakBytes) Run(string tool, params string[] arguments)
    {
        const int MillisecondsBetweenLooks = 100;
        (long began, long peak) = (Stopwatch.GetTimestamp(), 0);
        var start = new ProcessStartInfo(tool, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        using Process process = Process.Start(start)!;
        Task<string> error = process.StandardError.ReadToEndAsync();
        while (!process.WaitForExit(MillisecondsBetweenLooks))
            peak = Math.Max(peak, Shell.PeakOf(process));

        return process.ExitCode == 0 ? (Stopwatch.GetElapsedTime(began).TotalSeconds, peak) : throw new IOException(error.Result);
    }
}
