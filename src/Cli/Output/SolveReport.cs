using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace FastBsde.Cli;

/// <summary>One solve's result, for a script or for a person.</summary>
internal sealed record SolveReport(Solution Solution, double Seconds, long? AllocatedBytes)
{
    private const int ComponentsShown = 6;

    private static readonly JsonSerializerOptions Readable = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <summary>The parameter that was implied, if one was.</summary>
    public ImpliedParameter? Implied { get; init; }

    public string ToJson()
    {
        (IReadOnlyList<ExerciseRegion> regions, string[] notes) = RegionsAndNotes();
        var json = new JsonObject
        {
            ["y0"] = Solution.Y0,
            ["z0"] = List(Solution.Z0),
            ["delta"] = List(Solution.Delta),
            ["gamma"] = List(Solution.Gamma),
            ["crossGamma"] = Solution.CrossGamma,
            ["theta"] = Solution.Theta,
            ["sensitivities"] = ByName(Solution.Sensitivities),
            ["unknowns"] = OfUnknowns(Solution.Unknowns),
            ["implied"] = Implied is null ? null : new JsonObject { [Implied.Name] = Implied.Value },
            ["error"] = Finite(Solution.Error),
            ["deltaErrors"] = Solution.DeltaErrors is { } deltaErrors ? List(deltaErrors) : null,
            ["gammaErrors"] = Solution.GammaErrors is { } gammaErrors ? List(gammaErrors) : null,
            ["crossGammaError"] = Finite(Solution.CrossGammaError),
            ["thetaError"] = Finite(Solution.ThetaError),
            ["sensitivityErrors"] = ByName(Solution.SensitivityErrors),
            ["unknownErrors"] = OfUnknowns(Solution.UnknownErrors),
            ["impliedError"] = Finite(Implied?.Error),
            ["lower"] = Solution.Bounds?.Lower,
            ["upper"] = Solution.Bounds?.Upper,
            ["converged"] = Solution.Converged,
            ["seconds"] = Seconds,
            ["allocatedBytes"] = AllocatedBytes,
            ["settings"] = SettingsJson(),
            ["warnings"] = new JsonArray([.. Solution.Warnings.Select(warning => JsonValue.Create(warning))]),
            ["notes"] = notes.Length > 0 ? new JsonArray([.. notes.Select(note => JsonValue.Create(note))]) : null,
            ["exerciseRegions"] = regions.Count > 0 ? new JsonArray([.. regions.Select(RegionJson)]) : null,
        };
        return WithoutNulls(json, kept: "error").ToJsonString(Readable);
    }

    public IEnumerable<string[]> ToRows()
    {
        if (Implied is not null)
            yield return ["implied " + Implied.Name, WithError(Implied.Value, Implied.Error, "G8")];
        yield return ["price (Y0)", Invariant($"{Solution.Y0:G9}")];
        yield return
        [
            "error",
            Solution.Error is double error
                ? Invariant($"{error:0.0e+0}{(Solution.Converged ? "" : ", tolerance not reached")}")
                : "not estimated, since all sizes were given",
        ];
        if (Solution.Bounds is Interval bounds)
            yield return ["bounds", Invariant($"{bounds.Lower:G8} to {bounds.Upper:G8}")];
        foreach ((int index, Unknown unknown) in Solution.Problem.Unknowns.Index())
            yield return [unknown.Name, WithError(Solution.Unknowns[index], Solution.UnknownErrors?[index], "G9")];
        foreach (string[] row in WithErrorsBelow("delta", Solution.Delta, Solution.DeltaErrors))
            yield return row;
        foreach (string[] row in WithErrorsBelow("gamma", Solution.Gamma, Solution.GammaErrors))
            yield return row;
        if (Solution.CrossGamma is double cross)
            yield return ["cross-gamma", WithError(cross, Solution.CrossGammaError)];
        if (Solution.Theta is double theta)
            yield return ["theta", WithError(theta, Solution.ThetaError)];
        foreach ((int index, string name) in Solution.NamedSensitivities())
            yield return ["d/" + name, WithError(Solution.Sensitivities[index], Solution.SensitivityErrors?[index])];
        yield return ["Z0", Components(Solution.Z0, Rounded)];
        yield return
        [
            "settings",
            string.Join(' ', SettingsJson().Select(setting => $"--{setting.Key} {setting.Value!.ToJsonString().Trim('"', '[', ']')}")),
        ];
        yield return ["seconds", Invariant($"{Seconds:G3}{(AllocatedBytes is null ? ", compilation included" : "")}")];
        if (AllocatedBytes is long bytes)
            yield return ["allocated", Invariant($"{bytes} bytes a solve")];
    }

    private static JsonArray List(IEnumerable<double> values) => new([.. values.Select(value => JsonValue.Create(Finite(value)))]);

    // JSON has no infinity, so an error that is unknown is null.
    private static double? Finite(double? value) => value is double number && double.IsFinite(number) ? number : null;

    private static JsonArray Ends(Interval interval) => List([interval.Lower, interval.Upper]);

    private static JsonObject RegionJson(ExerciseRegion region) =>
        WithoutNulls(new JsonObject
        {
            ["time"] = region.Time,
            ["event"] = region.EventIndex + 1,
            ["choice"] = region.EventIndex is null ? null : region.Side == Side.Holder ? "holder" : "issuer",
            ["examined"] = Ends(region.Examined),
            ["intervals"] = new JsonArray([.. region.Intervals.Select(Ends)]),
        });

    private static JsonObject WithoutNulls(JsonObject json, string? kept = null)
    {
        foreach (string key in json.Where(member => member.Value is null && member.Key != kept).Select(member => member.Key).ToArray())
            json.Remove(key);
        return json;
    }

    private static string Rounded(double value) => Invariant($"{value:G6}");

    private static string ErrorText(double error) => double.IsFinite(error) ? Invariant($"{error:0.0e+0}") : "?";

    private static string WithError(double value, double? error, string format = "G6") =>
        value.ToString(format, CultureInfo.InvariantCulture) + (error is double known ? " ± " + ErrorText(known) : "");

    // The errors have a line of their own, since scripts read the components by their place.
    private static string[][] WithErrorsBelow(string label, IReadOnlyList<double> values, IReadOnlyList<double>? errors) => errors is null
        ? [[label, Components(values, Rounded)]]
        : [[label, Components(values, Rounded)], ["  ±", Components(errors, ErrorText)]];

    private static string Components(IReadOnlyList<double> values, Func<double, string> text) =>
        string.Join("  ", values.Take(ComponentsShown).Select(text))
            + (values.Count > ComponentsShown ? Invariant($"  ... ({values.Count} in --json)") : "");

    private JsonObject? ByName(IReadOnlyList<double>? values) => values is null || Solution.Theta is null
        ? null
        : new JsonObject(Solution.NamedSensitivities().Select(
            named => KeyValuePair.Create<string, JsonNode?>(named.Name, Finite(values[named.Index]))));

    private JsonObject? OfUnknowns(IReadOnlyList<double>? values) => values is null or []
        ? null
        : new JsonObject(
            Solution.Problem.Unknowns.Select((unknown, i) => KeyValuePair.Create<string, JsonNode?>(unknown.Name, Finite(values[i]))));

    // A contract's regions take a solve of their own, which must not cost the user the price.
    private (IReadOnlyList<ExerciseRegion>, string[]) RegionsAndNotes()
    {
        try
        {
            return (Solution.ExerciseRegions, [.. Solution.Notes]);
        }
        catch (Exception failure) when (failure is InvalidProblemException or NumericalException)
        {
            return ([], [.. Solution.Notes, "The exercise regions are left out. " + failure.Message]);
        }
    }

    private JsonObject SettingsJson()
    {
        Settings settings = Solution.Settings;
        return WithoutNulls(new JsonObject
        {
            ["scheme"] = SettingNames.NameOf(SettingNames.Schemes, settings.Scheme),
            ["basis"] = SettingNames.NameOf(SettingNames.Bases, settings.Basis),
            ["sampling"] = SettingNames.NameOf(SettingNames.Samplings, settings.Sampling),
            ["forward"] = SettingNames.NameOf(SettingNames.Forwards, settings.Forward),
            ["functions"] = settings.Functions,
            ["paths"] = settings.Paths,
            ["steps"] = settings.Steps,
            ["times"] = settings.Times is null ? null : List(settings.Times),
            ["cover"] = settings.Cover is Interval cover ? Ends(cover) : null,
            ["seed"] = settings.Seed,
        });
    }
}
