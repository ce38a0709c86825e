namespace FastBsde.Perf;

/// <summary>Compares the stated errors of Greeks with the true ones.</summary>
internal static class GreekReport
{
    public const double LeastCoveredShare = 0.95;

    private static readonly Func<GreekResult, bool>[] Kinds =
    [
        greek => greek.Name == "delta",
        greek => greek.Name.StartsWith("gamma", StringComparison.Ordinal),
        greek => greek.Name == "theta" || greek.Name.StartsWith("d/", StringComparison.Ordinal),
    ];

    /// <summary>Returns whether enough of each kind of Greek are covered.</summary>
    public static bool Print(GreekFamily[] families, int draws, int seed, double budget)
    {
        List<GreekTrial> all = [];
        Console.WriteLine(
            $"{"covered (stated/true)",-22}{"delta",16}{"gamma",16}{"others",18}{"far off",9}{"converged",11}{"warned",8}{"longest s",11}");
        foreach (GreekFamily family in families)
        {
            GreekTrial[] trials = HonestyReport.TryAll(draws, number => family.Try(seed, number, budget));
            PrintRow(family.Name, trials);
            all.AddRange(trials);
        }

        PrintRow("all", all);
        foreach (GreekTrial trial in all.Where(trial => !trial.Greeks.All(greek => greek.IsCovered)))
            Console.WriteLine($"\nNot covered: {string.Join("; ", trial.Greeks.Where(greek => !greek.IsCovered))}: {trial.Draw.ToJson()}");
        foreach (GreekTrial trial in all.Where(trial => families.Length < GreekFamily.All.Length && !trial.Converged))
            Console.WriteLine($"\nStopped short: {trial.Draw.ToJson()}");
        return Kinds.Select(kind => Of(all, kind))
            .All(greeks => greeks.Count(greek => greek.IsCovered) >= LeastCoveredShare * greeks.Length);
    }

    private static GreekResult[] Of(IEnumerable<GreekTrial> trials, Func<GreekResult, bool> kind) =>
        [.. trials.SelectMany(trial => trial.Greeks).Where(kind)];

    private static void PrintRow(string name, IReadOnlyList<GreekTrial> trials)
    {
        string[] cells = [.. Kinds.Select(kind => Of(trials, kind)).Select(greeks => Invariant(
            $"{greeks.Count(greek => greek.IsCovered)}/{greeks.Length} ({Timing.Median(greeks.Select(greek => greek.Inflation)):F0})"))];
        Console.WriteLine(
            Invariant($"{name,-22}{cells[0],16}{cells[1],16}{cells[2],18}{Of(trials, greek => greek.IsFarOff).Length,9}")
            + Invariant($"{$"{trials.Count(trial => trial.Converged)}/{trials.Count}",11}{trials.Count(trial => trial.Warned),8}")
            + Invariant($"{trials.Max(trial => trial.Seconds),11:G2}"));
    }
}
