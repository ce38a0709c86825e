using System.Text.RegularExpressions;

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
    public void EveryFlagIsDocumented(string command) => Assert.All(
        Regex.Matches(ToolRun.Of(command, "--help").Output, "--[a-z0-9-]+"),
        flag => Assert.Contains(flag.Value, File.ReadAllText(Repository.PathOf("docs", "command-line.md")), StringComparison.Ordinal));
}
