using FastBsde.Cli;

namespace FastBsde.Tests.Commands;

public sealed class InterruptionTests
{
    private const double AmericanPut = 4.486674;

    [Fact]
    public void ProgressCarriesTheBestPriceSoFarWithAnErrorThatCoversIt()
    {
        List<SolveProgress> seen = [];
        Solution solution = new Solver(new Settings { Tolerance = 1e-5 })
            .Solve(Workloads.Example("american-put"), progress: new Reporter(seen.Add));
        Assert.Equal((null, null), (seen[0].Y0, seen[0].Error));
        Assert.Equal((solution.Y0, solution.Error, 1e-5), (seen[^1].Y0, seen[^1].Error, solution.Tolerance));
        Assert.All(seen.Where(one => one.Error is not null), one => Assert.Equal(AmericanPut, one.Y0!.Value, one.Error!.Value + 1e-6));
    }

    // No search can reach the tolerance, so it goes on until the line of progress shows an error.
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ALongSolveShowsProgressAndCtrlCPrintsTheBestValueMarkedAsSuch(bool asJson)
    {
        using var interruption = new CancellationTokenSource();
        using StringWriter output = new(), error = new Interrupter("±", interruption);
        string[] arguments = ["solve", Repository.ExamplePath("heston-american-put"), "--tolerance=1e-12", "--budget=1e4", "--threads=1"];
        int code = Tool.Run(
            asJson ? [.. arguments, "--json"] : arguments, new Terminal(() => Stream.Null, output, error, true, interruption.Token));
        Assert.Equal(130, code);
        Assert.Matches(
            @"\rSolving for \d+ s, pass \d+ at \d+%, so far [0-9.]+ ± .*\r +\rfastbsde: warning: .*best value so far", error.ToString());
        if (!asJson)
        {
            Assert.Matches(@"^best so far \(Y0\) +[0-9.]+, interrupted\nerror +[0-9]", output.ToString());
            return;
        }

        var run = new ToolRun(code, output.ToString(), "");
        Assert.True(run.Json.GetProperty("interrupted").GetBoolean());
        Assert.False(run.Json.GetProperty("converged").GetBoolean());
        ToolRun whole = ToolRun.Solve("heston-american-put", "");
        Assert.Equal(whole.Number("y0"), run.Number("y0"), whole.Number("error") + run.Number("error"));
    }
}
