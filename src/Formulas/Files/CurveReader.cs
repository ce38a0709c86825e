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
            if (!all.TryAdd(name, Read(name, entry, parameters)))
                throw new InvalidProblemException($"The key '{entry.Key}' is given twice.");
        }

        return all;
    }

    private static CurvePoints Read(string name, Entry entry, ParameterTable parameters)
    {
        var section = new Section(entry, "kind", "times", "states", "values");
        CurveKind kind = section.Find("kind") is Entry given ? Kinds[Entry.Choose(given.Key, given.Text, Kinds.Keys)] : CurveKind.Linear;
        IEnumerable<Parameter> times = section["times"].Items.Select(parameters.FollowTime);
        Entry values = section["values"];
        IEnumerable<Parameter> Points(Entry list) => list.Items.Select(
            point => parameters.FollowPoint(point, name + (values.IsList ? point.Key[values.Key.Length..] : "[1]")));
        if (section.Find("states") is not Entry states)
        {
            return Array.Exists(values.Items, item => item.IsList)
                ? throw new InvalidProblemException($"{values.Key} has rows, but {entry.Key} has no states for their columns.")
                : new CurvePoints(entry.Key, kind, times, Points(values));
        }

        return kind == CurveKind.Linear
            ? new CurvePoints(entry.Key, times, states.Items.Select(parameters.Follow), values.Items.Select(Points))
            : throw new InvalidProblemException($"{entry.Key} has states, which only the kind linear takes.");
    }
}
