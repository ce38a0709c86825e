using FastBsde.Cli;

namespace FastBsde.Tests.Books;

public sealed class ScenarioTests : IDisposable
{
    private const string Put = "product,type,strike,n\neuropean,put,95,-10\n";

    private readonly Desk _desk = new();

    public void Dispose() => _desk.Dispose();

    [Fact]
    public void AnyMoveGivesTheTruePriceWithinItsErrorAndItsDelta()
    {
        var random = new Random(1);
        (string Cell, double Value) Move(double from, double size)
        {
            double share = Math.Round(random.Between(-size, size), 3);
            return random.Next(5) switch
            {
                0 => ("", from),
                1 => (Invariant($"*{1 + share}"), from * (1 + share)),
                2 => (Invariant($"{from * share:+0.#######;-0.#######;+0}"), from * (1 + share)),
                3 => (Invariant($"{1e4 * from * share:+0.###;-0.###;+0}bp"), from * (1 + share)),
                _ => (Invariant($"={from * (1 + share)}"), from * (1 + share)),
            };
        }

        var moves = Enumerable.Range(0, 60).Select(_ => (Spot: Move(100, 0.5), Volatility: Move(0.2, 0.9))).ToArray();
        string table = string.Concat(moves.Select((move, i) => Invariant($"s{i},{move.Spot.Cell},{move.Volatility.Cell}\n")));
        ToolRun run = _desk.Under("name,spot,vol\n" + table, Put, "--quantity=n");
        (double[] prices, double[] errors, double[] deltas, double[] gains) =
            (run.Numbers("y0"), run.Numbers("error"), run.Numbers("delta"), run.Numbers("pnl"));
        Assert.Equal(["base", "s0", "s1"], run.Column("scenario")[..3]);
        foreach ((int i, var move) in moves.Index())
        {
            (double price, double delta) = Desk.European(-1, move.Spot.Value, 95, move.Volatility.Value, 1);
            Assert.Equal(price, prices[i + 1], errors[i + 1] + 1e-12);
            Assert.Equal(delta, deltas[i + 1], 1e-3);
            Assert.Equal(-10 * (prices[i + 1] - prices[0]), gains[i + 1]);
        }

        Assert.Equal(gains[8], Desk.Total(run, "all, s7", "pnl"), 1e-6);
    }

    // Searches of their own would differ by about the tolerance, which is far more than these moves are worth.
    [Theory]
    [InlineData("american-put")]
    [InlineData("up-and-out-call")]
    [InlineData("weighted-basket")]
    public void TinyMovesGiveSmoothDifferences(string example)
    {
        string moves = _desk.Files.Write("moves.csv", "K\n+0.00001\n+0.00002\n-0.00001\n");
        ToolRun run = ToolRun.Batch(example, "T\n1\n", "--scenarios", moves, "--tolerance=2e-2", "--sensitivities=K");
        double[] gains = run.Numbers("pnl");
        Assert.Equal(2, gains[2] / gains[1], 1e-3);
        Assert.Equal(-1, gains[3] / gains[1], 1e-3);
        Assert.Equal(1, gains[1] / (1e-5 * run.Numbers("d/K")[0]), 0.05);
    }

    // The base is short and calm, so its search stops at settings that are far too coarse for the scenario.
    [Fact]
    public void SettingsThatDoNotSuitAScenarioAreNotHeldInSilence()
    {
        string moves = _desk.Files.Write("moves.csv", "T,sigma\n1,0.2\n");
        ToolRun run = ToolRun.Batch("american-put", "T,sigma\n0.01,0.05\n", "--scenarios", moves, "--tolerance", "1e-6");
        Assert.Equal(4.486674, run.Numbers("y0")[1], 1e-6);
        Assert.InRange(run.Numbers("error")[1], 0, 1e-6);
        Assert.Contains("do not suit this scenario", run.Column("status")[1], StringComparison.Ordinal);
    }

    [Fact]
    public void AMoveThatChangesTheNumberOfDatesIsPriced()
    {
        ToolRun run = ToolRun.Batch("bermudan-put", "K\n40\n", "--scenarios", _desk.Files.Write("moves.csv", "T,sigma\n2,\n,*1.01\n"));
        Assert.Equal(ToolRun.Solve("bermudan-put", "--set T=2").Number("y0"), run.Numbers("y0")[1]);
        Assert.Equal(ToolRun.Solve("bermudan-put", "--set sigma=0.202").Number("y0"), run.Numbers("y0")[2], 2 * run.Numbers("error")[2]);
    }

    [Fact]
    public void AScenarioLeavesNothingBehindAndItsFailureIsItsOwn()
    {
        ToolRun run = _desk.Under("name,vol,strike\nbad,-0.5,*2\nidle,,\nup,+0.01,\n", Put + "american,put,,1\n" + "european,put,95,-10\n");
        Assert.Equal(run.Column("y0")[..4], run.Column("y0")[8..]);
        Assert.Equal(["0", "", "0"], run.Column("pnl")[..3]);
        Assert.Contains("volatility is -0.3", run.Column("status")[1], StringComparison.Ordinal);
        Assert.All(run.Column("status")[4..8], status => Assert.Equal("line 3: strike is empty.", status));
        Assert.Equal((3, 3, 1), (run.Code, Desk.Total(run, "all, bad", "unpriced"), Desk.Total(run, "all, up", "unpriced")));
    }

    [Theory]
    [InlineData("spot;vol\n*1.025;+0,01", 102.5, 0.21, 365)]
    [InlineData("spot,vol\n\"*1,025\",+0.01", 102.5, 0.21, 365)]
    [InlineData("expiry\n-1W", 100, 0.2, 358)]
    [InlineData("expiry\n21.06.2027", 100, 0.2, 182)]
    public void AMoveIsReadAsPeopleTypeIt(string scenarios, double spot, double volatility, double days) =>
        Assert.Equal(Desk.European(-1, spot, 95, volatility, days / 365).Price, _desk.Under(scenarios, Put).Numbers("y0")[1], 1e-4);

    [Fact]
    public void ACurveMovesAsAWholeOrByItsPoints()
    {
        string problem = _desk.Files.Write("bond.json", """
            { "parameters": { "T": 2 }, "curves": { "rate": { "kind": "zero-rates", "times": [1, 2], "values": [0.02, "3/100"] } },
              "model": { "type": "brownian" }, "maturity": "T", "terminal": "1", "driver": "-rate(t)*y", "solver": { "tolerance": 1e-7 } }
            """);
        string moves = _desk.Files.Write("moves.csv", "rate,rate[1]\n+100bp,\n,+0.01\n");
        double[] bonds = ToolRun.WithInput("T\n1\n2\n", ["batch", problem, "-", "--scenarios", moves]).Numbers("y0");
        Assert.Equal([0.02, 0.03, 0.03, 0.06, 0.08, 0.06], bonds.Select(bond => Math.Round(-Math.Log(bond), 6)));
    }

    [Fact]
    public void AScenarioMovesFromAnImpliedValueUnderTheBooksOwnHeaders()
    {
        string book = Invariant($"product,Underlying,price\neuropean,102,{Desk.European(1, 102, 100, 0.3, 1).Price}\n");
        ToolRun run = _desk.Under("Underlying,vol (%)\n*1.1,+5\n", book, "--imply=vol=price", "--column=spot=Underlying");
        Assert.Equal(Desk.European(1, 112.2, 100, 0.35, 1).Price, run.Numbers("y0")[1], 1e-3);
    }

    [Theory]
    [InlineData("name,volatility\nup,+0.01", "'volatility' names no parameter or curve. Did you mean 'vol'?")]
    [InlineData("name,spot,rat\nup,*1.1,+0.01", "Did you mean 'rate'?")]
    [InlineData("name,spot\nup,+10%", "line 2: spot is '+10%', which could be a share")]
    [InlineData("name,spot\nup,*1.1\ndown,*x", "line 3")]
    [InlineData("name,spot\nup,*1.1\nUP,*1.2", "given twice")]
    [InlineData("name,spot\nbase,90", "must be empty")]
    [InlineData("name,vol\nup,0.01\ndown,-0.01", "may have dropped its plus sign")]
    [InlineData("name,spot", "a row for each scenario")]
    [InlineData("", "empty")]
    public void ScenariosThatAreUnclearAreRefused(string scenarios, string cause) => _desk.Under(scenarios, Put).AssertRefused(cause);

    [Fact]
    public void TooManyScenariosAreRefused() =>
        _desk.Under("spot\n" + string.Concat(Enumerable.Repeat("+1\n", 10_001)), Put).AssertRefused("limit of 10000");

    [Fact]
    public void AZeroAmongShiftsIsDoubted() => Assert.Contains(
        "line 2: rate is '0', which sets the parameter", _desk.Under("rate\n0\n+0.01\n", Put).Error, StringComparison.Ordinal);

    [Theory]
    [InlineData("out.csv")]
    [InlineData("out.xlsx")]
    public void AResumedRunHasTheRowsAndTheTotalsOfAnUnbrokenOne(string name)
    {
        // The third row's warning is the cue to interrupt, and more rows follow it than can be in flight.
        string book = "id,product,side,strike,n\n\"=a,\n\"\"b\"\"\",european,,x,1\nTotal,,,,\nc,american,,90,5\nd,european,Sell,90,1\n"
            + string.Concat(Enumerable.Range(0, 200).Select(i => Invariant($"t{i},european,,{80 + (i * 0.2)},{i - 70}\n")));
        string moves = _desk.Files.Write("moves.csv", "spot\n*1.01\n*0.9\n"), output = _desk.Files[name];
        string path = _desk.Files.Write("b.csv", book);
        string[] arguments = ["batch", _desk.Products, path, "--quantity=n", "--scenarios", moves, "--output", output, "--threads=1"];
        static string TotalsOf(ToolRun run) => run.Error[run.Error.IndexOf("The totals", StringComparison.Ordinal)..];
        (string totals, string written) = (TotalsOf(ToolRun.Of(arguments)), Workbooks.ContentOf(output));

        using var interruption = new CancellationTokenSource();
        using var error = new Interrupter("first on line", interruption);
        Assert.Equal(130, Tool.Run(arguments, new Terminal(() => Stream.Null, TextWriter.Null, error, false, interruption.Token)));
        ToolRun resumed = ToolRun.Of([.. arguments, "--resume"]);
        Assert.Contains("Resuming after", resumed.Error, StringComparison.Ordinal);
        Assert.Equal((totals, written), (TotalsOf(resumed), Workbooks.ContentOf(output)));
        Assert.DoesNotContain(_desk.Files.Names(), file => file.StartsWith(name + ".", StringComparison.Ordinal));
    }
}
