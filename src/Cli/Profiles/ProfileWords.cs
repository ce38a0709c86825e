namespace FastBsde.Cli;

/// <summary>What a profile's axes and marks are called.</summary>
internal static class ProfileWords
{
    public const string Time = "time (years)";

    // So many fit in a subtitle.
    private const int MostMemories = 3;

    public static string Component(Model model, int component) => (model, component) switch
    {
        (Heston, 0) => "spot, x1",
        (Heston, _) => "variance, x2",
        ({ Dimension: 1 }, _) => IsOfSpots(model) ? "spot, x" : "state, x",
        _ => Invariant($"{(IsOfSpots(model) ? "spot" : "component")} {component + 1}, x{component + 1}"),
    };

    public static string Start(Model model, double[] start) => start is [double only]
        ? $"{(IsOfSpots(model) ? "spot" : "start")} {Number(only)}"
        : $"start ({string.Join(", ", start.Select(Number))})";

    public static string? StartingMemory(Problem problem) => problem.Memory.Count == 0 ? null
        : problem.Memory.Count > MostMemories ? "with the starting memory"
        : "with the starting memory, " + string.Join(", ", problem.Memory.Select(one => $"{one.Name} = {Number(one.Start.Value)}"));

    public static string Moment(double time) => Invariant($"t = {time:G3}");

    public static string Number(double value) => Invariant($"{value:G5}");

    /// <summary>As in "barrier 95 on 25 dates: ends".</summary>
    public static string Barrier(OutlineClause clause, double? level, string when = "")
    {
        string effect = clause switch
        {
            { Choice: Side side } => side == Side.Holder ? "holder may act" : "issuer may act",
            { Stops: true } => clause.Pay is null ? "ends" : "pays and ends",
            { Sets: [] } => "pays",
            _ => "sets " + string.Join(", ", clause.Sets),
        };
        return $"barrier{(level is double at ? " " + Number(at) : "")}{when}: {effect}";
    }

    public static string OnDates(IReadOnlyList<double> dates) =>
        dates is [double only] ? " at " + Moment(only) : Invariant($" on {dates.Count} dates");

    private static bool IsOfSpots(Model model) => model is BlackScholes or Heston;
}
