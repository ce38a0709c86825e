using System.Formats.Tar;

namespace FastBsde.Perf;

/// <summary>Compares this build with a git revision's. The two take turns, each round in a fresh process.</summary>
internal static class Revision
{
    private const int Rounds = 7;

    public static int Compare(string revision, string[] names)
    {
        Workloads.Named(names);
        string commit = Shell.Run("git", "rev-parse", "--short", "--verify", "--end-of-options", revision + "^{commit}");
        string folder = Directory.CreateTempSubdirectory("fastbsde").FullName;
        try
        {
            string[] programs = [Build(commit, folder), Shell.Self];
            List<BenchmarkRecord>[] rounds = [[], []];
            for (int turn = 0; turn < 2 * Rounds; turn++)
            {
                // The order goes old, new, new, old, so that a steady drift favours neither.
                int side = (turn + 1) / 2 % 2;
                Console.Error.WriteLine(Invariant($"Run {turn + 1} of {2 * Rounds}"));
                Shell.Run("dotnet", [programs[side], "round", Path.Combine(folder, "round.json"), .. names]);
                rounds[side].Add(BenchmarkRecord.Load(Path.Combine(folder, "round.json")));
            }

            return Comparison.Print(Merged(rounds[0]) with { Commit = commit }, Merged(rounds[1]));
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private static string Build(string commit, string folder)
    {
        string archive = Path.Combine(folder, "source.tar"), output = Path.Combine(folder, "built");
        Shell.Run("git", "-C", Shell.Run("git", "rev-parse", "--show-toplevel"), "archive", "--output", archive, commit);
        TarFile.ExtractToDirectory(archive, folder, overwriteFiles: false);
        Shell.Run(
            "dotnet", "build", Path.Combine(folder, "perf"), "-c", "Release", "-o", output, "--disable-build-servers",
            "-p:RunAnalyzers=false");
        return Path.Combine(output, Path.GetFileName(Shell.Self));
    }

    private static BenchmarkRecord Merged(List<BenchmarkRecord> rounds) => rounds[0] with
    {
        Benchmarks = [.. rounds.SelectMany(round => round.Benchmarks).GroupBy(entry => entry.Name)
            .Select(same => same.First() with
            {
                Seconds = [.. same.SelectMany(entry => entry.Seconds)],
                AllocatedBytes = same.Min(entry => entry.AllocatedBytes),
            })],
    };
}
