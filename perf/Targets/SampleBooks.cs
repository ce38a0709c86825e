using FastBsde.Cli;

namespace FastBsde.Perf;

/// <summary>Writes the inputs of timed batches to a folder. Each method returns its file's path.</summary>
internal sealed class SampleBooks(string folder)
{
    public string Example(string name) => Write(name + ".json", [ExampleCommand.Text(name)]);

    public string Book(int rows)
    {
        var random = new Random(1);
        string Trade(int number) => Invariant($"T{number},{random.Within(80, 120):F2},{5 * random.Next(16, 25)},")
            + Invariant($"{random.Within(0.25, 3):F3},{random.Within(0.005, 0.07):F4},{random.Within(0.12, 0.5):F3}");
        return Write(Invariant($"book-{rows}.csv"), Enumerable.Range(0, rows).Select(Trade).Prepend("trade,S0,K,T,r,sigma"));
    }

    public string Scenarios(int count)
    {
        var random = new Random(1);
        string Scenario(int number) => Invariant($"day {number},*{random.Within(0.9, 1.1):F4},*{random.Within(0.8, 1.2):F4}");
        return Write(Invariant($"scenarios-{count}.csv"), Enumerable.Range(1, count).Select(Scenario).Prepend("scenario,S0,sigma"));
    }

    private string Write(string name, IEnumerable<string> lines)
    {
        string path = Path.Combine(folder, name);
        File.WriteAllLines(path, lines);
        return path;
    }
}
