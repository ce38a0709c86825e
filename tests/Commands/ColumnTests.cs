using FastBsde.Cli;

namespace FastBsde.Tests.Commands;

public sealed class ColumnTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("sigma", "0.3", "simga|sigam|Sigm|sigmaa|sig|σ (ann)|sigma_new|sigma2|sigma (implied)|Volatility|vol|VOL %|Implied Vol")]
    [InlineData("sigma", "30%", "impliedVol|IMPLIEDVOL|IV|volatilty|Volatilität|ATM vol|Vol (1Y)|std dev|Volatility (sigma)|BS_Vola")]
    [InlineData("S0", "100", "SO|0S|S|Spot|spot price|SpotPx|Underlying|Underlying Price|stock_price|underlyng|S0 (EUR)|sopt|S0_1")]
    [InlineData("S0", "$100.50", "Spot|Underlying|Share price")]
    [InlineData("K", "95", "Strike|STRIKE PRICE|strikeprice|stirke|Exercise price|KK|K1|K (USD)|K (%)|Put strike|X")]
    [InlineData("K", "ATM", "Strike|K (USD)")]
    [InlineData("T", "2", "Expiry|Maturity|maturty|Tenor|Time to maturity|TTM|T (days)|T_days|Tyears|Years|Term|DaysToExpiry")]
    [InlineData("T", "2027-06-18", "Expiry|Expiry Date|Maturity date|Exp|End date")]
    [InlineData("T", "3M", "Tenor|Term")]
    [InlineData("r", "0.03", "Rate|Interest rate|risk-free rate|rf|Rate (%)|r (cont.)|intrest rate")]
    public void AColumnThatResemblesAnUnsuppliedParameterIsRefused(string parameter, string cell, string headers) => Assert.All(
        headers.Split('|'),
        header => Put($"trade,{(parameter == "K" ? "T" : "K")},{header}\nA,1,{cell}\n").AssertRefused(
            $"'{header}' resembles the parameter {parameter},",
            "--column " + ColumnFlags.Quoted($"{parameter}={header}"),
            "--keep " + ColumnFlags.Quoted(header)));

    [Theory]
    [InlineData("7", "id|ID|trade|Trade ID|counterparty|notes|note|book|desk|quantity|qty|Notional|Notional (k)|Volume|Price|Premium")]
    [InlineData("7", "P&L|MtM|row|#|No.|Rating|FX rate|Commission rate|Underlying ID|Spot shift|Vega|Delta|y0|error|status|Team")]
    [InlineData("7", "Date|Year|Month|Strategy|Account|Portfolio|Trader|Type|Side|Size|Lots|Ref|Market value|Exposure|Slot|Ratio|Fee")]
    [InlineData("2027-06-18", "Date|Trade date|Settlement date|Spot date|Start date|Value date|As of|Strike date")]
    [InlineData("ACME", "Underlying|Stock|Index|Asset|Strike currency|Vol surface|Rate type|Exercise|Style|Term|Signal")]
    [InlineData("10:30", "Time|Trade time")]
    [InlineData("", "Expiry|Volatility")]
    public void AnOrdinaryColumnRaisesNoAlarm(string cell, string headers)
    {
        const string Problem = """
            { "parameters": { "S0": 36, "K": 40, "T": 1, "r": 0.06, "q": 0, "sigma": 0.2, "n": 1 }, "maturity": "T", "driver": "-r*y",
              "model": { "type": "black-scholes", "spot": "S0", "drift": "r - q", "volatility": "sigma" }, "terminal": "n*max(K - x, 0)" }
            """;
        string problem = _scratch.Write("p.json", Problem);
        Assert.All(headers.Split('|'), header =>
        {
            ToolRun run = ToolRun.WithInput($"n,{header}\n1,{cell}\n", ["batch", problem, "-"]);
            Assert.Equal(["ok"], run.Column("status"));
            Assert.Contains($"pass through: {header}.", run.Error, StringComparison.Ordinal);
        });
    }

    [Fact]
    public void NoSlipOrDecorationOfANameLeavesItsParameterAtTheDefault()
    {
        string[] names = ["sigma", "intensity", "recovery"], letters = [.. "abcdefghijklmnopqrstuvwxyz".Select(letter => $"{letter}")];
        string[] decorations = ["{0}", "{0}", " {0} ", "{0} (dec)", "{0} [-]", "{0}_1", "new {0}", "{0}:", "{0}*"];
        var random = new Random(1);
        for (int trial = 0; trial < 500; trial++)
        {
            string name = random.GetItems(names, 1)[0], letter = random.GetItems(letters, 1)[0];
            int at = random.Next(name.Length - 1);
            string slipped = random.Next(5) switch
            {
                0 => name.Remove(at, 1),
                1 => name.Insert(at, letter),
                2 => name.Remove(at, 1).Insert(at, letter),
                3 => name.Remove(at, 1).Insert(at + 1, name[at..(at + 1)]),
                _ => name,
            };
            string header = random.GetItems(decorations, 1)[0]
                .Replace("{0}", random.Next(2) == 0 ? slipped : slipped.ToUpperInvariant(), StringComparison.Ordinal);
            ToolRun run = ToolRun.Batch("counterparty-risk", $"K,{header}\n100,0.125\n");
            if (run.Code == 2)
                run.AssertRefused($"resembles the parameter {name}");
            else
                Assert.Equal(ToolRun.Batch("counterparty-risk", $"K,{name}\n100,0.125\n").Column("y0"), run.Column("y0"));
        }
    }

    [Fact]
    public void TheModelSaysWhichParameterPlaysWhichPart() => ToolRun
        .WithInput("Spot,Volatility,Expiry,Strike\n1,1,1,1\n", ["batch", Repository.PathOf("tests", "Released", "own-names.json"), "-"])
        .AssertRefused("--column today=Spot --column gamma=Volatility --column round=Expiry --column floor=Strike;");

    [Fact]
    public void AColumnMayResembleAParameterThatAnotherSupplies() =>
        Assert.Equal(Put("sigma\n0.3\n").Column("y0"), Put("Volatility,sigma,sigma (%)\n0.5,0.3,70\n").Column("y0"));

    [Theory]
    [InlineData("sigam,T\n0.45,2", "sigma=sigam")]
    [InlineData("Title\n\nImplied  VOL;Expiry\n45%;2", "sigma=implied vol", "T=Expiry")]
    [InlineData("sigma,a=b,T\n0.1,0.45,2", "sigma=a=b")]
    [InlineData("T,sigma\n0.45,2", "sigma=T", "T=sigma")]
    [InlineData("sigma (%),T (years)\n45,2")]
    [InlineData("SIGMA_pct,t [months]\n45%,24")]
    [InlineData("σ in %,T_yrs\n45,2")]
    [InlineData("sigma （％）,T （years）\n45,2")]
    [InlineData("sigma (bp),T (y)\n4500,2")]
    [InlineData("Vol (% p.a.),Days to expiry\n45,730", "sigma=Vol (% p.a.)", "T=Days to expiry")]
    [InlineData("sigma,Days\n0.45,730", "T=Days")]
    [InlineData("sigma,DTE\n0.45,730", "T=DTE")]
    [InlineData("sigma,Months\n0.45,24", "T=Months")]
    [InlineData("Vol 30 days,T (d)\n0.45,730", "sigma=Vol 30 days", "T=T (d)")]
    public void AMappedColumnIsReadInItsUnit(string book, params string[] mappings)
    {
        ToolRun run = Put(book, ["--set", "S0=100", "--set", "K=95", .. mappings.SelectMany(mapping => new[] { "--column", mapping })]);
        Assert.Equal(["ok"], run.Column("status"));
        Assert.Equal(Put("S0,K,sigma,T\n100,95,0.45,2\n").Column("y0"), run.Column("y0"));
        Assert.Equal(17.20, double.Parse(run.Column("y0")[0], System.Globalization.CultureInfo.InvariantCulture), 0.005);
    }

    [Fact]
    public void ColumnsUnderAnyNamesAndInAnyOrderGiveTheSamePrices()
    {
        (string Name, string Cell)[] trade = [("S0", "101"), ("K", "97"), ("T", "0.5"), ("r", "0.02"), ("sigma", "0.3")];
        string[] scraps = ["a", "Z", "é", "=", ",", ";", "\"", "-", "x y", "7", "K", "東"];
        string[] expected = ToolRun.Batch("european-call", "S0,K,T,r,sigma\n101,97,0.5,0.02,0.3\n").Column("y0");
        var random = new Random(1);
        for (int trial = 0; trial < 200; trial++)
        {
            random.Shuffle(trade);
            string Invented(int i) => Invariant($"c{i}{string.Concat(random.GetItems(scraps, 3))}");
            string[] headers = [.. trade.Select((column, i) => random.Next(3) == 0 ? column.Name : Invented(i))];
            IEnumerable<string> quoted = headers.Select(header => $"\"{header.Replace("\"", "\"\"", StringComparison.Ordinal)}\"");
            char separator = ",;\t"[random.Next(3)];
            ToolRun run = ToolRun.Batch(
                "european-call",
                $"{string.Join(separator, quoted)}\n{string.Join(separator, trade.Select(column => column.Cell))}\n",
                [.. trade.Zip(headers).SelectMany(pair => new[] { "--column", $"{pair.First.Name}={pair.Second}" })]);
            Assert.Equal(expected, run.Column("y0"));
        }
    }

    [Fact]
    public void AKeptColumnPassesThroughWhateverItsName()
    {
        ToolRun run = Put("K,vol,T\n41,1500,Tom\n", "--keep", "VOL", "--keep", "T");
        Assert.Equal(Put("K\n41\n").Column("y0"), run.Column("y0"));
        Assert.Equal(["41", "1500", "Tom"], run.Rows[1][..3]);
    }

    [Theory]
    [InlineData("NAME=HEADER", "--column", "sigma")]
    [InlineData("NAME=HEADER", "--column", "sigma=")]
    [InlineData("The parameter comes first", "--column", "alpha=sigma")]
    [InlineData("Did you mean 'sigma'?", "--column", "simga=alpha")]
    [InlineData("Did you mean 'alpha'?", "--column", "sigma=alpah")]
    [InlineData("does not have", "--keep", "omega")]
    [InlineData("two columns", "--column", "sigma=alpha", "--column", "sigma=K")]
    [InlineData("more than one column", "--column", "sigma=twin")]
    [InlineData("both --column and --keep", "--column", "sigma=alpha", "--keep", "alpha")]
    [InlineData("not certain how that converts", "--column", "S0=a (%)")]
    [InlineData("not certain how that converts", "--column", "T=business days")]
    public void AFlagThatCannotBeFollowedIsRefused(string cause, params string[] flags) =>
        Put("K,alpha,twin,twin,a (%),business days\n1,1,1,1,1,1\n", flags).AssertRefused(cause);

    [Fact]
    public void APercentSignIsNotAppliedToAParameterThatIsInPercentItself()
    {
        string problem = _scratch.Write(
            "p.json",
            """
            { "parameters": { "vol": 20 }, "model": { "type": "brownian", "volatility": "vol/100" },
              "maturity": 1, "terminal": "x" }
            """);
        ToolRun.WithInput("vol (%)\n30\n", ["batch", problem, "-"]).AssertRefused("'vol (%)' resembles");
        ToolRun.WithInput("vol (%)\n30\n", ["batch", problem, "-", "--column", "vol=vol (%)"]).AssertRefused("not certain");
    }

    [Fact]
    public void FractionsUnderAPercentSignGetAWarning()
    {
        Assert.StartsWith("warning: 'r (%)' is read as percent", Put("r (%)\n0.05\n").Column("status")[0], StringComparison.Ordinal);
        Assert.Equal(["ok", "ok"], Put("r (%)\n0.5\n3\n").Column("status"));
    }

    [Fact]
    public void TheDefaultsAndTheOverriddenFlagsAreNamed()
    {
        ToolRun run = Put("K,S0\n41,38\n", "--set", "K=50", "--set", "r=0.01");
        Assert.Contains("the column 'K' overrides --set K.", run.Error, StringComparison.Ordinal);
        Assert.Contains("defaults: T = 1, sigma = 0.2.", run.Error, StringComparison.Ordinal);
        Assert.Equal(Put("K,S0,r\n41,38,0.01\n").Column("y0"), run.Column("y0"));
    }

    private static ToolRun Put(string book, params string[] flags) => ToolRun.Batch("american-put", book, flags);
}
