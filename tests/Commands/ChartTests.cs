using System.Globalization;
using System.Xml.Linq;
using FastBsde.Cli;

namespace FastBsde.Tests.Commands;

public sealed class ChartTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void AProfileHasThePayoffTheSpotAndTheBarrier()
    {
        Assert.Equal(0, ToolRun.Of("profile", Repository.ExamplePath("up-and-out-call"), "--output", _scratch["p"]).Code);
        HashSet<string> words = WordsOf(File.ReadAllText(_scratch["p-value.svg"]));
        Assert.Superset(new HashSet<string> { "payoff", "spot 100", "barrier 125: ends" }, words);
        double[][] payoff = Rows("p-value.csv", "value,payoff,");
        Assert.InRange(payoff[^1][0], 124, 125);
        Assert.All(payoff, row => Assert.Equal(Math.Max(row[0] - 100, 0), row[1], 1e-12));
    }

    [Theory]
    [InlineData("discrete-barrier", "barrier 95 on 25 dates: ends; spot 100", "payoff")]
    [InlineData("down-and-in-put", "barrier 80: sets touched; spot 100", "payoff if touched = 1")]
    [InlineData(
        "autocall",
        "barrier 100 on 6 dates: pays and ends; barrier 65: sets touched; spot 100",
        "payoff if touched = 0; payoff if touched = 1")]
    [InlineData("swing-put", "spot 100", "payment of event 1")]
    [InlineData("asian-call", "spot 100", "")]
    [InlineData("game-put", "spot 110", "payoff; payment of event 1")]
    public void OnlyWhatIsKnownOfAContractIsMarked(string example, string marks, string payoffs)
    {
        Problem problem = Repository.Example(example).Problem;
        (var found, var range) = (new LineMarks(problem.Model, new ContractOutline(problem)), new Interval(50, 150));
        Assert.Equal(marks, string.Join("; ", found.Within(range).Select(mark => mark.Name)));
        Assert.Equal(payoffs, string.Join("; ", found.Payoffs(range).Select(line => line.Name)));
    }

    // On the last date but one, holding is worth a European call.
    [Fact]
    public void AHeatMapHasItsNumbersAndTheExerciseRegionAndReplacesItself()
    {
        string problem = _scratch.Write("m.json", """
            { "model": { "type": "black-scholes", "dimension": 2, "spot": 100, "drift": -0.05, "volatility": 0.2 }, "maturity": 1,
              "terminal": "max(x1 - 100, 0)", "driver": "-0.05*y", "exercise": { "style": "bermudan", "dates": 2 } }
            """);
        Assert.Equal(0, ToolRun.Of("profile", problem, "--output", _scratch.Folder).Code);
        Assert.Equal(["m-boundary.csv", "m-boundary.svg", "m-value.csv", "m-value.svg", "m.json"], _scratch.Names());
        Assert.Superset(
            new HashSet<string> { "spot 1, x1", "spot 2, x2", "value", "start (100, 100)", "exercise on the dotted side" },
            WordsOf(File.ReadAllText(_scratch["m-boundary.svg"])));

        static double Gain(double spot) => Math.Max(spot - 100, 0) - Exact.Call(spot, 100, 0.05, 0.2, 0.5, dividend: 0.1).Price;
        const double Accuracy = 1e-2;
        double[][] values = Rows("m-boundary.csv", "value,t = 0.5,"), region = Rows("m-boundary.csv", "exercise,t = 0.5,");
        Assert.All(values, row => Assert.Equal(Math.Max(row[0] - 100, 0) - Math.Min(Gain(row[0]), 0), row[2], Accuracy));
        Assert.All(region.Where(row => Math.Abs(Gain(row[0])) > Accuracy), row => Assert.Equal(Gain(row[0]) > 0 ? 1 : 0, row[2]));
        Assert.Equal([0, 1], region.Select(row => row[2]).Distinct());

        Assert.NotNull(ChartFiles.Derived(_scratch["m-value.svg"]).Numbers);
        File.AppendAllText(_scratch["m-value.csv"], "value,mine,1,2,a note\n");
        ToolRun.Of("profile", problem, "--output", _scratch.Folder).AssertRefused("m-value.csv", "not written by this tool");
    }

    [Fact]
    public void TheEdgeOfAConditionIsFoundBetweenAMapsPoints()
    {
        var axis = new MapAxis("x", new Interval(-2, 2), Points: 21);
        List<MapSegment> edge = Edges.OnMap(axis, axis, (x, y) => double.Hypot(x, y) < 1.1);
        Assert.All(edge, piece => Assert.Equal(1.1, double.Hypot(piece.From.X, piece.From.Y), 0.01));
        Assert.Equal(1.1 * Math.Tau, edge.Sum(piece => double.Hypot(piece.To.X - piece.From.X, piece.To.Y - piece.From.Y)), 0.05);
    }

    [Fact]
    public void ThreeDimensionsAreRefused() =>
        ToolRun.Of("profile", Repository.ExamplePath("max-call"), "--set", "d=3", "--output", _scratch["p"]).AssertRefused("3 components");

    [Fact]
    public void ByDefaultConvergeShowsEachSchemesOrder()
    {
        string problem = Repository.ExamplePath("funding-spread");
        Assert.Equal(0, ToolRun.Of("converge", problem, "--seeds", "1", "--output", _scratch["c.svg"]).Code);
        Assert.StartsWith("quantity,curve,steps,value", File.ReadAllText(_scratch["c.csv"]), StringComparison.Ordinal);
        double Order(string scheme) => Rows("c.csv", $"error of Y0,{scheme},") is [var coarse, _, var fine, ..]
            ? Math.Log(coarse[1] / fine[1], fine[0] / coarse[0])
            : double.NaN;
        Assert.InRange(Order("regress-later"), 0.9, 1.1);
        Assert.InRange(Order("regress-later-2"), 1.8, 2.5);
        Assert.Equal(5, Rows("c.csv", "error of Z0,regress-now,").Length);
    }

    [Theory]
    [InlineData("--values", "64,128")]
    [InlineData("--steps", "2")]
    public void WithASizeConvergeVariesThePaths(string flag, string value)
    {
        string problem = Repository.ExamplePath("european-call");
        ToolRun run = ToolRun.Of("converge", problem, flag, value, "--seeds", "1", "--schemes", "regress-later", "--output", "-");
        Assert.Contains("paths", WordsOf(run.Output));
    }

    [Fact]
    public void TheReadmesChartIsWhatItsNumbersGive()
    {
        File.Copy(Repository.PathOf("docs", "figures", "error-against-time.csv"), _scratch["peers.csv"]);
        PeerChart.Redraw(_scratch["peers.svg"]);
        HashSet<string> words = WordsOf(File.ReadAllText(_scratch["peers.svg"]));
        Assert.Equal(WordsOf(File.ReadAllText(Repository.PathOf("docs", "figures", "error-against-time.svg"))), words);
        Assert.Superset(new HashSet<string> { "1 ms", "1e-6", "floor of 5e-7: the reference price has six decimals" }, words);
    }

    private static HashSet<string> WordsOf(string svg) =>
        [.. XDocument.Parse(svg).Descendants().Where(element => element.Name.LocalName == "text").Select(text => text.Value)];

    private double[][] Rows(string file, string prefix) =>
    [
        .. File.ReadLines(_scratch[file]).Where(line => line.StartsWith(prefix, StringComparison.Ordinal))
            .Select(line => Array.ConvertAll(line[prefix.Length..].Split(','), cell => double.Parse(cell, CultureInfo.InvariantCulture))),
    ];
}
