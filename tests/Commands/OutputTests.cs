namespace FastBsde.Tests.Commands;

public sealed class OutputTests : IDisposable
{
    private const string Book = "K\n100\n";

    private static readonly string[] Quick = ["--values", "64,128", "--seeds", "1", "--steps", "2", "--schemes", "regress-later"];

    private readonly Scratch _scratch = new();
    private readonly string _problem, _book;

    public OutputTests() => (_problem, _book) =
        (_scratch.Write("p.json", File.ReadAllText(Repository.ExamplePath("european-call"))), _scratch.Write("b.csv", Book));

    private string Priced => ToolRun.Of("batch", _problem, _book).Output;

    public void Dispose() => _scratch.Dispose();

    [LinuxFact]
    public void NoPathThatLeadsToAnInputIsWritten()
    {
        Shell("mkdir -p a/b; ln -s . here; ln -s a/b deep; ln -s b.csv soft.csv; ln b.csv hard.csv; ln p.json hard.json");
        Shell("ln -s ../../here/soft.csv a/b/chain.csv; ln p.json c.csv; ln -s p.json d.svg; ln p.json e-exposure.csv; ln b.csv f.partial");
        Assert.All(
            ["here/b.csv", "here/here/p.json", "soft.csv", "hard.csv", "hard.json", "deep/chain.csv", "deep/../../b.csv", "f"],
            output => Batch(output).AssertRefused("is an input"));
        ToolRun.Of("batch", _problem, _scratch["deep/chain.csv"], "--output", _book).AssertRefused("is an input");
        Converge("c.svg").AssertRefused("c.csv", "is an input");
        Converge("here/d.svg").AssertRefused("is an input");
        ToolRun.Of("profile", _problem, "--output", _scratch["e"]).AssertRefused("e-exposure.csv", "is an input");
        Assert.Equal(Book, File.ReadAllText(_book));
    }

    [LinuxFact]
    public void AnInputIsKnownBehindARedirection()
    {
        Shell("fastbsde batch p.json - --output b.csv < b.csv").AssertRefused("is an input");
        Shell("fastbsde batch p.json b.csv >> b.csv").AssertRefused("is an input");
        Shell("fastbsde solve p.json >> p.json").AssertRefused("is an input");
        Assert.Equal(Book, File.ReadAllText(_book));
    }

    [Theory]
    [InlineData("c.csv", "trade,K\nA,100\n")]
    [InlineData("c.csv", "quantity,curve,paths,value\nerror of Y0,regress-later,64,0.1,my note\n")]
    public void AChartsNumbersDoNotReplaceAnotherFile(string name, string text)
    {
        _scratch.Write(name, text);
        Converge("c.svg").AssertRefused(name, "not written by this tool");
        Assert.Equal(text, File.ReadAllText(_scratch[name]));
        Assert.False(File.Exists(_scratch["c.svg"]));
    }

    [Theory]
    [InlineData("p-value.csv")]
    [InlineData("p-exposure.csv")]
    [InlineData("p-exposure.svg")]
    public void ProfileWritesNothingIfAnyOfItsNamesIsTaken(string name)
    {
        _scratch.Write(name, "mine");
        ToolRun.Of("profile", _problem, "--output", _scratch.Folder).AssertRefused(name, "not written by this tool");
        Assert.Equal(["b.csv", name, "p.json"], _scratch.Names());
    }

    [Fact]
    public void AChartReplacesItsOwnEarlierFiles()
    {
        File.Copy(Repository.PathOf("tests", "Released", "chart-752446b.svg"), _scratch["p-value.svg"]);
        File.Copy(Repository.PathOf("tests", "Released", "chart-752446b.csv"), _scratch["p-value.csv"]);
        for (int run = 0; run < 2; run++)
            Assert.Equal((0, 0), (Converge("c.svg").Code, ToolRun.Of("profile", _problem, "--output", _scratch.Folder).Code));
        Assert.StartsWith("quantity,curve,state", File.ReadAllText(_scratch["p-value.csv"]), StringComparison.Ordinal);
    }

    [Fact]
    public void ADashIsStandardOutput()
    {
        Assert.Equal(Priced, ToolRun.Of("batch", _problem, _book, "--output", "-").Output);
        string chart = ToolRun.Of(["converge", _problem, "--output", "-", .. Quick]).Output;
        Assert.Equal("svg", System.Xml.Linq.XDocument.Parse(chart).Root!.Name.LocalName);
        ToolRun.Of("profile", _problem, "--output", "-").AssertRefused("several files");
    }

    [Fact]
    public void AReadOnlyFileIsLeftAlone()
    {
        var file = new FileInfo(_scratch.Write("out.csv", "old")) { IsReadOnly = true };
        Batch("out.csv").AssertRefused("read-only");
        file.IsReadOnly = false;
        Assert.Equal("old", File.ReadAllText(file.FullName));
    }

    [LinuxFact]
    public void ADescriptorIsWrittenWhereTheShellLeftIt()
    {
        Shell("echo before > log; fastbsde batch p.json b.csv --output /dev/stdout >> log");
        Shell("{ echo before >&7; fastbsde batch p.json b.csv --output /dev/fd/7; echo after >&7; } 7> shared");
        Assert.Equal("before\n" + Priced, File.ReadAllText(_scratch["log"]));
        Assert.Equal("before\n" + Priced + "after\n", File.ReadAllText(_scratch["shared"]));
        Shell("fastbsde batch p.json b.csv --output /dev/fd/3 3>&-").AssertRefused("no such descriptor");
    }

    [LinuxFact]
    public void ANamedPipeIsWrittenToAndStays()
    {
        ToolRun run = Shell("mkfifo pipe; timeout 60 cat pipe & fastbsde batch p.json b.csv --output pipe && wait && test -p pipe");
        Assert.Equal((0, Priced), (run.Code, run.Output));
    }

    [LinuxFact]
    public void ALinkIsWrittenThroughAndPermissionsAreKept()
    {
        Shell("echo old > private; chmod 600 private; ln -s private link; ln -s new dangling; ln -s loop loop");
        Assert.Equal((0, 0), (Batch("link").Code, Batch("dangling").Code));
        Assert.Equal($"600\n{Priced}{Priced}", Shell("test -L link && test -L dangling && stat -c %a private && cat private new").Output);
        Batch("loop").AssertRefused("loop");
    }

    [LinuxFact]
    public void TheToolStopsQuietlyWhenItsReaderGoesAway()
    {
        // The last row would be counted as a failure, if it were reached.
        _scratch.Write("long.csv", "K\n" + string.Concat(Enumerable.Repeat("100\n", 20_000)) + "bad\n");
        ToolRun run = Shell("set -o pipefail; fastbsde batch p.json long.csv | head -n 1");
        Assert.Equal((141, "K,y0,error,delta,gamma,status\n"), (run.Code, run.Output));
        Assert.Contains("defaults", Assert.Single(run.Error.TrimEnd().Split('\n')), StringComparison.Ordinal);
    }

    [LinuxFact]
    public void AFullDeviceIsAFailure()
    {
        ToolRun run = ToolRun.Of("batch", _problem, _book, "--output", "/dev/full");
        Assert.Equal(3, run.Code);
        Assert.Contains("No space left", run.Error, StringComparison.Ordinal);
    }

    private ToolRun Shell(string script) => ToolRun.InShell(_scratch.Folder, script);

    private ToolRun Batch(string output) => ToolRun.Of("batch", _problem, _book, "--output", _scratch[output]);

    private ToolRun Converge(string output) => ToolRun.Of(["converge", _problem, "--output", _scratch[output], .. Quick]);
}
