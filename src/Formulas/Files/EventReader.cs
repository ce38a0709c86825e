using System.Globalization;
using System.Text.Json;
using FastBsde.Problems;

namespace FastBsde.Formulas;

/// <summary>Reads a problem file's memory and events.</summary>
internal sealed class EventReader(ParameterTable parameters, Compiler compiler, Memory[] memories, int dimension)
{
    private static readonly string[] Triggers = ["dates", "below", "above"];

    private static readonly Dictionary<string, Side> Sides = new() { ["holder"] = Side.Holder, ["issuer"] = Side.Issuer };

    public static Memory[] ReadMemory(Entry? memory, ParameterTable parameters, int dimension)
    {
        (string Name, Entry Entry)[] members = [.. memory?.Members ?? []];
        Limits.Check("the number of memories", members.Length, 0, Limits.Memories);
        parameters.CheckNewNames(members, dimension, taken: []);
        return Array.ConvertAll(members, member => new Memory(member.Name, parameters.Follow(member.Entry)));
    }

    /// <summary>Every text among the events' dates, before anything has been checked.</summary>
    public static IEnumerable<string> DateTexts(Entry? events)
    {
        static IEnumerable<JsonElement> Parts(JsonElement json) => json.ValueKind switch
        {
            JsonValueKind.Array => json.EnumerateArray(),
            JsonValueKind.Object => json.EnumerateObject().Select(member => member.Value),
            _ => [json],
        };

        return (events is { IsList: true } list ? Parts(list.Json) : [])
            .Where(one => one.ValueKind == JsonValueKind.Object)
            .SelectMany(one => one.EnumerateObject().Where(member => member.Name.Equals("dates", StringComparison.OrdinalIgnoreCase)))
            .SelectMany(dates => Parts(dates.Value))
            .Where(date => date.ValueKind == JsonValueKind.String)
            .Select(date => date.GetString()!.Trim());
    }

    public Event[] ReadAll(Entry? events)
    {
        if (events is not Entry list || (list.IsList && list.Json.GetArrayLength() == 0))
            return [];
        Limits.Check("the number of events", list.IsList ? list.Json.GetArrayLength() : throw list.Mistyped("a list"), 0, Limits.Events);
        return Array.ConvertAll(list.Items, Read);
    }

    private Event Read(Entry entry)
    {
        var section = new Section(entry, [.. Triggers, "component", "when", "choice", "pay", "set", "stop", "description"]);
        Side? side = section.Find("choice") is Entry choice ? Sides[Entry.Choose(choice.Key, choice.Text, Sides.Keys)] : null;
        Event read = ReadTrigger(entry, section, side).Named(entry.Key);
        read = side is Side chooser ? read.ChosenBy(chooser) : read;
        read = section.Find("when") is Entry condition ? read.When(compiler.Amount(condition)) : read;
        if (read.Terms.Dates is null && section.Find("when") is Entry instant && compiler.TestsInstant(instant.Formula))
            throw new InvalidProblemException(
                $"{instant.Key} holds only at an instant, which rounding may miss. Give the event dates instead.");
        read = section.Find("pay") is Entry amount ? read.Pay(compiler.Amount(amount)) : read;
        foreach ((string name, Entry value) in section.Find("set")?.Members ?? [])
            read = WithAssignment(read, name, value);
        return section.Find("stop") is Entry stop && stop.Flag ? read.Stop() : read;
    }

    private Event ReadTrigger(Entry entry, Section section, Side? side)
    {
        string[] given = Array.FindAll(Triggers, key => section.Find(key) is not null);
        if (given.Length != 1)
        {
            string found = given.Length == 0 ? "none" : string.Join(" and ", given);
            throw new InvalidProblemException($"{entry.Key} must have one trigger, which is dates, below or above, but has {found}.");
        }

        Entry trigger = section[given[0]];
        if (given[0] == "dates")
        {
            return section.Find("component") is Entry stray
                ? throw new InvalidProblemException($"{stray.Key} is for a barrier, but {entry.Key} has dates.")
                : ReadDates(trigger, side);
        }

        Parameter level = parameters.Follow(trigger);
        long component = section.Find("component") is Entry number ? parameters.FreezeWhole(number.Formula)
            : dimension == 1 ? 1
            : throw new InvalidProblemException(Invariant(
                $"{entry.Key} needs a component, from 1 to {dimension}, to say which is watched."));
        return component < 1 || component > dimension
            ? throw new InvalidProblemException(Invariant($"{entry.Key}.component is {component}, but must be from 1 to {dimension}."))
            : given[0] == "below" ? Event.Below(level, (int)component - 1) : Event.Above(level, (int)component - 1);
    }

    private Event ReadDates(Entry dates, Side? side)
    {
        string? text = dates.Json.ValueKind == JsonValueKind.String ? dates.Text.Trim() : null;
        if ("always".Equals(text, StringComparison.OrdinalIgnoreCase) && !parameters.Indices.ContainsKey(text!))
        {
            return Event.Always(side
                ?? throw new InvalidProblemException($"{dates.Key} is always, which is for a choice. Give the event a choice, or dates."));
        }

        if (dates.Json.ValueKind == JsonValueKind.Object)
            return ReadRepeated(new Section(dates, "every", "from", "until"));
        if (dates.IsList || (text is not null && (DateText.IsTime(text) || DateText.IsDate(text) || parameters.IsDate(text))))
            return Event.On(dates.Items.Select(parameters.FollowAnyTime));
        double count = parameters.FreezeCount(dates.Formula);
        return Math.Abs(count - Math.Round(count)) <= 1e-9
            ? Event.OnEqualDates((int)Math.Clamp(Math.Round(count), int.MinValue, int.MaxValue))
            : throw new InvalidProblemException(Invariant(
                $"{dates.Key} is {count}, but a count of dates must be whole. One time is written as [{count}]."));
    }

    private Event ReadRepeated(Section section)
    {
        Parameter? Time(string key) => section.Find(key) is Entry given ? parameters.FollowAnyTime(given) : null;
        Entry every = section["every"];
        string? text = every.Json.ValueKind == JsonValueKind.String ? every.Text : null;
        return text is not null && Tenor.IsTenor(text) && every.Years(parameters.Today) is not null
            ? Event.Every(parameters.Today!.Value, text, Time("from"), Time("until"))
            : Event.Every(parameters.Follow(every), Time("from"), Time("until"));
    }

    private Event WithAssignment(Event read, string name, Entry value)
    {
        if (Array.Find(memories, memory => memory.Name == name) is Memory known)
            return read.Set(known, compiler.Amount(value));
        if (name == "x")
            return read.With(new Assignment(null, null, compiler.NewState(value.Formula)));
        if (name.StartsWith('x')
            && int.TryParse(name.AsSpan(1), NumberStyles.None, CultureInfo.InvariantCulture, out int number)
            && number >= 1 && number <= dimension)
            return read.SetState(number - 1, compiler.Amount(value));
        string advice = Spelling.Advice(name, [.. memories.Select(memory => memory.Name), "x"]);
        throw new InvalidProblemException($"{value.Key} is unknown: an event sets a name under memory, x, or a component of x. {advice}");
    }
}
