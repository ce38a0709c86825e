using System.Text.Json;

namespace FastBsde.Results;

/// <summary>A value in a saved file, which is checked as it is read. A fault names its place.</summary>
internal readonly struct Field(JsonElement element, string place)
{
    public bool IsNull => element.ValueKind == JsonValueKind.Null;

    public Field this[string key] => Optional(key) ?? throw Fault($"has no '{key}'");

    public static InvalidDataException Damaged(string cause) => new($"The saved solution is damaged: {cause}.");

    /// <summary>The name by which the file has a value of an enumeration.</summary>
    public static string NameOf<T>(T value)
        where T : struct, Enum => JsonNamingPolicy.CamelCase.ConvertName(value.ToString());

    public InvalidDataException Fault(string what) => Damaged($"{(place.Length > 0 ? place : "it")} {what}");

    public Field? Optional(string key) => element.ValueKind != JsonValueKind.Object ? throw Fault("must be an object")
        : element.TryGetProperty(key, out JsonElement value) ? new Field(value, place.Length > 0 ? $"{place}.{key}" : key)
        : null;

    public string Text() => element.ValueKind == JsonValueKind.String ? element.GetString()! : throw Fault("must be text");

    public bool Flag() => element.ValueKind is JsonValueKind.True or JsonValueKind.False
        ? element.GetBoolean()
        : throw Fault("must be true or false");

    public T Named<T>()
        where T : struct, Enum
    {
        foreach (T value in Enum.GetValues<T>())
        {
            if (NameOf(value) == Text())
                return value;
        }

        throw Fault($"must be one of {string.Join(", ", Enum.GetValues<T>().Select(NameOf))}");
    }

    public double Number(double least = double.MinValue, double most = double.MaxValue) =>
        !IsNumber(element, out double value) ? throw Fault("must be a finite number")
        : value < least ? throw Fault(Invariant($"is {value}, but must be at least {least}"))
        : value > most ? throw Fault(Invariant($"is {value}, but must be at most {most}"))
        : value;

    public int Whole(int least, int most) =>
        Number(least, most) is var value && double.IsInteger(value) ? (int)value : throw Fault("must be a whole number");

    public T[] List<T>(Func<Field, T> read, int fewest = 0, int most = int.MaxValue)
    {
        (T[] items, int index) = (new T[Length(fewest, most)], 0);
        foreach (JsonElement item in element.EnumerateArray())
        {
            items[index] = read(new Field(item, Invariant($"{place}[{index}]")));
            index++;
        }

        return items;
    }

    public double[] Numbers(int count, double least = double.MinValue)
    {
        (double[] numbers, int index) = (new double[Length(count, count)], 0);
        foreach (JsonElement item in element.EnumerateArray())
        {
            numbers[index] = IsNumber(item, out double value) && value >= least
                ? value
                : new Field(item, Invariant($"{place}[{index}]")).Number(least);
            index++;
        }

        return numbers;
    }

    /// <summary>Two numbers, of which the first is lower.</summary>
    public Interval Range() => Numbers(2) is [double lower, double upper] && lower < upper
        ? new Interval(lower, upper)
        : throw Fault("must ascend");

    private static bool IsNumber(JsonElement item, out double value)
    {
        value = 0;
        return item.ValueKind == JsonValueKind.Number && item.TryGetDouble(out value) && double.IsFinite(value);
    }

    private int Length(int fewest, int most)
    {
        int length = element.ValueKind == JsonValueKind.Array ? element.GetArrayLength() : throw Fault("must be a list");
        return length < fewest ? throw Fault(Invariant($"has {length} items, but must have at least {fewest}"))
            : length > most ? throw Fault(Invariant($"has {length} items, but must have at most {most}"))
            : length;
    }
}

/// <summary>Writes lists as a <see cref="Field"/> reads them. A list within a list has no key.</summary>
internal static class FieldWriting
{
    public static void WriteList<T>(this Utf8JsonWriter json, string? key, IEnumerable<T> items, Action<T> write)
    {
        if (key is not null)
            json.WritePropertyName(key);
        json.WriteStartArray();
        foreach (T item in items)
            write(item);
        json.WriteEndArray();
    }

    public static void WriteNumbers(this Utf8JsonWriter json, string? key, IEnumerable<double> numbers) =>
        json.WriteList(key, numbers, json.WriteNumberValue);

    public static void WriteObjects<T>(this Utf8JsonWriter json, string key, IEnumerable<T> items, Action<T> writeMembers) =>
        json.WriteList(key, items, item =>
        {
            json.WriteStartObject();
            writeMembers(item);
            json.WriteEndObject();
        });

    public static void WriteOptional(this Utf8JsonWriter json, string key, double? number)
    {
        if (number is double value && double.IsFinite(value))
            json.WriteNumber(key, value);
    }
}
