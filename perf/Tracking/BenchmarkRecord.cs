using System.Text.Json;

namespace FastBsde.Perf;

/// <summary>One benchmark: its median time in each round, the bytes of one call, and the distance of its price from the true one.</summary>
internal sealed record Measurement(string Name, double[] Seconds, long AllocatedBytes, double TrueError, double Tolerance);

/// <summary>A run of the benchmarks, as users store it. A change of its shape needs a new version, and must still read the old.</summary>
internal sealed record BenchmarkRecord(
    int Version, string Commit, string Cpu, int Cores, int RegisterBits, string Runtime, Measurement[] Benchmarks)
{
    public const int CurrentVersion = 1;

    private static readonly JsonSerializerOptions Format = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public static BenchmarkRecord Load(string path) => Parse(File.ReadAllText(path), path);

    public static BenchmarkRecord Parse(string json, string name)
    {
        try
        {
            var root = JsonElement.Parse(json);
            int version = root.GetProperty("version").GetInt32();
            if (version != CurrentVersion)
                throw new InvalidDataException(
                    Invariant($"{name} has format version {version}, but this release reads version {CurrentVersion}."));
            BenchmarkRecord record = root.Deserialize<BenchmarkRecord>(Format)!;
            return record.Benchmarks.Length > 0
                && record.Benchmarks.All(entry => entry is { Seconds.Length: > 0 } && entry.Seconds.Min() > 0)
                ? record
                : throw new JsonException("A time is missing.");
        }
        catch (Exception failure) when (failure is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new InvalidDataException($"{name} is not a benchmark record. {failure.Message}");
        }
    }

    public int Save(string path)
    {
        Cli.OutputFile.Write(path, writer => writer.WriteLine(JsonSerializer.Serialize(this, Format)));
        Timing.Print([
            ["benchmark", "time", "bytes", "true error"],
            .. Benchmarks.Select(entry => new[]
            {
                entry.Name,
                Timing.Show(Timing.Median(entry.Seconds)),
                Invariant($"{entry.AllocatedBytes}"),
                Invariant($"{entry.TrueError:0.0e+0}"),
            })]);
        return 0;
    }
}
