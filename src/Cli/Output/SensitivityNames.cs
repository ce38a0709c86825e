namespace FastBsde.Cli;

internal static class SensitivityNames
{
    /// <summary>The sensitivities to report. One that the solve has found to be of a count is left out, and has a note.</summary>
    public static IEnumerable<(int Index, string Name)> NamedSensitivities(this Solution solution) =>
        (solution.Problem.Sensitivities ?? [])
            .Select((parameter, index) => (Index: index, Name: parameter.Name!))
            .Where(named => !double.IsNaN(solution.Sensitivities[named.Index]));
}
