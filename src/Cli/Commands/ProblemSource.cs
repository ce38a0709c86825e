using System.Globalization;

namespace FastBsde.Cli;

/// <summary>A problem file's text, with the flags that override its settings, its parameters and its date.</summary>
/// <remarks>An assignment's value is a number, or else a date or a tenor.</remarks>
internal sealed record ProblemSource(
    string Text, IReadOnlyList<(string Name, Entry Value)> Overrides, Dictionary<string, string> Assignments, ValuationDate? Today)
{
    /// <summary>In a fixed order. The number of threads changes no result.</summary>
    public IEnumerable<string> FlagsThatDecideResults =>
        Overrides.Where(flag => flag.Name != "threads").Select(flag => $"--{flag.Name} {flag.Value.Json.GetRawText()}")
            .Concat(Assignments.Select(assignment => $"--set {assignment.Key}={assignment.Value}"))
            .Concat(Today is ValuationDate date ? [Invariant($"--today {date.Today:O}")] : [])
            .Order(StringComparer.Ordinal);

    /// <summary>An independent copy of the file, with the flags applied.</summary>
    public ProblemFile Open()
    {
        var file = new ProblemFile(Text, Overrides, Today);
        BookParameter[] parameters = Assignments.Values.Any(DateText.IsTime) ? BookParameter.AllOf(file) : [];
        foreach ((string name, string value) in Assignments)
        {
            // The file refuses a name that it does not have, whatever the value.
            file[name] = !DateText.IsTime(value)
                ? double.Parse(value, CultureInfo.InvariantCulture)
                : Array.Find(parameters, parameter => parameter.Name == name)?.Years("--set " + name, value, file.Today) ?? 0;
        }

        return file;
    }
}
