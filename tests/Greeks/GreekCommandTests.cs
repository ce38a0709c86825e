using System.Globalization;
using System.Text.Json;

namespace FastBsde.Tests.Greeks;

public sealed class GreekCommandTests
{
    [Fact]
    public void AllGivesEveryParameterWithItsErrorAndSkipsACount()
    {
        ToolRun run = ToolRun.Solve("american-put", "--sensitivities all");
        Assert.Equal(Repository.Example("american-put").ParameterNames, Names(run, "sensitivities"));
        Assert.Equal(Names(run, "sensitivities"), Names(run, "sensitivityErrors"));
        Assert.Equal(run.Number("delta"), Sensitivity(run, "S0"), run.Number("deltaErrors"));

        ToolRun basket = ToolRun.Solve("max-call", "--sensitivities all --tolerance 0.1");
        Assert.Equal(0, basket.Code);
        Assert.DoesNotContain("d", Names(basket, "sensitivities"));
        Assert.Contains("No sensitivity is given to d", basket.Error, StringComparison.Ordinal);
        Assert.True(basket.Number("crossGamma") < 0);
    }

    [Fact]
    public void SeededListsOfNamesGiveEachOnceAndTheSameValues()
    {
        const string Sizes = " --functions 40 --paths 160 --steps 20";
        string[] PointsOf(string curve) => [.. Enumerable.Range(1, 20).Select(i => Invariant($"{curve}[{i}]"))];
        string[] choices = ["S0", "K", "T", "t", "rate", "vol", .. PointsOf("rate"), .. PointsOf("vol")];
        ToolRun all = ToolRun.Solve("bucketed-risk", "--sensitivities all" + Sizes);
        var random = new Random(1);
        for (int trial = 0; trial < 25; trial++)
        {
            string[] asked = [.. random.GetItems(choices[..6], random.Next(3)), .. random.GetItems(choices, random.Next(1, 4))];
            string[] expected = [.. asked.SelectMany(name => name is "rate" or "vol" ? PointsOf(name) : [name]).Except(["t"])];
            ToolRun run = ToolRun.Solve("bucketed-risk", "--sensitivities " + string.Join(',', asked) + Sizes);
            Assert.Equal(expected, Names(run, "sensitivities"));
            Assert.All(expected, name => Assert.Equal(Sensitivity(all, name), Sensitivity(run, name), 1e-9));
            Assert.Equal(all.Number("theta"), run.Number("theta"), 1e-9);
        }
    }

    [Fact]
    public void SeededScrapsOfNamesGiveAResultOrOneClearLine()
    {
        string[] scraps =
            ["vol", "vol", "K", "all", "t", "[1]", "[2]", "[0]", "[9]", "[-1]", "[99999999999]", "[", "]", ",", " ", "=", "5"];
        var random = new Random(1);
        for (int trial = 0; trial < 120; trial++)
        {
            string name = string.Concat(random.GetItems(scraps, random.Next(1, 5)));
            string[] flag = trial % 2 == 0 ? ["--sensitivities", name] : ["--imply", name + "=6"];
            ToolRun run = ToolRun.Of(
                ["solve", Repository.ExamplePath("volatility-table"), "--functions", "12", "--paths", "48", "--steps", "2", .. flag]);
            if (run.Code != 0)
                run.AssertRefused();
        }
    }

    [Theory]
    [InlineData("american-put", "--sensitivities sigm", "no parameter 'sigm'")]
    [InlineData("bucketed-risk", "--sensitivities rate[21]", "rate[21]")]
    [InlineData("max-call", "--sensitivities d", "sets a count")]
    [InlineData("max-call", "--imply d=14", "sets a count")]
    [InlineData("american-put", "--imply sigma", "NAME=PRICE")]
    [InlineData("american-put", "--imply sigma=mid", "mid")]
    [InlineData("american-put", "--imply sigma=1", "ranges from 4")]
    [InlineData("american-put", "--greeks-tolerance 0", "olerance")]
    public void BadInputIsRefusedByName(string example, string flags, string words) => ToolRun.Solve(example, flags).AssertRefused(words);

    [Fact]
    public void ABookHasTheGreeksOfEachSolve()
    {
        ToolRun book = ToolRun.Batch("american-put", "S0\n36\n44\n", "--sensitivities", "sigma");
        foreach ((int row, string spot) in book.Column("S0").Index())
        {
            ToolRun alone = ToolRun.Solve("american-put", $"--set S0={spot} --sensitivities sigma");
            Assert.Equal(Sensitivity(alone, "sigma"), Cell(book, "d/sigma", row));
            Assert.Equal(alone.Number("theta"), Cell(book, "theta", row));
        }
    }

    [Fact]
    public void AColumnNamedThetaIsNotShadowed()
    {
        ToolRun book = ToolRun.Batch("cir-bond", "theta\n0.04\n", "--sensitivities", "theta", "--greeks-tolerance", "1e-3");
        Assert.Equal(["0.04"], book.Column("theta"));
        double truth = 100 * Truth.Slope(level => Exact.CirBond(0.03, 0.5, level, 0.15, 5).Price, 0.04);
        Assert.Equal(truth, Cell(book, "d/theta", 0), 1e-3 * -truth);
        Assert.True(Cell(book, "d/t", 0) > 0);
    }

    [Fact]
    public void ABookImpliesFromAColumnAndAPriceOutOfReachIsABadRow()
    {
        ToolRun book = ToolRun.Batch("american-put", "mid\n1\n4.486674\n", "--imply", "sigma=mid", "--set", "sigma=0.4");
        Assert.Contains("No value of sigma", book.Column("status")[0], StringComparison.Ordinal);
        Assert.Equal(0.2, Cell(book, "implied sigma", 1), Cell(book, "implied sigma error", 1));
    }

    private static IEnumerable<string> Names(ToolRun run, string key) =>
        run.Json.TryGetProperty(key, out JsonElement named) ? named.EnumerateObject().Select(entry => entry.Name) : [];

    private static double Sensitivity(ToolRun run, string name) => run.Json.GetProperty("sensitivities").GetProperty(name).GetDouble();

    private static double Cell(ToolRun book, string header, int row) =>
        double.Parse(book.Column(header)[row], CultureInfo.InvariantCulture);
}
