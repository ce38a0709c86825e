namespace FastBsde.Cli;

/// <summary>A problem file's text, with the flags that override its settings and its parameters.</summary>
internal sealed record ProblemSource(
    string Text, IReadOnlyList<(string Name, Entry Value)> Overrides, Dictionary<string, double> Assignments)
{
    /// <summary>In a fixed order. The number of threads changes no result.</summary>
    public IEnumerable<string> FlagsThatDecideResults =>
        Overrides.Where(flag => flag.Name != "threads").Select(flag => $"--{flag.Name} {flag.Value.Json.GetRawText()}")
            .Concat(Assignments.Select(assignment => Invariant($"--set {assignment.Key}={assignment.Value:R}")))
            .Order(StringComparer.Ordinal);

    /// <summary>An independent copy of the file, with the flags applied.</summary>
    public ProblemFile Open()
    {
        var file = new ProblemFile(Text, Overrides);
        foreach ((string name, double value) in Assignments)
            file[name] = value;
        return file;
    }
}
