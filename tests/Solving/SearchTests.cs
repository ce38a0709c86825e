namespace FastBsde.Tests.Solving;

public sealed class SearchTests
{
    [Theory]
    [InlineData("funding-spread")]
    [InlineData("american-put")]
    [InlineData("cir-bond")]
    [InlineData("max-call")]
    [InlineData("heston-american-put")]
    [InlineData("allen-cahn-100")]
    public void TheReportedSettingsRepeatTheRun(string example)
    {
        ToolRun first = ToolRun.Solve(example, example == "allen-cahn-100" ? "--tolerance 1e-3" : "");
        ToolRun second = ToolRun.Solve(
            example,
            string.Join(' ', first.Json.GetProperty("settings").EnumerateObject().Select(setting => $"--{setting.Name} {setting.Value}")));
        Assert.Equal((first.Number("y0"), first.Number("delta")), (second.Number("y0"), second.Number("delta")));
    }

    [Fact]
    public void AToleranceBeyondTheBudgetGivesTheBestValueAndSaysSo()
    {
        ToolRun run = ToolRun.Solve("funding-spread", "--tolerance 1e-12 --budget 0.05");
        Assert.Equal((3, false), (run.Code, run.Json.GetProperty("converged").GetBoolean()));
        Assert.Equal(2.958454, run.Number("y0"), run.Number("error") + 1e-6);
        Assert.Contains("budget", run.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--steps 2")]
    [InlineData("--functions 4")]
    [InlineData("--functions 16 --steps 8")]
    [InlineData("--sampling paths --paths 300")]
    [InlineData("--scheme regress-later --steps 10")]
    public void ASizeThatIsHeldCountsInTheError(string flags)
    {
        ToolRun run = ToolRun.Solve("funding-spread", "--tolerance 1e-4 --budget 0.3 " + flags);
        Assert.Equal(3, run.Code);
        Assert.Equal(2.958454, run.Number("y0"), run.Number("error"));
    }

    [Theory]
    [InlineData("--steps 200", 1e-3)]
    [InlineData("--functions 100", 1e-3)]
    [InlineData("--paths 2000", 1e-3)]
    [InlineData("--basis hermite", 1e-2)]
    [InlineData("--basis laguerre", 2e-2)]
    [InlineData("--scheme regress-later", 1e-3)]
    [InlineData("--scheme regress-now", 1e-1)]
    [InlineData("--sampling paths", 1e-1)]
    [InlineData("--forward euler", 1e-3)]
    public void TheSolverChoosesWhatIsNotGiven(string flags, double tolerance)
    {
        ToolRun run = ToolRun.Solve("funding-spread", Invariant($"--tolerance {tolerance} {flags}"));
        Assert.True(run.Code == 0, run.Output);
        Assert.Equal(2.958454, run.Number("y0"), tolerance);
    }

    [Fact]
    public void ARequestBeyondTheMemoryLimitIsRefusedBeforeItIsAllocated()
    {
        var solver = new Solver(new Settings { Scheme = Scheme.RegressNow, Functions = 6, Paths = 200_000_000, Steps = 10, Threads = 1 });
        Problem problem = Repository.Example("european-call").Problem;
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Matches(
            @"need \d{4}\.\d MB, but the memory limit is 1024.0 MB",
            Assert.Throws<InvalidProblemException>(() => solver.Solve(problem)).Message);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 10 << 20);
    }

    [Fact]
    public void TheStoreDoesNotGrowWithTheStepsOfAGaussianState()
    {
        var settings = new Settings
        {
            Scheme = Scheme.RegressLater,
            Sampling = Sampling.Paths,
            Functions = 4,
            Paths = 8192,
            Steps = 1000,
            MemoryLimit = 1 << 20,
            Threads = 1,
        };
        Assert.Equal(0.5, new Solver(settings).Solve(Repository.Example("logistic").Problem).Y0, 5e-3);
    }
}
