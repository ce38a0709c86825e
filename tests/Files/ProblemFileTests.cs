using System.Text;
using System.Text.Json;

namespace FastBsde.Tests.Files;

public sealed class ProblemFileTests
{
    private const string Valid = """
        { "parameters": { "sigma": 0.2, "K": 100 },
          "model": { "type": "black-scholes", "spot": 100, "drift": 0, "volatility": "sigma" },
          "maturity": 1, "terminal": "max(x - K, 0)" }
        """;

    [Theory]
    [InlineData("\"terminal\"", "\"termnial\"", "'termnial' is unknown", "'terminal'?")]
    [InlineData("\"spot\"", "\"spto\"", "model.spto", "'spot'?")]
    [InlineData("black-scholes", "blackscholes", "model.type", "'black-scholes'?")]
    [InlineData("\"volatility\": \"sigma\"", "\"volatility\": \"2*sigam\"", "model.volatility, at character 3", "'sigma'?")]
    [InlineData("x - K", "x - k", "terminal, at character 9", "'K'?")]
    [InlineData("max(", "mxa(", "terminal, at character 1", "'max'?")]
    [InlineData("K, 0)", "K, 0", "terminal, at character 13", "')' is missing")]
    [InlineData("x - K", "x ** K", "terminal, at character 8", "^")]
    [InlineData("x - K", "x - y", "character 9", "'y' cannot be used")]
    [InlineData("x - K", "x2 - K", "'x2'", "1 to 1")]
    [InlineData("x - K", "1 < x < K", "character 11", "chained")]
    [InlineData("max(", "exp(", "exp takes 1 argument", "has 2")]
    [InlineData("\"spot\": 100", "\"spot\": [100, 90]", "terminal", "2 numbers")]
    [InlineData("\"spot\": 100", "\"spot\": -1", "spot is -1", "above 0")]
    [InlineData("\"maturity\": 1, ", "", "'maturity'", "missing")]
    [InlineData("\"maturity\": 1", "\"maturity\": 1, \"Maturity\": 2", "Maturity", "twice")]
    [InlineData("\"maturity\": 1", "\"maturity\": true", "maturity", "number or a formula")]
    [InlineData("\"maturity\": 1", "\"maturity\" 1", "not valid JSON", "line 3")]
    [InlineData("\"maturity\": 1", "\"maturity\": 1, \"version\": 2, \"future\": 0", "version is 2", "newer")]
    [InlineData("\"K\": 100", "\"K\": \"K + 1\"", "parameters.K", "itself")]
    [InlineData("\"K\": 100", "\"K\": 100, \"x\": 1", "parameters.x", "name")]
    [InlineData("\"maturity\": 1", "\"maturity\": 1, \"solver\": { \"step\": 5 }", "solver.step", "'steps'?")]
    [InlineData("\"maturity\": 1", "\"maturity\": 1, \"solver\": { \"steps\": 1e6 }", "steps", "limit of 100000")]
    [InlineData("\"maturity\": 1", "\"maturity\": 1, \"exercise\": { \"style\": \"bermudan\", \"dates\": 2.5 }", "exercise.dates", "whole")]
    [InlineData("\"maturity\": 1", "\"maturity\": 1, \"exercise\": { \"style\": \"bermudan\", \"dates\": [0.5, 2] }", "dates", "maturity")]
    [InlineData("\"drift\": 0", "\"drift\": 0, \"dimension\": 1e6", "dimension", "limit of 500")]
    [InlineData("max(", "\\ud800max(", "JSON", "surrogate")]
    public void BadInputGetsOneMessageThatNamesItsCause(string old, string changed, string first, string second) =>
        Solve(Valid.Replace(old, changed, StringComparison.Ordinal)).AssertRefused(first, second);

    [Theory]
    [InlineData("Zurich E")]
    [InlineData("Zürich €")]
    [InlineData("東京 大阪 𝜎𝜇")]
    public void AJsonErrorsColumnCountsCharacters(string eightCharacters) =>
        Solve($"{{ \"$schema\": \"é\",\r\n\"description\": \"{eightCharacters}\" ! }}").AssertRefused("line 2, column 27");

    [Fact]
    public void LimitsAreNamed()
    {
        Solve(Valid.Replace("x - K", new string('(', 100) + "x" + new string(')', 100), StringComparison.Ordinal))
            .AssertRefused("limit of nesting");
        Solve(Valid.Replace("x - K", string.Join('+', Enumerable.Repeat("x", 20_000)), StringComparison.Ordinal))
            .AssertRefused("limit of a formula's length");
        Solve(Valid + new string(' ', 5 << 20)).AssertRefused("size limit");
    }

    [Theory]
    [InlineData("+0*x")]
    [InlineData("^1")]
    [InlineData("*--1")]
    public void ALongFlatFormulaIsSolved(string piece) =>
        Assert.Equal(
            100,
            Solve(Valid.Replace("max(x - K, 0)", "x" + string.Concat(Enumerable.Repeat(piece, 4900)), StringComparison.Ordinal))
                .Number("y0"),
            1e-2);

    [Theory]
    [InlineData("max(x - K, 0)", "log(x - K)", "The terminal is NaN at t = 1, x = ")]
    [InlineData("\"maturity\": 1", "\"maturity\": 1, \"driver\": \"sqrt(x - K)\"", "The driver is NaN at t = 1, x = ")]
    public void ANaNNamesTheFunctionTimeAndState(string old, string changed, string message)
    {
        ToolRun run = Solve(Valid.Replace(old, changed, StringComparison.Ordinal));
        Assert.Equal((3, ""), (run.Code, run.Output));
        Assert.Contains(message, run.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(65001, true)]
    [InlineData(1200, true)]
    [InlineData(1200, false)]
    [InlineData(1201, true)]
    [InlineData(1252, false)]
    public void AFileMayBeSavedAsEditorsSaveIt(int codePage, bool hasMark)
    {
        Encoding encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        string text = "// A comment\r\n" + Valid.Replace(
            "\"maturity\": 1",
            "\"Description\": \"Zürich €\", /* years */ \"MATURITY\": 1",
            StringComparison.Ordinal).Replace(" }", ", }", StringComparison.Ordinal);
        using var scratch = new Scratch();
        File.WriteAllBytes(scratch["p.json"], [.. hasMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(text)]);
        ProblemFile file = ProblemFile.Load(scratch["p.json"]);
        Assert.Equal(("Zürich €", Solve(Valid).Number("y0")), (file.Description, Bsde.Solve(file.Problem).Y0));
    }

    [Fact]
    public void ParametersFollowEachOtherAndRebuildOnlyTheStructure()
    {
        var file = ProblemFile.Parse("""
            { "parameters": { "b": "2*a", "a": 1, "d": 1 }, "model": { "type": "brownian", "start": "b", "dimension": "d" },
              "maturity": 0, "terminal": "sum(x)" }
            """);
        Problem first = file.Problem;
        file["a"] = 4;
        Assert.Same(first, file.Problem);
        Assert.Equal(8, Bsde.Solve(first).Y0);
        (file["d"], file["b"], file["a"]) = (3, 1, 9);
        Assert.Equal(3, Bsde.Solve(file.Problem).Y0);
    }

    [Fact]
    public void TheSchemaAcceptsEveryExampleAndRefusesAnUnknownKey()
    {
        var schema = Json.Schema.JsonSchema.FromText(File.ReadAllText(Repository.PathOf("docs", "problem.schema.json")));
        Assert.All(
            Directory.GetFiles(Repository.PathOf("examples"), "*.json", SearchOption.AllDirectories),
            path => Assert.True(schema.Evaluate(JsonElement.Parse(File.ReadAllText(path))).IsValid, path));
        Assert.False(schema.Evaluate(JsonElement.Parse(Valid.Replace("\"spot\"", "\"start\"", StringComparison.Ordinal))).IsValid);
        JsonElement solver = JsonElement.Parse(File.ReadAllText(Repository.PathOf("docs", "problem.schema.json")))
            .GetProperty("properties")
            .GetProperty("solver");
        Assert.Equal(SettingNames.All, solver.GetProperty("properties").EnumerateObject().Select(setting => setting.Name));
    }

    private static ToolRun Solve(string json) => ToolRun.WithInput(json, ["solve", "-", "--json"]);
}
