using System.Globalization;
using System.Text.RegularExpressions;
using FastBsde.Tests.Method;

namespace FastBsde.Tests.Project;

public sealed class ManualTests
{
    private static readonly string[] Pages = [Repository.PathOf("README.md"), .. Directory.GetFiles(Repository.PathOf("docs"), "*.md")];

    [Fact]
    public void TheReadmesProgramIsTheSampleThatCiRuns() =>
        Assert.Contains(
            File.ReadAllText(Repository.PathOf("samples", "FirstProgram", "Program.cs")),
            File.ReadAllText(Pages[0]),
            StringComparison.Ordinal);

    [Fact]
    public void EveryLinkLeadsToAFile() => Assert.All(Pages, page => Assert.All(
        Regex.Matches(File.ReadAllText(page), @"\]\((?!https?:)([^)#]+)"),
        link => Assert.True(Path.Exists(Path.Combine(Path.GetDirectoryName(page)!, link.Groups[1].Value)), $"{page}: {link}")));

    [Fact]
    public void EveryAnchorLeadsToAHeading() => Assert.All(Pages, page => Assert.All(
        Regex.Matches(File.ReadAllText(page), @"\]\((?<file>[^):#]+\.md)?#(?<anchor>[^)]+)\)"),
        link =>
        {
            string target = link.Groups["file"].Success ? Path.Combine(Path.GetDirectoryName(page)!, link.Groups["file"].Value) : page;
            Assert.True(AnchorsOf(target).Contains(link.Groups["anchor"].Value), $"{page}: {link}");
        }));

    [Fact]
    public void EveryProblemInTheManualSolves()
    {
        string[] problems =
        [
            .. Pages.SelectMany(page => Regex.Matches(File.ReadAllText(page), "```json\n(.*?)```", RegexOptions.Singleline))
                .Select(block => block.Groups[1].Value),
        ];
        Assert.NotEmpty(problems);
        Assert.All(problems, problem => Assert.True(Bsde.Solve(ProblemFile.Parse(problem).Problem).Converged));
    }

    [Theory]
    [InlineData("solve")]
    [InlineData("batch")]
    [InlineData("converge")]
    [InlineData("profile")]
    [InlineData("apply")]
    [InlineData("example")]
    [InlineData("worker", true)]
    [InlineData("batch", true)]
    public void EveryFlagIsDocumented(string command, bool isOfCluster = false)
    {
        const string Flag = "--[a-z0-9-]+";
        HashSet<string> documented = [.. Pages.SelectMany(page => Regex.Matches(File.ReadAllText(page), Flag)).Select(flag => flag.Value)];
        ToolRun help = isOfCluster ? Clusters.ClusterRun.ToEnd(command, "--help") : ToolRun.Of(command, "--help");
        Assert.All(Regex.Matches(help.Output, Flag), flag => Assert.Contains(flag.Value, documented));
    }

    [Fact]
    public void TheGalleryListsEveryExampleOnce() => Assert.Equal(
        Directory.GetFiles(Repository.PathOf("examples"), "*.json").Select(Path.GetFileNameWithoutExtension).Order(),
        Gallery().Select(entry => entry.Example).Order());

    /// <summary><see cref="ReferenceTests"/> holds the tool to the same values, so these examples need no solve of their own.</summary>
    [Fact]
    public void TheGallerysPricesAgreeWithTheReferenceValues()
    {
        var pairs = Gallery().SelectMany(entry => ReferencesOf(entry.Example).Select(reference => (entry, reference))).ToArray();
        Assert.NotEmpty(pairs);
        Assert.All(pairs, pair => Assert.Equal(pair.reference.Value, pair.entry.Price, pair.entry.Error + pair.reference.Tolerance));
    }

    [Fact]
    [Trait("Category", "Sweep")]
    public void TheGallerysOtherPricesAgreeWithASolve() => Assert.All(
        Gallery().Where(entry => !ReferencesOf(entry.Example).Any()),
        entry =>
        {
            // A search that can afford only one solve states an error as large as the price, which would let any listed price pass.
            const double LargestShare = 0.005;
            ToolRun run = ToolRun.Solve(entry.Example, "--budget 0.2");
            double error = Math.Min(run.Number("error"), LargestShare * Math.Abs(run.Number("y0")));
            Assert.Equal(run.Number("y0"), entry.Price, entry.Error + error);
        });

    /// <summary>The anchors that GitHub gives to a page's headings.</summary>
    private static IEnumerable<string> AnchorsOf(string page)
    {
        string prose = Regex.Replace(File.ReadAllText(page), "```.*?```", "", RegexOptions.Singleline);
        return Regex.Matches(prose, "^#+ (.*)", RegexOptions.Multiline)
            .Select(heading => Regex.Replace(heading.Groups[1].Value.ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-'));
    }

    private static IEnumerable<(string Example, double Price, double Error)> Gallery() => Regex.Matches(
            File.ReadAllText(Repository.PathOf("docs", "gallery.md")),
            @"^\| \[(?<example>[^\]]+)\]\(\.\./examples/\k<example>\.json\).* \| (?<price>\S+) \| (?<error>\S+) \|",
            RegexOptions.Multiline)
        .Select(row => (row.Groups["example"].Value, NumberIn(row.Groups["price"]), NumberIn(row.Groups["error"])));

    /// <summary>The reference prices of an example with its own parameters.</summary>
    private static IEnumerable<(double Value, double Tolerance)> ReferencesOf(string example)
    {
        ProblemFile file = Repository.Example(example);
        bool KeepsParameters(string flags) =>
            Regex.Matches(flags, @"--set (\w+)=(\S+)").All(set => file[set.Groups[1].Value] == NumberIn(set.Groups[2]));

        foreach (object[] row in ReferenceTests.Values())
        {
            if (row is [string name, string flags, "y0", double value, double tolerance] && name == example && KeepsParameters(flags))
                yield return (value, tolerance);
        }
    }

    private static double NumberIn(Group text) => double.Parse(text.Value, CultureInfo.InvariantCulture);
}
