using System.Text;
using System.Text.Json;

namespace FastBsde.Formulas;

/// <summary>Reads a problem file's text, within its size limit, and parses it as JSON.</summary>
internal static class ProblemText
{
    public const int MaxBytes = 4 << 20;

    private static readonly JsonDocumentOptions Lenient = new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };

    public static string Read(Stream stream)
    {
        using var bytes = new MemoryStream();
        byte[] buffer = new byte[1 << 14];
        for (int read; (read = stream.Read(buffer)) > 0;)
        {
            bytes.Write(buffer, 0, read);
            if (bytes.Length > MaxBytes)
                throw TooLarge();
        }

        using StreamReader reader = TextEncoding.Of(bytes).Open(bytes);
        return reader.ReadToEnd();
    }

    public static JsonElement Parse(string json)
    {
        if (string.IsNullOrWhiteSpace(json) || json.Length > MaxBytes)
            throw json?.Length > MaxBytes ? TooLarge() : new InvalidProblemException("The problem file is empty.");
        json = json.TrimStart('\uFEFF');
        try
        {
            var root = JsonElement.Parse(json, Lenient);

            // A broken escape shows only when its text is read.
            if (json.Contains("\\u", StringComparison.Ordinal))
            {
                using var nowhere = new Utf8JsonWriter(Stream.Null);
                root.WriteTo(nowhere);
            }

            return root;
        }
        catch (JsonException fault) when (fault is { LineNumber: long line, BytePositionInLine: long bytes })
        {
            string cause = fault.Message.Split(" LineNumber:")[0];
            int column = CharactersIn(json.Split('\n').ElementAtOrDefault((int)line) ?? "", bytes);
            throw new InvalidProblemException(
                Invariant($"The problem file is not valid JSON at line {line + 1}, column {column + 1}: {cause}"));
        }
        catch (Exception fault) when (fault is JsonException or ArgumentException or InvalidOperationException)
        {
            throw new InvalidProblemException("The problem file is not valid JSON: it holds half of a Unicode surrogate pair.");
        }
    }

    // The parser counts bytes of UTF-8, and an editor counts characters.
    private static int CharactersIn(string line, long bytes)
    {
        int characters = 0;
        foreach (Rune character in line.EnumerateRunes())
        {
            bytes -= character.Utf8SequenceLength;
            if (bytes < 0)
                return characters;
            characters++;
        }

        return characters + (int)bytes;
    }

    private static InvalidProblemException TooLarge() =>
        new(Invariant($"The problem file is larger than the size limit of {MaxBytes >> 20} MB."));
}
