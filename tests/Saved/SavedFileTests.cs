using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using static FastBsde.Tests.Saved.Saving;

namespace FastBsde.Tests.Saved;

/// <summary>The format, on the files that version 1 wrote. They must never be written again.</summary>
public sealed class SavedFileTests
{
    public static TheoryData<string> Samples => ["surface-1", "rule-1"];

    // A put struck at 40 that can be exercised at 0.5 and at 1, with a rate of 0.06 and a volatility of 0.2.
    [Fact]
    public void TheSurfaceOfVersionOneKeepsItsValues()
    {
        SavedSolution saved = SavedSolution.Load(SamplePath("surface-1"));
        for (double spot = 25; spot < 55; spot += 0.5)
        {
            (SavedPoint late, SavedPoint atDate) = (saved.At(0.7, [spot]), saved.At(0.5, [spot]));
            double held = Exact.Put(spot, 40, 0.06, 0.2, 0.5), delta = Exact.Call(spot, 40, 0.06, 0.2, 0.3).Delta - 1;
            Assert.Equal(Exact.Put(spot, 40, 0.06, 0.2, 0.3), late.Y, saved.Tolerance);
            AssertWithin(0.2 * spot * delta, late.Z(), late.ZError(), "Z");
            Assert.Equal(Math.Max(held, 40 - spot), atDate.Y, saved.Tolerance);
            Assert.Equal(40 - spot > held, saved.Decide(0.5, [spot]).Exercise);
        }

        Assert.True(saved is { Converged: true, Maturity: 1, Tolerance: 0.002, Start: [36], Choices: [{ Dates: [0.5, 1] }] });
    }

    [Fact]
    public void TheRuleOfVersionOneKeepsItsDecisions()
    {
        ProblemFile file = Repository.Example("max-call");
        file["d"] = 3;
        SavedSolution saved = SavedSolution.Load(SamplePath("rule-1")).With(file.Problem);

        // With the others far behind, it is a call on one asset, which is best held at 105 and exercised at 150. Two leaders are held.
        Assert.True(saved.Decide(2, [150, 70, 75]).Exercise);
        Assert.False(saved.Decide(2, [105, 70, 75]).Exercise);
        Assert.False(saved.Decide(2, [150, 150, 75]).Exercise);
        Assert.False(saved.Decide(2.1, [150, 70, 75]).IsOpen);
    }

    [Theory]
    [MemberData(nameof(Samples))]
    public void WhatIsWrittenFitsTheSchemaAndMayBeReformatted(string name)
    {
        var schema = Json.Schema.JsonSchema.FromText(
            File.ReadAllText(Repository.PathOf("docs", "saved.schema.json")), new() { SchemaRegistry = new() });
        byte[] written = BytesOf(SavedSolution.Load(SamplePath(name)));
        JsonNode file = JsonNode.Parse(written)!;
        Assert.True(schema.Evaluate(JsonElement.Parse(written)).IsValid);
        string indented = file.ToJsonString(new JsonSerializerOptions { WriteIndented = true, NewLine = "\r\n" });
        Assert.Equal(written, BytesOf(Load([.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(indented)])));
        file.AsObject().Remove("maturity");
        Assert.False(schema.Evaluate(JsonElement.Parse(file.ToJsonString())).IsValid);
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("path,time,state", "not a saved solution")]
    [InlineData("{\"maturity\": 1}", "not a saved solution")]
    [InlineData("{\"format\": \"fastbsde-saved-solution\", \"version\": 2, \"anything\": [", "version 2, but this release")]
    [InlineData("{\"format\": \"fastbsde-saved-solution\", \"version\": 1, \"price\": 4.", "cut short")]
    [InlineData("{\"format\": \"fastbsde-saved-solution\", \"version\": 1, !}", "not valid JSON")]
    [InlineData("{\"format\": \"fastbsde-saved-solution\", \"version\": 1, \"checksum\": \"0\"}", "do not match its checksum")]
    public void AFaultIsNamed(string text, string cause) =>
        Assert.Contains(cause, Refusal(Encoding.UTF8.GetBytes(text)), StringComparison.Ordinal);

    [Fact]
    public void AnOversizedFileIsRefusedUnread()
    {
        using var scratch = new Scratch();
        using FileStream file = File.Create(scratch["large.json"]);
        file.SetLength(129 << 20);
        Assert.Contains("128 MB", Assert.Throws<InvalidDataException>(() => SavedSolution.Load(file)).Message, StringComparison.Ordinal);
        Assert.Equal(0, file.Position);
    }

    [Theory]
    [MemberData(nameof(Samples))]
    public void NoDamageChangesAnythingSilently(string name)
    {
        (byte[] whole, var random) = (BytesOf(SavedSolution.Load(SamplePath(name))), new Random(1));
        for (int i = 0; i < 50; i++)
        {
            Assert.Contains("cut short", Refusal(whole[..random.Next(50, whole.Length - 1)]), StringComparison.Ordinal);
            (byte[] damaged, int place) = ([.. whole], random.Next(whole.Length));
            damaged[place] = i % 2 == 0 ? (byte)random.Next(256) : (byte)random.Next('0', '9' + 1);
            if (Xunit.Record.Exception(() => Load(damaged)) is Exception failure)
                Assert.IsType<InvalidDataException>(failure);
            else
                Assert.Equal(whole, BytesOf(Load(damaged)));
        }
    }

    // Another program may write a file with a good checksum and bad contents.
    [Theory]
    [MemberData(nameof(Samples))]
    [Trait("Category", "Sweep")]
    public void AMalformedFileIsRefusedOrAnswersWithoutCrashing(string name)
    {
        string[] strangers = ["null", "-1", "0", "0.5", "3", "1e300", "\"x\"", "[]", "{}", "[0]", "true"];
        ProblemFile problem = Repository.Example("max-call");
        problem["d"] = 3;
        (JsonNode file, var random, int refused) = (JsonNode.Parse(File.ReadAllText(SamplePath(name)))!, new Random(1), 0);
        for (int i = 0; i < 80; i++)
        {
            JsonNode changed = file.DeepClone(), node = changed[i % 4 == 0 ? "choices" : name[..^2]]!;
            while (ChildrenOf(node) is [_, ..] children && (node.Parent == changed || random.Next(8) > 0))
                node = children[random.Next(children.Length)];
            if (i % 5 == 0 && node.Parent is JsonArray list)
                list.Remove(node);
            else
                node.ReplaceWith(JsonNode.Parse(strangers[random.Next(strangers.Length)]));
            try
            {
                SavedSolution saved = Load(Sealed(changed));
                Sweep(saved.NeedsProblem ? saved.With(problem.Problem) : saved);
            }
            catch (Exception failure) when (failure is InvalidDataException or InvalidProblemException)
            {
                Assert.Matches("damaged: (choices|surface|rule)|not the problem", failure.Message);
                refused++;
            }
        }

        Assert.InRange(refused, 20, 79);
    }

    private static JsonNode[] ChildrenOf(JsonNode node) => node switch
    {
        JsonArray list => [.. list.OfType<JsonNode>()],
        JsonObject members => [.. members.Select(member => member.Value).OfType<JsonNode>()],
        _ => [],
    };

    private static void Sweep(SavedSolution saved)
    {
        for (int i = 0; i < 36; i++)
        {
            (double time, double[] state) = (saved.Maturity * (i % 7) / 6, [.. saved.Start.Select(start => start * (0.7 + (0.02 * i)))]);
            if (saved.CoverageAt(time, state) != Coverage.Covered)
                continue;
            Assert.True(Xunit.Record.Exception(() => saved.Decide(time, state)) is null or ArgumentOutOfRangeException);
            Assert.True(!saved.HasValues || Xunit.Record.Exception(() => saved.At(time, state)) is null or ArgumentOutOfRangeException);
        }
    }

    private static string Refusal(byte[] bytes) => Assert.Throws<InvalidDataException>(() => Load(bytes)).Message;
}
