
namespace FastBsde.Tests.Project;

/// <summary>Files that users stored with release 752446b keep their meaning.</summary>
public sealed class ReleasedFileTests
{
    [Fact]
    public void AFilesOwnNamesKeepTheirMeaning()
    {
        var file = ProblemFile.Load(Repository.PathOf("tests", "Released", "own-names.json"));
        Solution solution = new Solver(file.Settings).Solve(file.Problem);
        var exact = Exact.Call(100, 100, 0.05, 0.2, 1);
        Assert.Equal(["gamma", "jump", "floor", "today", "round", "theta"], file.ParameterNames);
        Assert.Equal(exact.Price, solution.Y0, 1e-6);
        Assert.Equal(exact.Delta, solution.Delta[0], 1e-6);
    }

    [Fact]
    public void SavedSettingsRepeatTheirRun()
    {
        var file = ProblemFile.Load(Repository.PathOf("tests", "Released", "saved-settings.json"));
        Solution solution = new Solver(file.Settings).Solve(file.Problem);
        Assert.Equal(0.5201, solution.Y0, 5e-4);
        Assert.Equal(file.Settings, solution.Settings);
        Assert.Equal(
            (Forward.Euler, 885, 6048, 64), (file.Settings.Forward, file.Settings.Functions, file.Settings.Paths, file.Settings.Steps));
    }

    [Fact]
    public void ABenchmarkRecordOpensWholeAndItsBenchmarksStillExist()
    {
        var record = BenchmarkRecord.Load(Repository.PathOf("tests", "Released", "benchmarks-752446b.json"));
        Assert.Equal(("752446b", 2, 512, 14), (record.Commit, record.Cores, record.RegisterBits, record.Benchmarks.Length));
        Assert.Equal((0.0184192715, 1600), (record.Benchmarks[0].Seconds[0], record.Benchmarks[0].AllocatedBytes));
        Assert.All(record.Benchmarks, benchmark => Assert.Equal(9, benchmark.Seconds.Length));
        Assert.Empty(record.Benchmarks.Select(benchmark => benchmark.Name).Except(Workloads.All.Select(workload => workload.Name)));
    }
}
