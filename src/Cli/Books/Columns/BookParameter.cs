using System.Text.Json;
using System.Text.RegularExpressions;

namespace FastBsde.Cli;

/// <summary>A problem's parameter, with what the file shows of its meaning.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Default">Its number or formula in the file.</param>
/// <param name="Value">Its value before a row sets it.</param>
/// <param name="Roles">The parts that it plays, or seems to.</param>
/// <param name="SureRoles">Those whose key holds this parameter and nothing else, so that its unit is the key's.</param>
internal sealed partial record BookParameter(string Name, string Default, double Value, Role[] Roles, Role[] SureRoles)
{
    // In years. A parameter that is larger in the file is an amount, for which 1M is more likely a million than a month.
    private const double LongestTime = 100;

    /// <summary>Whether it surely is a time in years.</summary>
    public bool IsTime => IsKnownAsTime && Math.Abs(Value) < LongestTime;

    /// <summary>Whether the model or its name says what it is.</summary>
    public bool HasKnownPart => SureRoles.Length > 0 || Roles.Any(role => IsCustomary(Name, role));

    /// <summary>Whether it is a date of an event, and so may be before today.</summary>
    private bool IsEventDate { get; init; }

    // Every row of a book asks, so the patterns are tried once.
    private bool IsMaturityOrDate { get; } = Roles.Contains(Role.Maturity) || DateText.IsTime(Default);

    private bool IsKnownAsTime => IsEventDate || IsMaturityOrDate;

    private bool MayBeTime => IsKnownAsTime || (Value is >= 0 and < LongestTime && !HasKnownPart);

    public static BookParameter[] AllOf(ProblemFile file)
    {
        (string Name, Entry Entry)[] members = [.. file.Find("parameters")?.Members ?? []];
        string[] names = [.. members.Select(member => member.Name)];
        Dictionary<Role, string[]> formulas = Role.All.ToDictionary(role => role, role => FormulasOf(role, file));
        Dictionary<Role, string[]> sure = Role.All.ToDictionary(role => role, role => names.Intersect(formulas[role]).ToArray());
        Dictionary<Role, string[]> players = Role.All.ToDictionary(
            role => role, role => sure[role].Union(names.Where(name => IsCustomary(name, role))).ToArray());

        // A part that nothing plays by itself or by custom goes to the parameters in its formula that have no other.
        string[] idle = [.. names.Except(players.Where(part => part.Key != Role.Drift).SelectMany(part => part.Value))];
        foreach (Role role in Role.All.Where(role => players[role].Length == 0))
            players[role] = [.. idle.Intersect(formulas[role].SelectMany(formula => Separators().Split(formula)))];

        Role[] Played(Dictionary<Role, string[]> by, string name) => [.. Role.All.Where(role => by[role].Contains(name))];
        return Array.ConvertAll(members, member => new BookParameter(
            member.Name, member.Entry.Json.ToString(), file[member.Name], Played(players, member.Name), Played(sure, member.Name))
        {
            IsEventDate = file.IsEventDate(member.Name),
        });
    }

    /// <summary>The value of a date or a tenor, unless it is more likely an amount, or a spreadsheet's version of a number.</summary>
    /// <param name="key">Where it was written.</param>
    /// <param name="typed">How it was written.</param>
    /// <param name="today">The date of time 0.</param>
    /// <param name="read">Gives it as a problem file writes it. Its faults matter less than that no time can stand here.</param>
    public double Years(string key, string typed, ValuationDate? today, Func<string> read) => !MayBeTime
        ? throw new InvalidProblemException($"{key} is '{typed}', which looks like a date or a tenor, but {Name} is not a time.")
        : DateText.Years(key, today is null ? throw DateText.NoToday(key, typed) : read(), today, mayBePast: IsEventDate)!.Value;

    private static bool IsCustomary(string name, Role role) =>
        role.Symbols.Contains(name)
            || (name.Length > 1 && role.Terms.Concat(role.LooseTerms).Contains(Heading.Bare(name), StringComparer.OrdinalIgnoreCase));

    private static string[] FormulasOf(Role role, ProblemFile file) =>
    [
        .. role.Keys.Select(key => file.Find(key) ?? Section.Peek(file.Find("model")!.Value, key))
            .OfType<Entry>()
            .SelectMany(entry => entry.Items.SelectMany(row => row.Items))
            .Where(item => item.Json.ValueKind == JsonValueKind.String)
            .Select(item => item.Text.Trim()),
    ];

    [GeneratedRegex(@"\W+")]
    private static partial Regex Separators();
}
