using System.Globalization;
using FastBsde.Cli;

namespace FastBsde.Tests.Books;

public sealed class TypedTimeTests : IDisposable
{
    // Its price is the days to maturity.
    private const string Clock = """
        { "today": "2026-12-21", "parameters": { "T": "1Y", "K": 1 }, "model": { "type": "brownian", "drift": 365 },
          "maturity": "T", "terminal": "K*x" }
        """;

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("dmy", "dd.MM.yyyy|d.M.yy|d/M/yyyy|dd/MM/yy|dd-MM-yyyy|dd-MM-yy|d. M. yyyy|dd/MM/yyyy HH:mm|ddd dd/MM/yyyy")]
    [InlineData("mdy", "M/d/yyyy|MM/dd/yy|MM-dd-yyyy|M/d/yyyy h:mm:ss tt|M/d/yy")]
    [InlineData("ymd", "yy/MM/dd|yy-MM-dd|yy.MM.dd")]
    [InlineData(null, "yyyy-MM-dd|yyyy/M/d|yyyy.MM.dd|yyyy-MM-ddTHH:mm:ssZ|yyyy-MM-dd HH:mm:ss|yyyy-MMM-dd|d-MMM-yy|ddMMMyy|ddMMMyyyy")]
    [InlineData(null, "d MMMM yyyy|MMM d, yyyy|dddd, MMMM d, yyyy|d. MMM. yyyy|MMM-dd-yy|d'th' MMM \\'yy")]
    public void AnyDateReadsBackFromAnyOfItsForms(string? order, string formats)
    {
        var random = new Random(1);
        var column = new DateColumn("T", order is null ? null : DateColumn.Names[order]);
        for (int trial = 0; trial < 2000; trial++)
        {
            DateTime date = new DateTime(2000, 1, 1).AddDays(random.Next(29_000));
            string text = date.ToString(random.Pick(formats.Split('|')), CultureInfo.InvariantCulture);
            text = random.Next(3) == 0 ? text.ToUpperInvariant() : text;
            Assert.True(column.Parse(text) is not null, text);
            Assert.Equal(DateOnly.FromDateTime(date), column.Read(text, column.Parse(text)!.Value));
        }
    }

    [Fact]
    public void WithoutTheFlagADateIsRightOrRefusedAndNeverSwapped()
    {
        var random = new Random(1);
        (int read, int refused) = (0, 0);
        for (int trial = 0; trial < 1000; trial++)
        {
            string format = random.Pick("dd.MM.yyyy", "d/M/yyyy", "M/d/yyyy", "MM/dd/yy", "dd-MM-yy", "yy-MM-dd");
            DateOnly[] dates = [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => Desk.Today.AddDays(random.Next(4000)))];
            string[] cells = Array.ConvertAll(dates, date => date.ToString(format, CultureInfo.InvariantCulture));
            var column = new DateColumn("T", stated: null);
            Array.ForEach(cells, cell => column.Observe(new Cli.Record(2, [cell]), 0));
            foreach ((string cell, DateOnly date) in cells.Zip(dates))
            {
                Exception? refusal = Xunit.Record.Exception(() => Assert.Equal(date, column.Read(cell, column.Parse(cell)!.Value)));
                Assert.True(refusal is null or InvalidProblemException, refusal?.Message);
                Assert.True(refusal is null || column.Note!.Contains("--date-order", StringComparison.Ordinal), column.Note);
                (read, refused) = refusal is null ? (read + 1, refused) : (read, refused + 1);
            }
        }

        Assert.InRange(refused, 1, read);
    }

    [Theory]
    [InlineData("21.12.2027|01.02.2027", 365, 42)]
    [InlineData("12/21/2027|01/02/2027", 365, 12)]
    [InlineData("21-Dec-27|1. März 2027|05/05/2027", 365, 70, 135)]
    [InlineData("46742|46742.73|20271221|1", 365, 365, 365, 365)]
    [InlineData("3 months|1Y6M|1.5y|2 wks|10 Days|1 yr|1W 3D", 90, 548, 548, 14, 10, 365, 10)]
    public void AColumnIsReadAsPeopleTypeIt(string cells, params int[] days) =>
        Assert.Equal(days, Batch(cells).Numbers("y0").Select(price => (int)Math.Round(price)));

    [Fact]
    public void AColumnThatDoesNotSettleItsOrderSaysHowToStateIt()
    {
        ToolRun run = Batch("01/02/2027|6M");
        Assert.Equal(3, run.Code);
        Assert.Contains("could be 1 February 2027 or 2 January 2027", run.Column("status")[0], StringComparison.Ordinal);
        Assert.Contains("does not settle day against month, first on line 2. Add --date-order dmy", run.Error, StringComparison.Ordinal);
        Assert.Equal("ok", run.Column("status")[1]);
        Assert.Equal(42, Batch("01/02/2027", "--date-order", "dmy").Numbers("y0")[0], 1e-3);
        Assert.Equal(12, Batch("01/02/2027", "--date-order", "MDY").Numbers("y0")[0], 1e-3);
    }

    [Theory]
    [InlineData("03/04/2027|21/12/2027|12/21/2027", "does not settle")]
    [InlineData("12/21/2027", "no date with the day first", "--date-order=dmy")]
    [InlineData("01.02.2028|12/21/2027", "does not settle")]
    [InlineData("21122027", "not a number of years, a date or a tenor")]
    [InlineData("30.02.2028", "no date of the calendar")]
    [InlineData("21-Dec-99", "before today")]
    [InlineData("Dec 2027", "not a whole one")]
    [InlineData("Dec-27", "not a number")]
    [InlineData("06/2027", "not a whole one")]
    [InlineData("1.5M", "not a whole number of months")]
    public void ATimeThatIsUnclearIsABadRow(string cells, string cause, params string[] flags) =>
        Assert.Contains(cause, Batch(cells, flags).Column("status")[0], StringComparison.Ordinal);

    [Fact]
    public void AnAmountIsNotTakenForADate() =>
        Assert.Equal(365 * 46742.0, ToolRun.WithInput("K\n46742", ["batch", _scratch.Write("p.json", Clock), "-"]).Numbers("y0")[0], 10.0);

    private ToolRun Batch(string cells, params string[] flags) =>
        ToolRun.WithInput("T\n" + cells.Replace('|', '\n'), ["batch", _scratch.Write("p.json", Clock), "-", .. flags]);
}
