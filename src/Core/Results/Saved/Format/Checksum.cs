using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.Json;

namespace FastBsde.Results;

/// <summary>
/// The 64-bit FNV-1a hash of a file's keys and values, in their order. A changed digit would otherwise be a wrong number with no warning.
/// Spaces, line ends and the spelling of a number do not count, so a file may be reformatted.
/// </summary>
internal static class Checksum
{
    public const string Key = "checksum";

    public const int Digits = 16;

    private const ulong Basis = 0xcbf29ce484222325, Prime = 0x100000001b3;

    /// <summary>The JSON must be valid. Its own checksum is left out.</summary>
    public static string Of(ReadOnlySpan<byte> json)
    {
        var reader = new Utf8JsonReader(json);
        Span<byte> number = stackalloc byte[sizeof(double)];
        ulong hash = Basis;
        while (reader.Read())
        {
            if (reader is { TokenType: JsonTokenType.PropertyName, CurrentDepth: 1 } && reader.ValueTextEquals(Key))
            {
                reader.Skip();
                continue;
            }

            hash = Add(hash, [(byte)MarkOf(reader.TokenType)]);
            if (reader.TokenType == JsonTokenType.Number)
            {
                // Adding 0 makes -0 the same as 0.
                BinaryPrimitives.WriteDoubleLittleEndian(number, reader.GetDouble() + 0.0);
                hash = Add(hash, number);
            }
            else if (reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName)
            {
                hash = Add(hash, reader.ValueIsEscaped ? Encoding.UTF8.GetBytes(reader.GetString()!) : reader.ValueSpan);
            }
        }

        return hash.ToString("x16", CultureInfo.InvariantCulture);
    }

    private static char MarkOf(JsonTokenType token) => token switch
    {
        JsonTokenType.StartObject => '{',
        JsonTokenType.EndObject => '}',
        JsonTokenType.StartArray => '[',
        JsonTokenType.EndArray => ']',
        JsonTokenType.PropertyName => ':',
        JsonTokenType.String => '"',
        JsonTokenType.Number => '#',
        JsonTokenType.True => 't',
        JsonTokenType.False => 'f',
        _ => 'n',
    };

    private static ulong Add(ulong hash, ReadOnlySpan<byte> bytes)
    {
        foreach (byte next in bytes)
            hash = (hash ^ next) * Prime;
        return hash;
    }
}
