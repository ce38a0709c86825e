
namespace FastBsde.Tests.Project;

public sealed class RegressionVerdictTests
{
    private static readonly Measurement Steady = new("solve", [1.00, 1.01, 0.99, 1.02, 1.00, 0.98, 1.01], 0, 3e-5, 1e-4);
    private static readonly Measurement Noisy = Steady with { Seconds = [1.0, 1.3, 0.8, 1.2, 0.7, 1.0, 1.4] };

    [Fact]
    public void OnlyASlowdownBeyondTheNoiseCounts()
    {
        static Measurement Scaled(Measurement measurement, double factor) =>
            measurement with { Seconds = [.. measurement.Seconds.Select(time => time * factor)] };
        Assert.Equal(Regressions.None, Comparison.Judge(Steady, Scaled(Steady, 0.5)));
        Assert.Equal(Regressions.None, Comparison.Judge(Steady, Scaled(Steady, 1.03)));
        Assert.Equal(Regressions.None, Comparison.Judge(Steady, Steady with { Seconds = [.. Steady.Seconds, 9] }));
        Assert.Equal(Regressions.Slower, Comparison.Judge(Steady, Scaled(Steady, 1.1)));
        Assert.Equal(Regressions.None, Comparison.Judge(Noisy, Scaled(Noisy, 1.2)));
        Assert.Equal(Regressions.Slower, Comparison.Judge(Noisy, Scaled(Noisy, 2)));
    }

    [Theory]
    [InlineData(0, 24, true)]
    [InlineData(1600, 1800, false)]
    [InlineData(1600, 5000, true)]
    [InlineData(1600, 0, false)]
    public void ANewAllocationCounts(long before, long after, bool counts) =>
        Assert.Equal(
            counts ? Regressions.Allocates : Regressions.None,
            Comparison.Judge(Steady with { AllocatedBytes = before }, Steady with { AllocatedBytes = after }));

    [Theory]
    [InlineData(3e-5, 4e-5, false)]
    [InlineData(3e-5, 7e-5, true)]
    [InlineData(1e-9, 1e-6, false)]
    [InlineData(9e-5, 1.1e-4, true)]
    [InlineData(2e-4, 2e-4, false)]
    public void ALossOfAccuracyCounts(double before, double after, bool counts) =>
        Assert.Equal(
            counts ? Regressions.LessAccurate : Regressions.None,
            Comparison.Judge(Steady with { TrueError = before }, Steady with { TrueError = after }));

    [Fact]
    public void AVersionOneRecordOpensWholeAndDecidesTheExitCode()
    {
        const string Stored = """
            { "version": 1, "commit": "abc", "cpu": "some", "cores": 2, "registerBits": 256, "runtime": ".NET 10",
              "benchmarks": [{ "name": "solve", "seconds": [0.5], "allocatedBytes": 8, "trueError": 1e-5, "tolerance": 1e-4 }] }
            """;
        var record = BenchmarkRecord.Parse(Stored, "stored");
        Assert.Equivalent(
            new BenchmarkRecord(1, "abc", "some", 2, 256, ".NET 10", [new Measurement("solve", [0.5], 8, 1e-5, 1e-4)]),
            record,
            strict: true);
        Assert.Equal(0, Comparison.Print(record, record));
        Assert.Equal(1, Comparison.Print(record, record with { Benchmarks = [Steady] }));
        Assert.Equal(1, Comparison.Print(record, record with { Benchmarks = [] }));
        Assert.Contains(
            "version 2",
            Assert.Throws<InvalidDataException>(() => BenchmarkRecord.Parse("""{ "version": 2 }""", "new")).Message,
            StringComparison.Ordinal);
        Assert.Throws<InvalidDataException>(() => BenchmarkRecord.Parse("""{ "version": 1 }""", "cut"));
    }
}
