using System.Collections.Concurrent;
using System.Globalization;

namespace FastBsde.Tests.Method;

public sealed class ReferenceTests
{
    private static readonly ConcurrentDictionary<(string, string), ToolRun> Runs = [];

    public static TheoryData<string, string, string, double, double> Values()
    {
        TheoryData<string, string, string, double, double> rows = [];
        string path = Repository.PathOf("tests", "Support", "reference-values.tsv");
        foreach (string[] cells in File.ReadLines(path).Skip(1).Select(line => line.Split('\t')))
            rows.Add(
                cells[0],
                cells[1],
                cells[2],
                double.Parse(cells[3], CultureInfo.InvariantCulture),
                double.Parse(cells[4], CultureInfo.InvariantCulture));
        return rows;
    }

    /// <summary>Bounds must hold the value, and be no further apart than the tolerance.</summary>
    [Theory]
    [MemberData(nameof(Values))]
    public void TheToolReproducesTheReferenceValue(string example, string flags, string quantity, double value, double tolerance)
    {
        ToolRun run = Runs.GetOrAdd((example, flags), _ => ToolRun.Solve(example, flags));
        Assert.True(run.Code == 0, run.Error);
        if (quantity != "bounds")
        {
            Assert.Equal(value, run.Number(quantity), tolerance);
            return;
        }

        Assert.InRange(value, run.Number("lower"), run.Number("upper"));
        Assert.InRange(run.Number("upper") - run.Number("lower"), 0, tolerance);
    }
}
