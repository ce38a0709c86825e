using FastBsde.Problems;

namespace FastBsde.Formulas;

/// <summary>Reads a problem file's curves.</summary>
internal static class CurveReader
{
    private static readonly Dictionary<string, CurveKind> Kinds = new()
    {
        ["linear"] = CurveKind.Linear,
        ["step"] = CurveKind.Step,
        ["zero-rates"] = CurveKind.ZeroRates,
        ["implied-volatilities"] = CurveKind.ImpliedVolatilities,
    };

    public static Dictionary<string, CurvePoints> ReadAll(Entry? curves, ParameterTable parameters)
    {
        Dictionary<string, CurvePoints> all = [];
        foreach ((string name, Entry entry) in curves?.Members ?? [])
        {
            entry.CheckName(name);
            if (Binder.IsBuiltIn(name) || parameters.Indices.ContainsKey(name))
                throw new InvalidProblemException($"{entry.Key} cannot have this name, which means something else in formulas.");
            if (!all.TryAdd(name, Read(entry, parameters)))
                throw new InvalidProblemException($"The key '{entry.Key}' is given twice.");
        }

        return all;
    }

    private static CurvePoints Read(Entry entry, ParameterTable parameters)
    {
        var section = new Section(entry, "kind", "times", "states", "values");
        CurveKind kind = section.Find("kind") is Entry given ? Kinds[Entry.Choose(given.Key, given.Text, Kinds.Keys)] : CurveKind.Linear;
        IEnumerable<Parameter> times = section["times"].Items.Select(parameters.FollowTime);
        IEnumerable<Parameter> Numbers(Entry list) => list.Items.Select(parameters.Follow);
        Entry values = section["values"];
        if (section.Find("states") is not Entry states)
        {
            return Array.Exists(values.Items, item => item.IsList)
                ? throw new InvalidProblemException($"{values.Key} has rows, but {entry.Key} has no states for their columns.")
                : new CurvePoints(entry.Key, kind, times, Numbers(values));
        }

        return kind == CurveKind.Linear
            ? new CurvePoints(entry.Key, times, Numbers(states), values.Items.Select(Numbers))
            : throw new InvalidProblemException($"{entry.Key} has states, which only the kind linear takes.");
    }
}
