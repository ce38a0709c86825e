namespace FastBsde.Cli;

/// <summary>Which columns of a file of paths hold the path's name, the time, the state and the memory.</summary>
internal sealed class PathColumns
{
    public PathColumns(string[] headers, SavedSolution saved)
    {
        Headers = headers;
        Path = Find("path");
        Inputs =
        [
            Require("the time, in years", "time"),
            .. saved.Start.Count == 1
                ? [Require("the state", "state", "x", "x1")]
                : saved.Start.Select((_, j) => Require("a component of the state", Invariant($"x{j + 1}"), Invariant($"state{j + 1}"))),
            .. saved.MemoryNames.Select(name => Require("a memory of the contract", name)),
        ];
        if (Inputs.Distinct().Count() < Inputs.Length)
            throw new InvalidProblemException("A memory has the name of the time or of the state. Rename it, and save again.");
    }

    public string[] Headers { get; }

    public int? Path { get; }

    /// <summary>The time, the state's components, and then the memory.</summary>
    public int[] Inputs { get; }

    private int Require(string meaning, params string[] names) => Find(names) ?? throw new InvalidProblemException(
        $"The paths need a column '{names[0]}', for {meaning}. Their first line must be a header, and has: {string.Join(", ", Headers)}.");

    // Case counts only between columns that differ in nothing else.
    private int? Find(params string[] names)
    {
        foreach (string name in names)
        {
            foreach (StringComparison comparison in (StringComparison[])[StringComparison.Ordinal, StringComparison.OrdinalIgnoreCase])
            {
                int[] found = [.. Enumerable.Range(0, Headers.Length).Where(column => Headers[column].Equals(name, comparison))];
                if (found.Length > 1)
                    throw new InvalidProblemException($"The paths have more than one column '{name}'.");
                if (found is [int only])
                    return only;
            }
        }

        return null;
    }
}
