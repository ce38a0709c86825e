using System.Globalization;

namespace FastBsde.Tests.Files;

public sealed class DateTests
{
    private const string Clock = """
        { "today": "2028-01-31", "parameters": { "T": "1Y", "K": 1 }, "model": { "type": "brownian", "drift": 365 },
          "maturity": "T", "terminal": "K*x" }
        """;

    [Fact]
    public void ADateOrATenorIsItsDaysOver365()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 1000; trial++)
        {
            DateTime today = new DateTime(1995, 1, 1).AddDays(random.Next(20_000));
            (int count, char unit) = (random.Next(0, 60), random.Pick('D', 'W', 'M', 'Y'));
            int months = (12 * today.Year) + today.Month - 1 + (unit == 'Y' ? 12 * count : count);
            (int year, int month) = (months / 12, (months % 12) + 1);
            DateTime end = unit is 'D' or 'W'
                ? today.AddDays(count * (unit == 'W' ? 7 : 1))
                : new DateTime(year, month, Math.Min(today.Day, DateTime.DaysInMonth(year, month)));
            string parameters = Invariant($$"""{ "a": "{{count}}{{unit}}", "b": "{{end:yyyy-MM-dd}}" }""");
            var file = new ProblemFile(Invariant($$"""{ "today": "{{today:yyyy-MM-dd}}", "parameters": {{parameters}} }"""), []);
            Assert.Equal(((end - today).Days / 365.0, file["a"]), (file["a"], file["b"]));
        }
    }

    [Theory]
    [InlineData(366)]
    [InlineData(29, "--set", "T=1M")]
    [InlineData(10, "--set", "T=2028-02-10")]
    [InlineData(40, "--set", "T=2028-02-10", "--today", "2028-01-01")]
    [InlineData(365, "--today", "2029-01-31", "--times", "1M,2029-06-30,1Y")]
    public void FlagsTakeDates(double days, params string[] flags) =>
        Assert.Equal(days, ToolRun.WithInput(Clock, ["solve", "-", "--json", .. flags]).Number("y0"), 1e-3);

    [Fact]
    public void ALibraryUserCanMoveToday() =>
        Assert.Equal(365 / 365.0, ProblemFile.Parse(Clock, new DateOnly(2029, 1, 31))["T"]);

    [Theory]
    [InlineData("--set=T=2028-01-30", "--set T", "before today")]
    [InlineData("--set=T=2028-02-30", "--set T", "no date")]
    [InlineData("--set=T=9999999Y", "--set T", "9999")]
    [InlineData("--set=T=1Y6M", "--set T", "18M")]
    [InlineData("--set=K=1M", "--set K", "not a time")]
    [InlineData("--set=U=1M", "U", "no parameter")]
    [InlineData("--today=31/01/2028", "--today", "2028-06-21")]
    public void ABadDateIsRefused(string flag, string place, string cause) =>
        ToolRun.WithInput(Clock, ["solve", "-", flag]).AssertRefused(place, cause);

    [Fact]
    public void ABookTakesDatesForTimesAlone()
    {
        using var scratch = new Scratch();
        const string Book = "T (days),K\n2028-03-01,1\n2w,1\n73,1\n2027-01-01,1\n1Y,1M\n";
        var run = ToolRun.WithInput(Book, ["batch", scratch.Write("clock.json", Clock), "-", "--column", "T=T (days)"]);
        Assert.Equal([30, 14, 73], run.Column("y0")[..3].Select(cell => Math.Round(double.Parse(cell, CultureInfo.InvariantCulture), 3)));
        Assert.Contains("before today", run.Column("status")[3], StringComparison.Ordinal);
        Assert.Contains("K is not a time", run.Column("status")[4], StringComparison.Ordinal);
    }
}
