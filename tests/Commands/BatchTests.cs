using System.Globalization;
using System.Text;
using FastBsde.Cli;

namespace FastBsde.Tests.Commands;

public sealed class BatchTests : IDisposable
{
    private static readonly string Call = Repository.ExamplePath("european-call");

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("S0,K,sigma\n1250.5,1200,0.2\n")]
    [InlineData("S0,K,sigma\r\n\"1,250.50\",\"1,200\",20%")]
    [InlineData("S0;K;sigma\r1.250,5;1.200;20,0 %\r")]
    [InlineData("sep=;\nS0;K;sigma\n1\u00a0250,5;1'200;2e-1\n")]
    [InlineData("s0\tk\tSIGMA\n1250,5\t1200\t0,2\n")]
    [InlineData("Desk K, December\n\n,,\n  S0 , K , sigma \n\n 1250.5 , 1200 , \"0.2\" ,\n,,\n")]
    public void ABookReadsAsPeopleSaveIt(string book)
    {
        ToolRun run = Batch(book);
        Assert.True(run.Code == 0, run.Output + run.Error);
        string[] row = Assert.Single(run.Rows.Skip(1));
        Assert.Equal(
            ToolRun.Solve("european-call", "--set S0=1250.5 --set K=1200 --set sigma=0.2").Number("y0"),
            double.Parse(row[3], CultureInfo.InvariantCulture));
    }

    [Theory]
    [InlineData(65001)]
    [InlineData(1200)]
    [InlineData(1252)]
    public void TextSurvivesEveryEncoding(int codePage)
    {
        Encoding encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        string book = _scratch.Write("b.csv", "name,K\nZürich €,100\n", encoding);
        ToolRun run = ToolRun.Of("batch", Call, book);
        Assert.Equal(["name", "K", "y0", "error", "delta", "gamma", "status"], run.Rows[0]);
        Assert.Equal("Zürich €", run.Rows[1][0]);
        Assert.Contains("pass through: name.", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void ABadRowGetsItsLineAndCauseAndTheOthersArePriced()
    {
        ToolRun run = Batch(
            "name,K,sigma\n\"two\nlines\",100,0.2\nb,,0.2\n\nc,abc,0.2\nd,100,-1\ne,100,0,2\n\"f,100,0.2\n5\" pipe,100,0.2\ng,100\n");
        string[] statuses = [.. run.Rows.Skip(1).Select(row => row[^1])];
        string[] starts =
        [
            "ok", "line 4: K is empty", "line 6: K is 'abc'", "line 7: volatility is -1", "line 8: the row has 4 cells",
            "line 9: a quote", "ok", "line 11: sigma is empty",
        ];
        Assert.Equal((3, starts.Length), (run.Code, statuses.Length));
        Assert.All(starts.Zip(statuses), pair => Assert.StartsWith(pair.First, pair.Second, StringComparison.Ordinal));
        Assert.Equal(run.Rows[1][3], run.Rows[7][3]);
    }

    [Theory]
    [InlineData("K;S0\n1.200;100\n")]
    [InlineData("K\tS0\n1,200\t100\n")]
    [InlineData("K,S0\n\"1,200\",\"99,5\"\n100,99.5\n")]
    public void AnAmbiguousNumberIsNotGuessed(string book) =>
        Assert.Contains("ambiguous", Batch(book).Rows[1][^1], StringComparison.Ordinal);

    [Theory]
    [InlineData("a,b\n1,2\n", "No column")]
    [InlineData("", "empty")]
    [InlineData("K,K\n1,2\n", "more than one column")]
    public void ABookThatCannotBeReadIsRefused(string book, string cause) => Batch(book).AssertRefused(cause);

    [Fact]
    public void AStrayByteLeavesEveryNameWholeAndItsLineIsNamed()
    {
        File.WriteAllBytes(_scratch["b.csv"], [.. "name,K\nCafé Nord,36\nM"u8, 0xFC, .. "hle Ost,38\n"u8]);
        ToolRun run = ToolRun.Of("batch", Call, _scratch["b.csv"]);
        Assert.Equal(["Café Nord", "Mühle Ost"], run.Column("name"));
        Assert.Contains("line 3 is the first that is not UTF-8", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void ADateInACellIsABadRow() => Assert.All(
        Batch("T\n2027-06-18\n18.06.2027\n6/18/2027\n18-Jun-27\n").Column("status"),
        status => Assert.Contains("looks like a date", status, StringComparison.Ordinal));

    [Fact]
    public void ASolversWarningIsInItsRowAndIsNoFailure()
    {
        ToolRun run = Batch("S0,K,T\n100,100,1\n100,100,0\n");
        string[] warnings =
        [
            .. ToolRun.Solve("european-call", "--set S0=100 --set K=100 --set T=0").Json.GetProperty("warnings").EnumerateArray()
                .Select(warning => warning.GetString()!),
        ];
        Assert.NotEmpty(warnings);
        Assert.Equal(["ok", "warning: " + string.Join(' ', warnings)], run.Column("status"));
        Assert.Equal(0, run.Code);
        Assert.DoesNotContain("", run.Column("y0"));
    }

    [Fact]
    public void AnExactMatchWins()
    {
        ToolRun run = ToolRun.WithInput("R\n0.08\n", ["batch", Repository.ExamplePath("funding-spread"), "-"]);
        Assert.Equal(
            ToolRun.Solve("funding-spread", "--set R=0.08").Number("y0"), double.Parse(run.Rows[1][1], CultureInfo.InvariantCulture));
    }

    [Fact]
    public void ARowDependsNeitherOnItsNeighboursNorOnTheThreadsNorOnTheLocale()
    {
        string[] rows = [.. Enumerable.Range(0, 600).Select(i => Invariant($"{80 + (i * 0.07)},{0.05 + (i % 7 * 0.1)}"))];
        string[] forward = Batch("K,sigma\n" + string.Join('\n', rows), "--threads", "1").Output.TrimEnd().Split('\n');
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (culture.NumberFormat.NumberDecimalSeparator, culture.NumberFormat.NumberGroupSeparator) = (",", ".");
        CultureInfo.CurrentCulture = culture;
        Assert.Equal(
            forward.Skip(1).Reverse().Select(line => line.Trim()), Batch(
                "K,sigma\n" + string.Join('\n', Enumerable.Reverse(rows)),
                "--threads",
                "3").Output.TrimEnd().Split('\n').Skip(1).Select(line => line.Trim()));
    }

    [Fact]
    public void AColumnMaySetTheDimension() => Assert.Equal(
        ["d", "y0", "error", "delta1", "delta2", "gamma1", "gamma2", "status"],
        ToolRun.Batch("max-call", "d\n1\n2\n").Rows[0]);

    [Fact]
    public void TextStaysText() => Assert.Equal(
        ["'=name", "'=1+1", "'@SUM(A1)", "'-2+3", "-2.5", "a \"b\", c"],
        Batch("=name,K\n=1+1,100\n@SUM(A1),100\n-2+3,100\n-2.5,100\n\"a \"\"b\"\", c\",100\n").Rows.Select(row => row[0]));

    [Fact]
    public void AnOutputIsReplacedOnlyWhenComplete()
    {
        string output = _scratch.Write("out.csv", "old");
        using var interruption = new CancellationTokenSource(TimeSpan.FromSeconds(0.3));
        ToolRun run = ToolRun.WithInput(
            "S0\n" + string.Concat(Enumerable.Repeat("10\n", 5000)),
            ["batch", Repository.ExamplePath("heston-american-put"), "-", "--output", output],
            interruption.Token);
        Assert.Equal(130, run.Code);
        IOException failure = Assert.Throws<IOException>(() => OutputFile.Write(output, writer =>
        {
            writer.Write(new string('x', 100_000));
            throw new IOException("No space left on device");
        }));
        Assert.Contains("No space left", failure.Message, StringComparison.Ordinal);
        Assert.Equal("old", File.ReadAllText(output));
        Assert.Equal(0, Batch("K\n100\n", "--output", output).Code);
        Assert.StartsWith("K,y0", File.ReadAllText(output), StringComparison.Ordinal);
        Assert.Equal(["out.csv"], _scratch.Names());
    }

    [Fact]
    public void AnOutputNeverReplacesAnInput() =>
        ToolRun.Of("batch", Call, _scratch.Write("b.csv", "K\n1\n"), "--output", _scratch["b.csv"]).AssertRefused("is an input");

    private static ToolRun Batch(string book, params string[] flags) => ToolRun.Batch("european-call", book, flags);
}
