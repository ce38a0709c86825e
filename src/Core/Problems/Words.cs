namespace FastBsde.Problems;

/// <summary>Pieces of the text that a problem's parts print, the same in every culture.</summary>
internal static class Words
{
    private const int MostListed = 5;

    /// <summary>One item as it is, and several in brackets, of which only the first few are shown.</summary>
    public static string List<T>(IReadOnlyList<T> items)
    {
        string shown = string.Join(", ", items.Take(MostListed).Select(item => Invariant($"{item}")));
        return items.Count == 1 ? shown
            : items.Count <= MostListed ? $"[{shown}]"
            : Invariant($"[{shown}, and {items.Count - MostListed} more]");
    }

    /// <summary>The values of each component's parameter or curve, or only one if all are alike.</summary>
    public static string OfEach<T>(IEnumerable<T> components, Func<T, string> word)
    {
        string[] words = [.. components.Select(word)];
        return Array.TrueForAll(words, one => one == words[0]) ? words[0] : List(words);
    }

    public static string OfEach(IEnumerable<Parameter> components) => OfEach(components, Of);

    public static string OfEach(IEnumerable<Curve> components) => OfEach(components, curve => curve.ToString());

    public static string OfExtras(Curve[] dividends, bool hasJumps) =>
        (dividends.Length > 0 ? $", dividend {OfEach(dividends)}" : "") + (hasJumps ? ", jumps" : "");

    public static string Of(Correlation? correlation) => correlation is null ? "" : $", correlation {correlation}";

    public static string Count(int count, string noun) => Invariant($"{count} {noun}{(count == 1 ? "" : "s")}");

    /// <summary>A parameter's value. A user's formula for it may throw, and printing must not.</summary>
    public static string Of(Parameter parameter)
    {
        try
        {
            return Invariant($"{parameter.Value:G10}");
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            return "unreadable";
        }
    }
}
