using System.Buffers;
using System.Text;
using System.Text.Json;
using System.Text.Unicode;

namespace FastBsde.Results;

/// <summary>A saved solution's file as a whole: its kind, version, size and checksum. docs/saved.schema.json describes it.</summary>
internal static class SavedFile
{
    public const string Format = "fastbsde-saved-solution";

    public const int Version = 1, MostMegabytes = 128;

    private const int MostBytes = MostMegabytes << 20, BlockBytes = 1 << 16;

    public static byte[] Write(SavedSolution saved)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer))
        {
            json.WriteStartObject();
            json.WriteString("format", Format);
            json.WriteNumber("version", Version);
            SummaryJson.Write(json, saved.Summary);
            json.WriteStartObject(saved.HasValues ? "surface" : "rule");
            if (saved.Content is SavedTables tables)
                TablesJson.Write(json, tables);
            else
                RuleJson.Write(json, (FittedRule)saved.Content);
            json.WriteEndObject();
            json.WriteString(Checksum.Key, new string('0', Checksum.Digits));
            json.WriteEndObject();
        }

        if (buffer.WrittenCount >= MostBytes)
            throw new InvalidProblemException(Invariant($"The saved file would pass the limit of {MostMegabytes} MB. Lower the budget."));
        byte[] bytes = [.. buffer.WrittenSpan, (byte)'\n'];
        Encoding.ASCII.GetBytes(Checksum.Of(bytes), bytes.AsSpan(bytes.AsSpan().LastIndexOf((byte)'"') - Checksum.Digits));
        return bytes;
    }

    public static SavedSolution Read(Stream stream)
    {
        ReadOnlyMemory<byte> bytes = ReadAll(stream);
        bytes = bytes.Span.StartsWith(Encoding.UTF8.Preamble) ? bytes[Encoding.UTF8.Preamble.Length..] : bytes;
        string checksum = Survey(bytes.Span);
        using var document = JsonDocument.Parse(bytes);
        var root = new Field(document.RootElement, "");
        root["version"].Whole(1, Version);
        if (root[Checksum.Key].Text() != checksum)
            throw Field.Damaged("its contents do not match its checksum, so it has been changed since it was saved");
        SavedSummary summary = SummaryJson.Read(root);
        return new SavedSolution(
            summary, root.Optional("rule") is Field rule ? RuleJson.Read(rule, summary) : TablesJson.Read(root["surface"], summary));
    }

    private static ReadOnlyMemory<byte> ReadAll(Stream stream)
    {
        var buffer = new ArrayBufferWriter<byte>();
        bool isTooLarge = stream.CanSeek && stream.Length - stream.Position > MostBytes;
        for (int read; !isTooLarge && (read = stream.Read(buffer.GetSpan(BlockBytes)[..BlockBytes])) > 0;)
        {
            buffer.Advance(read);
            isTooLarge = buffer.WrittenCount > MostBytes;
        }

        return isTooLarge
            ? throw new InvalidDataException(Invariant($"The file is larger than the limit of {MostMegabytes} MB for a saved solution."))
            : buffer.WrittenMemory;
    }

    // Says what the file is before anything is built from it, and returns the checksum that it should have.
    private static string Survey(ReadOnlySpan<byte> bytes)
    {
        var reader = new Utf8JsonReader(bytes, isFinalBlock: false, default);
        (bool isOurs, bool isWhole) = (false, false);
        try
        {
            while (reader.Read())
            {
                isWhole = reader is { TokenType: JsonTokenType.EndObject, CurrentDepth: 0 };
                if (reader is not { TokenType: JsonTokenType.PropertyName, CurrentDepth: 1 })
                    continue;
                if (reader.ValueTextEquals("format") && reader.Read())
                    isOurs = reader.TokenType == JsonTokenType.String && reader.ValueTextEquals(Format);
                else if (isOurs && reader.ValueTextEquals("version") && reader.Read() && reader.TokenType == JsonTokenType.Number)
                    RefuseNewer(reader.GetDouble());
            }

            return !isOurs ? throw NotOurs(bytes)
                : !isWhole ? throw Field.Damaged(Invariant($"it is cut short, after {bytes.Length} bytes"))
                : !Utf8.IsValid(bytes) ? throw Field.Damaged("it is not text in UTF-8")
                : Checksum.Of(bytes);
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException or FormatException)
        {
            throw isOurs ? Field.Damaged($"it is not valid JSON: {failure.Message.TrimEnd('.')}") : NotOurs(bytes);
        }
    }

    private static void RefuseNewer(double version)
    {
        if (version > Version)
        {
            throw new InvalidDataException(Invariant(
                $"The saved solution is of version {version}, but this release reads up to version {Version}. Update FastBsde."));
        }
    }

    private static InvalidDataException NotOurs(ReadOnlySpan<byte> bytes) => new(bytes.IsEmpty
        ? "The file is empty, and so is not a saved solution."
        : $"The file is not a saved solution, which is JSON whose 'format' is '{Format}'.");
}
