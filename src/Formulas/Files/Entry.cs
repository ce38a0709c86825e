using System.Text.Json;

namespace FastBsde.Formulas;

/// <summary>A value in a problem file, with the path of keys that leads to it.</summary>
internal readonly record struct Entry(string Key, JsonElement Json)
{
    public bool IsList => Json.ValueKind == JsonValueKind.Array;

    public string Text => Json.ValueKind == JsonValueKind.String ? Json.GetString()! : throw Mistyped("text in quotes");

    public bool Flag => Json.ValueKind is JsonValueKind.True or JsonValueKind.False ? Json.GetBoolean() : throw Mistyped("true or false");

    /// <summary>A number is a formula too, but a date is not.</summary>
    public Source Formula => new(Key, Json.ValueKind switch
    {
        JsonValueKind.String => DateText.Refuse(Key, Json.GetString()!),
        JsonValueKind.Number => Json.GetRawText(),
        _ => throw Mistyped("a number or a formula"),
    });

    /// <summary>The items of a list, or else the value itself.</summary>
    public Entry[] Items
    {
        get
        {
            string key = Key;
            return !IsList ? [this]
                : Json.GetArrayLength() > 0 ? [.. Json.EnumerateArray().Select((item, i) => new Entry(Invariant($"{key}[{i + 1}]"), item))]
                : throw new InvalidProblemException($"{Key} is an empty list.");
        }
    }

    /// <summary>The members of an object, as they are spelled.</summary>
    public IEnumerable<(string Name, Entry Entry)> Members
    {
        get
        {
            string prefix = Key.Length > 0 ? Key + "." : "";
            return Json.ValueKind == JsonValueKind.Object
                ? Json.EnumerateObject().Select(member => (member.Name, new Entry(prefix + member.Name, member.Value)))
                : throw Mistyped("an object in braces");
        }
    }

    /// <summary>The choice that a text names, in any letter case.</summary>
    public static string Choose(string key, string text, IEnumerable<string> choices) =>
        choices.FirstOrDefault(choice => choice.Equals(text.Trim(), StringComparison.OrdinalIgnoreCase))
            ?? throw new InvalidProblemException($"{key} cannot be '{text}'. {Spelling.Advice(text, choices)}");

    /// <summary>Refuses a member's name that no formula could spell.</summary>
    public void CheckName(string name)
    {
        if (!Grammar.IsName(name))
        {
            throw new InvalidProblemException(
                $"'{Key}' is not a name: it must have letters, digits and underscores only, and not start with a digit.");
        }
    }

    /// <summary>As <see cref="Formula"/>, with a date or a tenor turned into years.</summary>
    public Source TimeFormula(ValuationDate? today, bool mayBePast = false) =>
        Years(today, mayBePast) is double years ? new Source(Key, Invariant($"{years:R}")) : Formula;

    /// <summary>The time of a date or a tenor, or null for anything else.</summary>
    public double? Years(ValuationDate? today, bool mayBePast = false) =>
        Json.ValueKind == JsonValueKind.String ? DateText.Years(Key, Text, today, mayBePast) : null;

    public InvalidProblemException Mistyped(string wanted) =>
        new($"{(Key.Length > 0 ? Key : "A problem file")} must be {wanted}, but is " + Json.ValueKind switch
        {
            JsonValueKind.Object => "an object.",
            JsonValueKind.Array => "a list.",
            JsonValueKind.String => "text.",
            _ => Json.GetRawText() + ".",
        });
}

/// <summary>An object's members, with keys in any letter case. An unknown or repeated key is an error.</summary>
internal sealed class Section
{
    private readonly Dictionary<string, Entry> _entries = new(StringComparer.OrdinalIgnoreCase);
    private readonly string _prefix;

    public Section(Entry entry, params string[] keys)
    {
        _prefix = entry.Key.Length > 0 ? entry.Key + "." : "";
        foreach ((string name, Entry member) in entry.Members)
        {
            if (!keys.Contains(name, StringComparer.OrdinalIgnoreCase))
                throw new InvalidProblemException($"The key '{member.Key}' is unknown. {Spelling.Advice(name, keys)}");
            if (!_entries.TryAdd(name, member))
                throw new InvalidProblemException($"The key '{member.Key}' is given twice.");
        }
    }

    public Entry this[string key] => Find(key) ?? throw new InvalidProblemException($"The key '{_prefix}{key}' is missing.");

    public Entry? Find(string key) => _entries.TryGetValue(key, out Entry entry) ? entry : null;

    /// <summary>One member, before the object's other keys can be checked.</summary>
    public static Entry? Peek(Entry entry, string key) =>
        entry.Members.Where(member => member.Name.Equals(key, StringComparison.OrdinalIgnoreCase))
            .Select(member => (Entry?)member.Entry)
            .FirstOrDefault();
}
