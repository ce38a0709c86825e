using System.Text;
using System.Text.Json.Nodes;
using FastBsde.Results;
using MathNet.Numerics.Distributions;

namespace FastBsde.Tests.Saved;

/// <summary>What the tests of saved solutions share.</summary>
internal static class Saving
{
    /// <summary>A mean of paths may be this many standard errors from the truth.</summary>
    private const double Deviations = 4;

    public static string SamplePath(string name) => Repository.PathOf("tests", "Released", name + ".saved.json");

    /// <summary>Solves, saves and loads.</summary>
    public static SavedSolution ThroughFile(Problem problem, Settings? settings = null) =>
        Load(BytesOf(new Solver((settings ?? new Settings()) with { Threads = 1 }).Solve(problem).ToSaved()));

    public static byte[] BytesOf(SavedSolution saved)
    {
        using var stream = new MemoryStream();
        saved.Save(stream);
        return stream.ToArray();
    }

    public static SavedSolution Load(byte[] bytes) => SavedSolution.Load(new MemoryStream(bytes));

    /// <summary>A changed file with the checksum that it would need.</summary>
    public static byte[] Sealed(JsonNode file)
    {
        file[Checksum.Key] = Checksum.Of(Encoding.UTF8.GetBytes(file.ToJsonString()));
        return Encoding.UTF8.GetBytes(file.ToJsonString());
    }

    public static double Step(this Random random, double spot, double drift, double volatility, double step) =>
        spot * Math.Exp(((drift - (volatility * volatility / 2)) * step) + (volatility * Math.Sqrt(step) * Normal.Sample(random, 0, 1)));

    /// <summary>The standard error must be small enough for the comparison to mean something.</summary>
    public static void AssertMean(double expected, double allowance, double mostNoise, int paths, Func<Random, double> follow)
    {
        var random = new Random(1);
        double[] values = [.. Enumerable.Range(0, paths).Select(_ => follow(random))];
        double mean = values.Average(), noise = Math.Sqrt(values.Average(value => Math.Pow(value - mean, 2)) / paths);
        Assert.InRange(noise, 0, mostNoise);
        Assert.InRange(mean, expected - allowance - (Deviations * noise), expected + (Deviations * noise));
    }

    public static void AssertWithin(double expected, double actual, double error, string what) =>
        Assert.True(Math.Abs(actual - expected) <= error, Invariant($"{what} is {actual}, not {expected}, with an error of {error}."));
}
