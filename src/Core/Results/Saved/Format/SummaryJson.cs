using System.Text.Json;

namespace FastBsde.Results;

/// <summary>Writes and reads what a saved file says of its solve and of its contract.</summary>
internal static class SummaryJson
{
    public static void Write(Utf8JsonWriter json, SavedSummary summary)
    {
        json.WriteString("description", summary.Description);
        json.WriteNumber("price", summary.Y0);

        // An error that is not known at all is infinite, which JSON cannot say.
        json.WriteOptional("error", summary.Error is double error ? Math.Min(error, double.MaxValue) : null);
        json.WriteBoolean("converged", summary.Converged);
        json.WriteList("warnings", summary.Warnings, json.WriteStringValue);
        json.WriteNumber("tolerance", summary.Tolerance);
        json.WriteNumber("tableError", summary.TableError);
        json.WriteNumber("maturity", summary.Maturity);
        json.WriteNumbers("start", summary.Start);
        json.WriteObjects("memory", summary.MemoryNames.Zip(summary.StartMemory), memory =>
        {
            json.WriteString("name", memory.First);
            json.WriteNumber("start", memory.Second);
        });
        json.WriteObjects("choices", summary.Choices, choice =>
        {
            json.WriteString("name", choice.Name);
            json.WriteString("side", Field.NameOf(choice.Side));
            json.WriteBoolean("endsContract", choice.EndsContract);
            json.WriteNumbers("dates", choice.Dates);
            json.WriteOptional("step", choice.Step);
        });
    }

    public static SavedSummary Read(Field root)
    {
        double maturity = root["maturity"].Number(double.Epsilon, Limits.Maturity);
        double? error = root.Optional("error")?.Number(least: 0);
        return new SavedSummary(
            root["description"].Text(),
            root["price"].Number(),
            error == double.MaxValue ? double.PositiveInfinity : error,
            root["converged"].Flag(),
            root["warnings"].List(warning => warning.Text()),
            maturity,
            root["start"].List(component => component.Number(), 1, Limits.Dimension))
        {
            Tolerance = root["tolerance"].Number(least: 0),
            TableError = root["tableError"].Number(least: 0),
            MemoryNames = root["memory"].List(memory => memory["name"].Text(), 0, Limits.Memories),
            StartMemory = root["memory"].List(memory => memory["start"].Number()),
            Choices = root["choices"].List(choice => ReadChoice(choice, maturity), 0, Limits.Events + 1),
        };
    }

    public static bool Ascend(IEnumerable<double> times) => times.Zip(times.Skip(1)).All(pair => pair.First < pair.Second);

    private static SavedChoice ReadChoice(Field choice, double maturity)
    {
        double[] dates = choice["dates"].List(date => date.Number(0, maturity));
        double? step = choice.Optional("step")?.Number(least: 0);
        return Ascend(dates)
            ? new SavedChoice(choice["name"].Text(), choice["side"].Named<Side>(), choice["endsContract"].Flag(), dates, step)
            : throw choice["dates"].Fault("must ascend");
    }
}
