using System.Globalization;

namespace FastBsde.Tests.Files;

public sealed class DateTextTests
{
    private static readonly string[] DateForms =
    [
        "yyyy-MM-dd", "yyyy/MM/dd", "yyyy.MM.dd", "yyyy-M-d", "dd/MM/yyyy", "MM/dd/yyyy", "d/M/yyyy", "M/d/yyyy", "dd-MM-yyyy",
        "dd.MM.yyyy", "d.M.yyyy", "dd/MM/yy", "MM/dd/yy", "dd-MM-yy", "dd-MMM-yy", "d MMMM yyyy", "MMM d, yyyy",
    ];

    private static readonly string[] TimeForms = ["", "", " ", "THH:mm:ss", "THH:mm:ss.fffZ", " HH:mm", " h:mm tt", "THH:mm:ss+01:00"];

    [Fact]
    public void ADateInAnyUsualFormIsRefused()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 2000; trial++)
        {
            DateTime moment = new DateTime(1990, 1, 1).AddDays(random.NextDouble() * 110 * 365);
            string form = DateForms[random.Next(DateForms.Length)] + TimeForms[random.Next(TimeForms.Length)];
            string date = moment.ToString(form, CultureInfo.InvariantCulture);
            string message = Assert.Throws<InvalidProblemException>(() => ValueOf(date)).Message;
            Assert.Contains($"parameters.a has '{date.Trim()}', which looks like a date", message, StringComparison.Ordinal);
        }
    }

    [Fact]
    public void ArithmeticOnTimesKeepsItsValue()
    {
        var random = new Random(1);
        int[] periods = [2, 4, 12, 52, 252, 360, 365];
        for (int trial = 0; trial < 500; trial++)
        {
            (double count, double period, double part) = (random.Next(1, 4000), periods[random.Next(periods.Length)], random.Next(1, 10));
            Assert.Equal(count / period, ValueOf(Invariant($"{count}/{period}.0")), 1e-9);
            Assert.Equal(part / period, ValueOf(Invariant($"{part}/{period}")), 1e-9);
            Assert.Equal(count / period / part, ValueOf(Invariant($"{count} / {period} / {part}")), 1e-9);
            Assert.Equal(part / period / 2, ValueOf(Invariant($"{part}/{period}/2")), 1e-9);
            Assert.Equal(part / 2 / period, ValueOf(Invariant($"{part}/2/{period}")), 1e-9);
            Assert.Equal(count - period - part, ValueOf(Invariant($"{count} - {period} - {part}")), 1e-9);
        }
    }

    [Theory]
    [InlineData("1/12/2", 1.0 / 24)]
    [InlineData("30/365", 30.0 / 365)]
    [InlineData("1/12/30", 1.0 / 360)]
    [InlineData("1/2000", 0.0005)]
    [InlineData("2027-2026", 1)]
    [InlineData("2027.06", 2027.06)]
    [InlineData("100-10-5", 85)]
    public void WhatOnlyResemblesADateIsArithmetic(string formula, double value) => Assert.Equal(value, ValueOf(formula), 1e-12);

    [Theory]
    [InlineData(""" "maturity": "2027-06-18" """, "", "maturity")]
    [InlineData(""" "maturity": "2027-06" """, "", "maturity")]
    [InlineData(""" "maturity": "6/18/27" """, "", "maturity")]
    [InlineData(""" "maturity": "(2027-06-18 - 2026-12-23)/365" """, "", "maturity")]
    [InlineData(""" "maturity": 1, "driver": "if(t < 18/06/2027, 1, 0)" """, "", "driver")]
    [InlineData(""" "maturity": 1, "exercise": { "style": "bermudan", "dates": ["18/06/2027", 1] } """, "", "exercise.dates[1]")]
    [InlineData(""" "maturity": 1 """, "--times=06/18/2027,1", "--times[1]")]
    [InlineData(""" "maturity": "T" """, "--set=T=2027-06-18", "--set T")]
    public void ADateIsRefusedWhereverItStands(string keys, string flag, string place) => ToolRun
        .WithInput(
            $$"""{ "parameters": { "T": 1 }, "model": { "type": "brownian" }, "terminal": "x", {{keys}} }""",
            ["solve", "-", flag.Length > 0 ? flag : "--json"])
        .AssertRefused(place, "looks like a date", "in years");

    private static double ValueOf(string formula) => new ProblemFile($$"""{ "parameters": { "a": "{{formula}}" } }""", [])["a"];
}
