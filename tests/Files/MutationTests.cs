using System.Text.RegularExpressions;

namespace FastBsde.Tests.Files;

/// <summary>Damaged input gives a result or a clear error, and never a crash or a hang.</summary>
public sealed class MutationTests
{
    private static readonly string[] Scraps =
    [
        "", "(", ")", "[", "]", "{", "}", ",", ";", "\"", "\n", "-", "^", "/0", "*1e300", "e9", "e-300", "0", "x", "x9", "z",
        "max(", "null", "[]", "[1,2]", "\0", "é", "%", "\\", ".", "\t",
    ];

    private static readonly string[] Examples =
    [
        "funding-spread", "cir-bond", "bermudan-put", "american-funding", "max-call", "heston-american-put", "logistic",
        "local-volatility", "autocall", "convertible-bond", "cash-dividends", "uncertain-volatility", "valuation-adjustments", "burgers",
        "jump-premium",
    ];

    [Fact]
    public void MutatedProblemFiles() => Try(600, (random, text) => Mutate(text, random));

    [Fact]
    public void MutatedFormulas() => Try(
        400, (random, text) => Regex.Replace(
            text, "(?<=\"(terminal|driver)\": \")[^\"]*", match => random.Next(2) == 0 ? Mutate(match.Value, random) : match.Value));

    [Fact]
    [Trait("Category", "Sweep")]
    public void ExtremeNumbers()
    {
        string[] numbers = ["0", "-1", "1e-300", "1e-12", "1e-4", "50", "1e6", "1e15", "1e300", "-1e300"];
        Try(
            200, (random, text) => Regex.Replace(
                text, @"(?<=(?<!""d)"": )[\d.]+", match => random.Next(5) == 0 ? numbers[random.Next(numbers.Length)] : match.Value));
    }

    [Fact]
    [Trait("Category", "Sweep")]
    public void RandomSettings()
    {
        var random = new Random(1);
        string[] examples = [.. Examples, "geometric-basket", "digital", "american-put"];
        string Maybe(string flag, params object[] values) => random.Next(4) == 0
            ? ""
            : Invariant($" --{flag} {values[random.Next(values.Length)]}");
        for (int trial = 0; trial < 150; trial++)
        {
            string flags = "--budget 0.01 --threads 2" + Maybe("scheme", [.. SettingNames.Schemes.Keys])
                + Maybe("basis", [.. SettingNames.Bases.Keys])
                + Maybe("sampling", [.. SettingNames.Samplings.Keys]) + Maybe("functions", 1, 2, 5, 6, 7, 9, 11, 19, 36, 49, 150)
                + Maybe("paths", 1, 17, 255, 257, 1000, 3001)
                + Maybe("steps", 1, 2, 3, 17) + (random.Next(4) == 0 ? " --forward euler" : "") + (random.Next(6) == 0 ? " --bounds" : "");
            string example = examples[trial % examples.Length];
            flags += trial % 5 == 0 ? " --sensitivities T" : trial % 23 == 0 ? " --greeks-tolerance 0.01" : "";
            AssertOrderly(ToolRun.Solve(example, flags), $"{example} {flags}");
        }
    }

    [Fact]
    public void MutatedBooks()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 400; trial++)
        {
            string book = Mutate(Mutate("Trades\nname,S0,sigma\n\"a, b\",100,20%\nc,\"1,000.5\",0.3\n", random), random);
            AssertOrderly(ToolRun.WithInput(book, ["batch", Repository.ExamplePath("digital"), "-", "--budget", "0.01"]), book);
        }
    }

    private static void Try(int trials, Func<Random, string, string> mutate)
    {
        var random = new Random(1);
        for (int trial = 0; trial < trials; trial++)
        {
            string text = mutate(random, File.ReadAllText(Repository.ExamplePath(Examples[trial % Examples.Length])));
            using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(1));
            AssertOrderly(ToolRun.WithInput(text, ["solve", "-", "--json", "--budget", "0.01", "--threads", "1"], patience.Token), text);
        }
    }

    private static string Mutate(string text, Random random)
    {
        int place = random.Next(text.Length + 1);
        return text[..place] + Scraps[random.Next(Scraps.Length)] + text[Math.Min(place + random.Next(3), text.Length)..];
    }

    private static void AssertOrderly(ToolRun run, string input) =>
        Assert.True(
            run.Code is 0 or 2 or 3 && !run.Error.Contains("Internal error", StringComparison.Ordinal)
                && (run.Code != 2 || run.Output.Length == 0),
            $"exit {run.Code}: {run.Error}\n{input}");
}
