using FastBsde.Problems;

namespace FastBsde.Formulas;

/// <summary>Reads which sensitivities are wanted: those of parameters, of a curve's points, of whole curves, or all.</summary>
internal static class SensitivityReader
{
    private const string All = "all";

    /// <summary>The problem must have been built, so that its counts are known.</summary>
    public static Problem Apply(Entry wanted, Problem problem, ParameterTable parameters)
    {
        bool isEmpty = wanted.IsList && wanted.Json.GetArrayLength() == 0;
        string[] names = isEmpty ? [] : [.. wanted.Items.Select(item => item.Text.Trim())];
        bool IsAll(string name) => name.Equals(All, StringComparison.OrdinalIgnoreCase) && !parameters.Has(name);
        string[] counts = Array.Exists(names, IsAll) ? [.. parameters.Indices.Keys.Where(parameters.IsCount)] : [];
        IEnumerable<Parameter> Named(string name) =>
            IsAll(name) ? [.. parameters.Indices.Keys.Except(counts).Select(parameters.Named), .. parameters.WrittenPoints]
            : parameters.Names.Curves.TryGetValue(name, out CurvePoints? curve) ? curve.Values
            : IsTheta(name, parameters) ? []
            : parameters.IsCount(name) ? throw new InvalidProblemException($"{wanted.Key}: {name} sets a count, and so has no sensitivity.")
            : [parameters.Named(name)];
        return problem.WithSensitivities(names.SelectMany(Named).Distinct(), counts);
    }

    // Theta comes with any sensitivity, and may be asked for alone.
    private static bool IsTheta(string name, ParameterTable parameters) => name == "t" || (name == "theta" && !parameters.Has(name));
}
