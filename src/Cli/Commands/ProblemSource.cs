using System.Text.Json;

namespace FastBsde.Cli;

/// <summary>A problem file's text, with the flags that override its settings, its parameters and its date.</summary>
/// <remarks>An assignment's value is a number, a label, a date or a tenor.</remarks>
internal sealed record ProblemSource(
    string Text, IReadOnlyList<(string Name, Entry Value)> Overrides, Dictionary<string, string> Assignments, ValuationDate? Today)
{
    // These mean something to any problem.
    private static readonly string[] GeneralSensitivities = ["all", "t", "theta"];

    /// <summary>In a fixed order. The number of threads changes no result.</summary>
    public IEnumerable<string> FlagsThatDecideResults =>
        Overrides.Where(flag => flag.Name != "threads").Select(flag => $"--{flag.Name} {flag.Value.Json.GetRawText()}")
            .Concat(Assignments.Select(assignment => $"--set {assignment.Key}={assignment.Value}"))
            .Concat(Today is ValuationDate date ? [Invariant($"--today {date.Today:O}")] : [])
            .Order(StringComparer.Ordinal);

    /// <summary>The values of <c>--set</c>, by name. The last of several counts.</summary>
    public static Dictionary<string, string> ParseAssignments(string[] flags)
    {
        Dictionary<string, string> assignments = [];
        foreach (string flag in flags)
        {
            if (flag.Split('=', 2, StringSplitOptions.TrimEntries) is not [string name, string value])
                throw new InvalidProblemException($"--set is '{flag}', but must be NAME=VALUE.");
            assignments[name] = value;
        }

        return assignments;
    }

    /// <summary>An independent copy of the file, with the flags applied.</summary>
    public ProblemFile Open()
    {
        var file = new ProblemFile(Text, Overrides, Today);
        foreach ((string name, string value) in Assignments)
        {
            file.GetParameter(name);
            file[name] = file.IsSettable(name)
                ? ValueOf(file, name, value)
                : throw new InvalidProblemException($"--set {name}: that point of the curve follows parameters. Set those.");
        }

        return file;
    }

    /// <summary>The same flags for another file, without the names that it does not have.</summary>
    public ProblemSource For(string text)
    {
        var file = new ProblemFile(text, [], Today);
        Entry Known(Entry list) => list with
        {
            Json = JsonElement.Parse(
                $"[{string.Join(',', list.Items.Where(item => IsSensitivity(item, file)).Select(item => item.Json.GetRawText()))}]"),
        };
        return new ProblemSource(
            text,
            [.. Overrides.Select(flag => flag.Name == ProblemFile.SensitivitiesKey ? (flag.Name, Known(flag.Value)) : flag)],
            Assignments.Where(assignment => file.NumbersNamed(assignment.Key).Length > 0).ToDictionary(),
            Today);
    }

    /// <summary>Refuses a flag that names a parameter which none of these files has.</summary>
    public void CheckNames(ProblemFile[] files)
    {
        IEnumerable<Entry> wanted = Overrides.Where(flag => flag.Name == ProblemFile.SensitivitiesKey).SelectMany(flag => flag.Value.Items);
        string? unknown = Assignments.Keys.FirstOrDefault(name => files.All(file => file.NumbersNamed(name).Length == 0))
            ?? wanted.Where(item => !files.Any(file => IsSensitivity(item, file))).Select(item => item.Text).FirstOrDefault();
        if (unknown is not null)
            throw NoProductHas(unknown, files);
    }

    public static InvalidProblemException NoProductHas(string parameter, IEnumerable<ProblemFile> files) => new(
        $"No product has a parameter '{parameter}'. "
        + Spelling.Advice(parameter, files.SelectMany(file => file.ParameterNames).Distinct()));

    private static bool IsSensitivity(Entry name, ProblemFile file) =>
        file.NumbersNamed(name.Text.Trim()).Length > 0 || GeneralSensitivities.Contains(name.Text.Trim(), StringComparer.OrdinalIgnoreCase);

    private static double ValueOf(ProblemFile file, string name, string value)
    {
        string flag = "--set " + name;
        if (file.Labels.TryGetValue(value, out double labelled))
            return labelled;
        if (DateText.IsTime(value) && Array.Find(BookParameter.AllOf(file), parameter => parameter.Name == name) is BookParameter time)
            return time.Years(flag, value, file.Today, () => value);
        return file.Labels.Count > 0 && value.Length > 0 && char.IsLetter(value[0])
            ? throw new InvalidProblemException(
                $"{flag} is '{value}', which is not a number or a label. {Spelling.Advice(value, file.Labels.Keys)}")
            : ProblemCommand.Number(flag, value);
    }
}
