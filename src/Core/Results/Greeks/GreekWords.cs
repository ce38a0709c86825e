namespace FastBsde.Results;

/// <summary>Says what a user should know of a solution's Greeks.</summary>
internal static class GreekWords
{
    private const int MostNamed = 4;

    /// <summary>Names the Greeks that are unsettled, if there are any.</summary>
    public static string[] Warnings(GreekTable table, Problem problem, double? tolerance, bool hasErrors)
    {
        if (!table.IsUnsettled.AsSpan(0, table.Index.Count).Contains(true))
            return [];
        int[] unsettled = [.. Enumerable.Range(0, table.Index.Count).Where(greek => table.IsUnsettled[greek])];
        string Described(int greek) => hasErrors && double.IsFinite(table.Errors[greek])
            ? Invariant($"{table.Index.NameOf(greek, problem)} ({table.Values[greek]:G4} ± {table.Errors[greek]:0.0e+0})")
            : table.Index.NameOf(greek, problem);
        string listed = string.Join(", ", unsettled.Take(MostNamed).Select(Described))
            + (unsettled.Length > MostNamed ? Invariant($" and {unsettled.Length - MostNamed} more") : "");
        string advice = table.BumpsAreSpent && tolerance is not null
            ? " Their bumped solves have used the budget: raise it, or ask for a looser tolerance."
            : tolerance is null ? " With a tolerance for the Greeks, the search goes on for them." : "";
        return tolerance is null
            ? [$"Not settled: {listed}. That alone does not put the price in doubt.{advice}"]
            : [Invariant($"Not within the Greeks' tolerance of {tolerance:G2}: {listed}.{advice}")];
    }

    /// <summary>Names the parameters that nothing has read, as when a lambda holds a copy of the value.</summary>
    public static IEnumerable<string> OfUnread(GreekTable table, Problem problem) => (problem.Sensitivities ?? []).Index()
        .Where(each => each.Item.Home is null && !table.WasRead[each.Index + 1])
        .Select(each => $"Nothing in the solve has read {GreekIndex.NameOf(each.Item, each.Index)}, so its sensitivity is 0. "
            + "A function of your own must read its Value at each call.");

    public static string OfCounts(string[] names) => $"No sensitivity is given to {string.Join(" or ", names)}, "
        + "which sets a count that cannot move by a fraction.";

    public static IEnumerable<string> Notes(GreekTable table, Problem problem)
    {
        if (problem.SkippedCounts.Length > 0)
            yield return OfCounts(problem.SkippedCounts);
        for (int i = 0; i < problem.Sensitivities?.Count; i++)
        {
            (string name, Stencil stencil) = (GreekIndex.NameOf(problem.Sensitivities[i], i), table.Stencils[i + 1]);
            (string used, string other) = stencil.Side > 0 ? ("a rise", "a fall") : ("a fall", "a rise");
            if (stencil.Shape == StencilShape.Stepwise)
                yield return $"The price moves with {name} only in jumps, as with a count, so it has no sensitivity to that.";
            else if (stencil.Shape == StencilShape.BesideJump)
                yield return $"The sensitivity to {name} is that of {used}, since the price has a jump nearby on the other side.";
            else if (stencil.Shape == StencilShape.AtLimit)
                yield return $"The sensitivity to {name} is that of {used}, since {other} changes the dates or leaves the valid range.";
        }
    }
}
