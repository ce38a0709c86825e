using System.Formats.Tar;

namespace FastBsde.Perf;

/// <summary>Compares this build with a git revision's. The two take turns, each round in a fresh process.</summary>
internal static class Revision
{
    private const int Rounds = 7;

    public static string WorkingTree => Shell.Run("git", "rev-parse", "--show-toplevel");

    public static int Compare(string revision, string[] names)
    {
        Workloads.Named(names);
        return With(revision, (commit, folder) =>
        {
            string[] programs = [Build(folder), Shell.Self];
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
        });
    }

    /// <summary>Gives some work a revision's commit, and its files in a folder that lasts as long as the work.</summary>
    public static int With(string revision, Func<string, string, int> work)
    {
        string commit = Shell.Run("git", "rev-parse", "--short", "--verify", "--end-of-options", revision + "^{commit}");
        string folder = Directory.CreateTempSubdirectory("fastbsde").FullName, archive = Path.Combine(folder, "source.tar");
        try
        {
            Shell.Run("git", "-C", WorkingTree, "archive", "--output", archive, commit);
            TarFile.ExtractToDirectory(archive, folder, overwriteFiles: false);
            return work(commit, folder);
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private static string Build(string folder)
    {
        string output = Path.Combine(folder, "built");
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
