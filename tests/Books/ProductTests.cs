namespace FastBsde.Tests.Books;

public sealed class ProductTests : IDisposable
{
    private readonly Desk _desk = new();

    public void Dispose() => _desk.Dispose();

    [Fact]
    public void TheSampleBookIsPricedUnderItsScenariosWithNoWarning()
    {
        ToolRun run = ToolRun.Of(
            "batch", _desk.Products, _desk.Files["trades.csv"], "--quantity", "Quantity", "--scenarios", _desk.Files["scenarios.csv"]);
        Assert.Equal(Enumerable.Repeat("ok", 36), run.Column("status"));
        Assert.DoesNotContain("warning", run.Error, StringComparison.Ordinal);
        Assert.Equal(1000 * Desk.European(1, 100, 105, 0.2, 1).Price, run.Numbers("value")[0], 1000 * run.Numbers("error")[0]);
    }

    [Fact]
    public void TheSampleDoesNotReplaceAFileThatHasBeenChanged()
    {
        Assert.Equal(0, ToolRun.Of("example", "book", "--output", _desk.Files.Folder).Code);
        _desk.Files.Write("trades.csv", "mine");
        ToolRun.Of("example", "book", "--output", _desk.Files.Folder).AssertRefused("trades.csv", "would be lost");
        Assert.Equal("mine", File.ReadAllText(_desk.Files["trades.csv"]));
    }

    [Fact]
    public void EachRowIsPricedAsItsProductAloneWouldPriceIt()
    {
        (string Cell, string File)[] products =
            [("European", "european"), ("AMERICAN.json", "american"), ("Up and out", "up-and-out"), ("up_and_out", "up-and-out")];
        var random = new Random(1);
        List<string> rows = [];
        List<(double, double)> expected = [];
        for (int i = 0; i < 16; i++)
        {
            (string cell, string file) = random.Pick(products);
            (string type, int strike) = (random.Pick("Call", "PUT"), random.Next(90, 110));
            string barrier = file == "up-and-out" ? Invariant($"{random.Next(115, 140)}") : "";
            rows.Add(Invariant($"{cell},{type},{strike},{barrier}"));
            string[] sets = [$"--set=type={type}", Invariant($"--set=strike={strike}")];
            sets = barrier is "" ? sets : [.. sets, "--set=barrier=" + barrier];
            ToolRun alone = ToolRun.Of(["solve", Path.Combine(_desk.Products, file + ".json"), "--json", .. sets]);
            expected.Add((alone.Number("y0"), alone.Number("delta")));
        }

        ToolRun run = _desk.Batch("Product,Type,Strike,Barrier\n" + string.Join('\n', rows));
        Assert.Equal(expected, run.Numbers("y0").Zip(run.Numbers("delta")));
    }

    [Fact]
    public void ABadRowOrABadFileFailsNoOtherRow()
    {
        _desk.Files.Write("products/broken.json", "{ \"maturity\": 1 }");
        ToolRun run = _desk.Batch(
            "product,type,barrier\neuropean,put,\neuropian,put,\n,put,\nbroken,put,\nup-and-out,put,\n"
            + "european,pt,\n../trades,put,\neuropean,put,");
        string[] parts =
        [
            "ok", "Did you mean 'european'?", "product is empty", "broken.json: The key 'model' is missing", "barrier is empty",
            "Did you mean 'put'?", "no such problem file", "ok",
        ];
        Assert.Equal((3, parts.Length), (run.Code, run.Column("status").Length));
        Assert.All(parts.Zip(run.Column("status")), pair => Assert.Contains(pair.First, pair.Second, StringComparison.Ordinal));
    }

    [Fact]
    public void ACellThatIsNotReadIsNamed() => Assert.Contains(
        "european has no parameter for these columns, so their cells in its rows are not read: barrier (first on line 3)",
        _desk.Batch("product,barrier\nup-and-out,120\neuropean,120\n").Error,
        StringComparison.Ordinal);

    [Fact]
    public void AColumnOfLabelsIsNotPassedThroughUnasked()
    {
        const string Book = "product,C/P,strike\neuropean,Put,95\n";
        _desk.Batch(Book).AssertRefused("'C/P' has labels for the parameter type", "--column \"type=C/P\"");
        ToolRun run = _desk.Batch(Book, "--column", "type=C/P");
        Assert.Equal(Desk.European(-1, 100, 95, 0.2, 1).Price, run.Numbers("y0")[0], run.Numbers("error")[0]);
    }

    [Fact]
    public void OneProductsColumnIsNotTakenForAnothersParameter()
    {
        _desk.AddExample("funding-spread");
        _desk.AddExample("american-put");
        _desk.Batch("product,R\nfunding-spread,0.08\namerican-put,0.08\n")
            .AssertRefused("'R' resembles", "american-put", "leave those cells empty");
        Assert.Equal(
            [ToolRun.Solve("funding-spread", "--set R=0.08").Number("y0"), ToolRun.Solve("american-put", "").Number("y0")],
            _desk.Batch("product,R\nfunding-spread,0.08\namerican-put,\n").Numbers("y0"));
    }

    [Fact]
    public void AFlagAppliesToTheProductsThatHaveItsParameter()
    {
        _desk.AddExample("heston-call");
        ToolRun run = _desk.Batch("kind\neuropean\nheston-call\n", "--column=product=kind", "--set=vol=0.3", "--sensitivities=vol");
        Assert.Equal(Exact.Call(100, 100, Desk.Rate, 0.3, 1, Desk.Dividend).Vega, run.Numbers("d/vol")[0], 1e-2);
        Assert.Equal(["", ""], [run.Column("d/vol")[1], run.Column("delta2")[0]]);
        Assert.Equal(ToolRun.Solve("heston-call", "").Number("delta"), run.Numbers("delta1")[1], 1e-3);
    }

    [Theory]
    [InlineData("strike\n100", "needs a column 'product'")]
    [InlineData("product\neuropean", "Did you mean 'strike'?", "--set=strik=1")]
    [InlineData("product\neuropean", "No product has a parameter 'vega'", "--sensitivities=vega")]
    [InlineData("product\neuropean", "No product has a parameter 'sigma'", "--imply=sigma=5")]
    [InlineData("product\neuropean", "tolerance", "--tolerance=-1")]
    [InlineData("product,qty\neuropean,1", "does not have", "--quantity=units")]
    [InlineData("product\neuropean", "--sheet is for a workbook", "--sheet=trades")]
    public void WhatNoRowCouldFollowIsRefused(string book, string cause, params string[] flags) =>
        _desk.Batch(book, flags).AssertRefused(cause);

    [Fact]
    public void AnOutputDoesNotReplaceAProduct() =>
        _desk.Batch("product\neuropean", "--output", Path.Combine(_desk.Products, "autocall.json")).AssertRefused("is an input");

    [Fact]
    public void TotalsAreTheQuantitiesTimesTheTrueValuesAndGreeks()
    {
        ToolRun run = _desk.Batch(
            "id,product,type,strike,n\na,european,call,105,\"1,000\"\nb,european,put,95,(250.5)\nc,european,put,,7\nTotal,,,,756.5\n",
            "--quantity=N");
        ((double callPrice, double callDelta), (double putPrice, double putDelta)) =
            (Desk.European(1, 100, 105, 0.2, 1), Desk.European(-1, 100, 95, 0.2, 1));
        Assert.Equal((1000 * callPrice) - (250.5 * putPrice), Desk.Total(run, "all", "value"), Desk.Total(run, "all", "error"));
        Assert.Equal((1000 * callDelta) - (250.5 * putDelta), Desk.Total(run, "european", "delta"), 0.01);
        Assert.Equal((2, 1), (Desk.Total(run, "all", "trades"), Desk.Total(run, "all", "unpriced")));
        Assert.Equal(-250.5 * run.Numbers("y0")[1], run.Numbers("value")[1]);
        Assert.Contains("warning: the totals leave out", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void ASaleWithAPositiveQuantityIsDoubted() => Assert.Equal(
        ["ok", "warning: 'side' says Sell, but the quantity is above 0, so the trade counts as bought.", "ok"],
        _desk.Batch("product,side,n\neuropean,Buy,1\neuropean,Sell,1\neuropean,Sell,1-\n", "--quantity=n").Column("status"));

    [Theory]
    [InlineData("type", "2", "type is 2, which is the value of no label")]
    [InlineData("strike", "Call", "strike is 1, from the label 'Call', which may be meant for type")]
    [InlineData("expiry", "90", "expiry is read as 90 years")]
    [InlineData("B/S", "S", "counts as bought")]
    public void ACellThatMayBeMeantOtherwiseIsDoubted(string header, string cell, string doubt) => Assert.Matches(
        $"^warning: .*{doubt}", _desk.Batch($"product,n,{header}\neuropean,1,{cell}", "--quantity=n").Column("status")[0]);

    [Fact]
    public void BoundsGoToTheProductsThatCanHaveThem()
    {
        _desk.AddExample("bermudan-put");
        ToolRun run = _desk.Batch("product\namerican\nbermudan-put", "--bounds", "--tolerance=1e-2", "--budget=0.05");
        Assert.Equal(("ok", ""), (run.Column("status")[0], run.Column("lower")[0]));
        Assert.InRange(4.4778, run.Numbers("lower")[1] - 1e-4, run.Numbers("upper")[1] + 1e-4);
        Assert.Contains("american is priced without bounds", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void AnyLabelStandsForItsValueInAnyLetterCase()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 30; trial++)
        {
            string word = random.Pick("a", "Z", "é", "Ω")
                + string.Concat(random.GetItems(["b", "-c", " d", "7", "ü", "/e"], random.Next(4)));
            int value = random.Next(-50, 50);
            string text = Invariant($$"""
                { "parameters": { "w1": "{{word}}", "w2": 0 }, "labels": { "{{word}}": {{value}}, "other": 99 },
                  "model": { "type": "brownian" }, "maturity": 1, "terminal": "w1 + w2" }
                """);
            string path = _desk.Files.Write("labelled.json", text);
            Assert.Equal((value, value), (ProblemFile.Parse(text)["w1"], ProblemFile.Parse(text).Labels[word.ToUpperInvariant()]));
            Assert.Equal(2 * value, ToolRun.Of("solve", path, "--json", "--set", "w2=" + word.ToLowerInvariant()).Number("y0"), 1e-6);
            var book = ToolRun.WithInput($"w1,w2\nOTHER,{word.ToUpperInvariant()}", ["batch", path, "-"]);
            Assert.Equal(99 + value, book.Numbers("y0")[0], 1e-6);
        }
    }

    [Theory]
    [InlineData("{ \"3M\": 1 }", "must start with a letter")]
    [InlineData("{ \"put\": -1, \"Put\": 1 }", "given twice")]
    [InlineData("{ \"put\": \"minus\" }", "a finite number")]
    [InlineData("[\"put\"]", "an object")]
    public void BadLabelsAreRefused(string labels, string cause) => ToolRun
        .WithInput($$"""{ "labels": {{labels}}, "model": { "type": "brownian" }, "maturity": 1, "terminal": "x" }""", ["solve", "-"])
        .AssertRefused("labels", cause);
}
