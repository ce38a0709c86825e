using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace FastBsde.Cli;

/// <summary>One solve's result, for a script or for a person.</summary>
internal sealed record SolveReport(Solution Solution, double Seconds, long? AllocatedBytes)
{
    private const int ComponentsShown = 6;

    private static readonly JsonSerializerOptions Readable = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public string ToJson() => WithoutNulls(
        new JsonObject
        {
            ["y0"] = Solution.Y0,
            ["z0"] = List(Solution.Z0),
            ["delta"] = List(Solution.Delta),
            ["gamma"] = List(Solution.Gamma),
            ["error"] = Solution.Error,
            ["lower"] = Solution.Bounds?.Lower,
            ["upper"] = Solution.Bounds?.Upper,
            ["converged"] = Solution.Converged,
            ["seconds"] = Seconds,
            ["allocatedBytes"] = AllocatedBytes,
            ["settings"] = SettingsJson(),
            ["warnings"] = new JsonArray([.. Solution.Warnings.Select(warning => JsonValue.Create(warning))]),
            ["notes"] = Solution.Notes.Count > 0 ? new JsonArray([.. Solution.Notes.Select(note => JsonValue.Create(note))]) : null,
            ["exerciseRegions"] = Solution.ExerciseRegions.Count > 0
                ? new JsonArray([.. Solution.ExerciseRegions.Select(RegionJson)])
                : null,
        },
        kept: "error").ToJsonString(Readable);

    public IEnumerable<string[]> ToRows()
    {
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
        yield return ["delta", Components(Solution.Delta)];
        yield return ["gamma", Components(Solution.Gamma)];
        yield return ["Z0", Components(Solution.Z0)];
        yield return
        [
            "settings",
            string.Join(' ', SettingsJson().Select(setting => $"--{setting.Key} {setting.Value!.ToJsonString().Trim('"', '[', ']')}")),
        ];
        yield return ["seconds", Invariant($"{Seconds:G3}{(AllocatedBytes is null ? ", compilation included" : "")}")];
        if (AllocatedBytes is long bytes)
            yield return ["allocated", Invariant($"{bytes} bytes a solve")];
    }

    private static JsonArray List(IEnumerable<double> values) => new([.. values.Select(value => JsonValue.Create(value))]);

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

    private static string Components(IReadOnlyList<double> values) =>
        string.Join("  ", values.Take(ComponentsShown).Select(value => Invariant($"{value:G6}")))
            + (values.Count > ComponentsShown ? Invariant($"  ... ({values.Count} in --json)") : "");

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
