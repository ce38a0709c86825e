using System.Globalization;
using static FastBsde.Tests.Saved.Saving;

namespace FastBsde.Tests.Saved;

public sealed class ApplyCommandTests
{
    [Fact]
    public void SolveSavesWhatApplyReads()
    {
        using var scratch = new Scratch();
        ToolRun solve = ToolRun.Of("solve", Repository.ExamplePath("down-and-in-put"), "--json", "--save", scratch["put.json"]);
        Assert.Equal(0, solve.Code);
        string paths = scratch.Write("paths.csv", "Time;State;touched;value\n0;100,0;0;a\n0,5;90,5;1;b\n");
        Assert.Equal(0, ToolRun.Of("apply", scratch["put.json"], paths, "--output", scratch["out.csv"]).Code);
        var written = new ToolRun(0, File.ReadAllText(scratch["out.csv"]), "");
        Assert.Equal(
            ["Time", "State", "touched", "value", "saved_value", "error", "delta", "gamma", "z", "delta error", "gamma error", "status"],
            written.Rows[0]);
        Assert.Equal(solve.Number("y0"), Number(written.Column("saved_value")[0]), Number(written.Column("error")[0]));
        Assert.Equal(SavedSolution.Load(scratch["put.json"]).At(0.5, [90.5], [1]).Delta(), Number(written.Column("delta")[1]));
        ToolRun.WithInput("time,state\n", ["apply", scratch["put.json"], "-"]).AssertRefused("'touched'");
    }

    [Fact]
    public void ABadRowDoesNotStopTheOthers()
    {
        ToolRun run = Apply(
            "surface-1", "path,time,state\na,0,36\na,0.5,30\nb,0.5,abc\nb,2,36\nc,0.5,1e5\nc,0.5,36,7\nd,0.4,36\nd,0.6,36\ne,0.5,45\n");
        Assert.Equal(3, run.Code);
        Assert.Equal(["closed", "exercise", "", "", "", "", "closed", "closed", "hold"], run.Column("exercise"));
        string[] statuses =
        [
            "^ok$", "^ok$", "^error: state is 'abc'", "^error: the time", "the state is not", "more cells",
            "^ok$", "no row at 0.5", "^ok$",
        ];
        Assert.All(statuses.Zip(run.Column("status")), pair => Assert.Matches(pair.First, pair.Second));
        Assert.Equal(10, Number(run.Column("value")[1]), 0.002);
        Assert.Contains("4 of 9 rows failed", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void InterleavedPathsThatStepOverADateAreWarnedOf() => Assert.All(
        Apply("surface-1", "sep=,\npath,time,state\na,0.4,36\nb,0.4,36\na,0.6,36\nb,0.6,36\n").Column("status")[2..4],
        status => Assert.Contains("no row at 0.5", status, StringComparison.Ordinal));

    [Fact]
    public void AFittedRuleNeedsItsProblem()
    {
        const string Paths = "time,x1,x2,x3\n2,150,70,75\n2,105,70,75\n";
        string problem = Repository.ExamplePath("max-call");
        Assert.Equal(["exercise", "hold"], Apply("rule-1", Paths, "--problem", problem, "--set", "d=3").Column("exercise"));
        Apply("rule-1", Paths).AssertRefused("--problem");
        Apply("rule-1", Paths, "--problem", problem, "--set", "d=3", "--set", "K=90").AssertRefused("not the problem");
        Apply("surface-1", Paths, "--problem", problem).AssertRefused("complete by itself");
    }

    [Fact]
    public void WhatCannotWorkIsRefusedBeforeAnyWork()
    {
        using var scratch = new Scratch();
        string put = scratch.Write("put.json", File.ReadAllText(Repository.ExamplePath("european-put")));
        ToolRun.Of("solve", put, "--save", put).AssertRefused("it is an input");
        ToolRun.Of("solve", put, "--save", "-").AssertRefused("file's name");
        ToolRun.Of("solve", put, "--save", scratch["out.json"], "--imply", "sigma=5").AssertRefused("--imply");
        ToolRun.Of("solve", Repository.ExamplePath("hjb-100"), "--save", scratch["out.json"]).AssertRefused("nothing to write");
        ToolRun.Of("apply", put, "-").AssertRefused("not a saved solution");
        ToolRun.Of("apply", SamplePath("surface-1"), scratch["none.csv"]).AssertRefused("no such file");
        Apply("surface-1", "").AssertRefused("empty");
        Apply("surface-1", "time,spot\n").AssertRefused("'state'", "time, spot");
        Assert.Equal(["put.json"], scratch.Names());
    }

    private static ToolRun Apply(string sample, string paths, params string[] flags) =>
        ToolRun.WithInput(paths, ["apply", SamplePath(sample), "-", .. flags]);

    private static double Number(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);
}
