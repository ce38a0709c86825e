using System.Xml.Linq;

namespace FastBsde.Tests.Commands;

public sealed class CommandTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void SolvePrintsATableForAPerson() =>
        Assert.Matches(
            @"price \(Y0\) +2\.958\d+\r?\nerror +\d\.\de-\d\r?\ndelta +0\.027",
            ToolRun.Of("solve", Repository.ExamplePath("funding-spread")).Output);

    [Fact]
    public void TheJsonHasItsFixedKeys()
    {
        ToolRun run = ToolRun.Solve("digital", "--functions 20 --paths 100 --steps 3");
        Assert.Equal(
            ["y0", "z0", "delta", "gamma", "error", "converged", "seconds", "settings", "warnings"],
            run.Json.EnumerateObject().Select(member => member.Name));
        Assert.Contains("\"error\":null", run.Output, StringComparison.Ordinal);
    }

    [Fact]
    public void AFlagOverridesTheFile()
    {
        const string Problem =
            """{ "model": { "type": "brownian" }, "maturity": 1, "terminal": "x", "solver": { "steps": 7, "seed": 5 } }""";
        Assert.Contains(
            "\"steps\":9,\"seed\":5",
            ToolRun.WithInput(Problem, ["solve", "-", "--json", "--steps", "9"]).Output,
            StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--set sigam=1", "'sigma'?")]
    [InlineData("--set sigma", "NAME=VALUE")]
    [InlineData("--set sigma=0,2", "decimal point")]
    [InlineData("--set sigma=-1", "volatility is -1")]
    [InlineData("--tolerence 1", "'--tolerance'?")]
    [InlineData("--tolerance 0", "tolerance is 0")]
    [InlineData("--basis hermit", "'hermite'?")]
    [InlineData("--paths 2.5", "whole")]
    [InlineData("--paths 3 --functions 6", "at least as many")]
    [InlineData("--scheme regress-now --sampling wide", "cannot be wide")]
    [InlineData("--repeat 0", "--repeat is 0")]
    public void ABadFlagIsRefused(string flags, string cause) => ToolRun.Solve("digital", flags).AssertRefused(cause);

    [Fact]
    public void AMissingFileOrCommandIsRefused()
    {
        ToolRun.Of("solve", _scratch["none.json"]).AssertRefused("none.json", "no such file");
        ToolRun.Of("slove").AssertRefused("'solve'?");
        ToolRun.Of("example", "digtal").AssertRefused("'digital'?");
    }

    [Fact]
    public void EveryExampleIsBuiltIn()
    {
        string listing = ToolRun.Of("example").Output;
        Assert.All(Directory.GetFiles(Repository.PathOf("examples"), "*.json"), path =>
        {
            Assert.Contains(Path.GetFileNameWithoutExtension(path), listing, StringComparison.Ordinal);
            Assert.Equal(File.ReadAllText(path), ToolRun.Of("example", Path.GetFileNameWithoutExtension(path)).Output);
        });
    }

    [Fact]
    public void ConvergeDrawsACurveForEachScheme()
    {
        ToolRun run = ToolRun.Of(
            "converge", Repository.ExamplePath("european-call"), "--values", "256,16384", "--seeds", "4", "--steps", "8",
            "--output", _scratch["c.svg"]);
        Assert.Equal(0, run.Code);
        Assert.Contains("regress-now", XDocument.Load(_scratch["c.svg"]).Root!.Value, StringComparison.Ordinal);
        double[] errors = Column("c.csv", "error of Y0,regress-later,");
        Assert.InRange(errors[1], 0, errors[0] / 2);
        Assert.Equal(1 + (2 * 3 * 2), File.ReadAllLines(_scratch["c.csv"]).Length);
    }

    [Fact]
    public void ProfileDrawsValueBoundaryAndExposureWithTheNameEscaped()
    {
        string problem = _scratch.Write("a&b.json", File.ReadAllText(Repository.ExamplePath("bermudan-put")));
        Assert.Equal(0, ToolRun.Of("profile", problem, "--output", _scratch["p"]).Code);
        Assert.All(
            Directory.GetFiles(_scratch.Folder, "*.svg"),
            chart => Assert.Contains("a&b", XDocument.Load(chart).Root!.Value, StringComparison.Ordinal));
        Assert.Equal(-1, Column("p-value.csv", "delta,t = 0,")[0], 1e-2);
        Assert.Equal(40, Column("p-boundary.csv", "state,exercise below,")[^1], 1e-3);
        Assert.Equal(4.4778, Column("p-exposure.csv", "value,expected positive exposure,")[0], 1e-3);
    }

    private double[] Column(string file, string prefix) =>
    [
        .. File.ReadLines(_scratch[file])
            .Where(line => line.StartsWith(prefix, StringComparison.Ordinal))
            .Select(line => double.Parse(line.Split(',')[^1], System.Globalization.CultureInfo.InvariantCulture)),
    ];
}
