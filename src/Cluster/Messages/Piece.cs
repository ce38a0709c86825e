using System.Text.Json;

namespace FastBsde.Cluster;

/// <summary>The unit of work: one <see cref="Trade"/> under one group of scenarios. It holds only text and numbers.</summary>
/// <remarks>Orleans sends an object once in a message, so the pieces of a chunk share their product, parameters and scenarios.</remarks>
[GenerateSerializer, Immutable]
internal sealed record Piece(
    long Number,
    ProductText Product,
    string[] Parameters,
    double[] Values,
    double Quantity,
    double? Price,
    string[] Warnings,
    Move[][] Scenarios)
{
    public static Piece Of(long number, ProductText product, Trade trade, Move[][] scenarios) =>
        new(number, product, trade.Parameters, trade.Values, trade.Quantity, trade.Price, trade.Warnings, scenarios);

    public Trade ToTrade(Product product) => new(product, Parameters, Values, Quantity, Price, Warnings);
}

/// <summary>A <see cref="ProblemSource"/> as it travels, under a number that stands for it throughout a run.</summary>
[GenerateSerializer, Immutable]
internal sealed record ProductText(
    int Number, string Text, (string Name, string Flag, string Json)[] Overrides, (string, string)[] Assignments, DateOnly? Today)
{
    public static ProductText Of(int number, ProblemSource source) => new(
        number,
        source.Text,
        [.. source.Overrides.Select(flag => (flag.Name, flag.Value.Key, flag.Value.Json.GetRawText()))],
        [.. source.Assignments.Select(assignment => (assignment.Key, assignment.Value))],
        source.Today?.Today);

    /// <exception cref="InvalidProblemException">The text is not a valid problem, or is past a limit.</exception>
    public Product Read() => new(Invariant($"product {Number}"), new ProblemSource(
        Text,
        [.. Overrides.Select(flag => (flag.Name, new Entry(flag.Flag, JsonElement.Parse(flag.Json))))],
        Assignments.ToDictionary(),
        Today is DateOnly today ? new ValuationDate(today) : null));
}
