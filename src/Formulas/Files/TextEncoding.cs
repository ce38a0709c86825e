using System.Text;

namespace FastBsde.Formulas;

/// <summary>
/// A file's encoding, among those that editors and spreadsheets save: UTF-8, UTF-16, UTF-32 and Windows-1252. A file that was
/// pasted together may be UTF-8 with stray bytes of Windows-1252.
/// </summary>
/// <param name="Encoding">Decodes the file, and skips its byte-order mark.</param>
/// <param name="StrayLine">The first line that is not UTF-8, if other text in the file is.</param>
internal sealed record TextEncoding(Encoding Encoding, int? StrayLine = null)
{
    private const int BlockSize = 1 << 14;

    // Unicode sets this aside for a program's own use, so no file holds it.
    private const char StrayMark = '\uFFFF';

    private static readonly Encoding Windows1252 = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>The stream must be seekable.</summary>
    public static TextEncoding Of(Stream stream)
    {
        stream.Position = 0;
        byte[] bytes = new byte[BlockSize];
        int read = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        int ZerosFrom(int first) => Enumerable.Range(0, read / 2).Count(pair => bytes[(2 * pair) + first] == 0);
        return bytes.AsSpan(0, read) switch
        {
            [0xFF, 0xFE, 0, 0, ..] => new(Encoding.UTF32),
            [0, 0, 0xFE, 0xFF, ..] => new(new UTF32Encoding(bigEndian: true, byteOrderMark: true)),
            [0xFF, 0xFE, ..] => new(Encoding.Unicode),
            [0xFE, 0xFF, ..] => new(Encoding.BigEndianUnicode),
            [0xEF, 0xBB, 0xBF, ..] => OfBytes(stream, hasUtf8Mark: true),
            _ when ZerosFrom(0) + ZerosFrom(1) > read / 8 =>
                new(ZerosFrom(1) >= ZerosFrom(0) ? Encoding.Unicode : Encoding.BigEndianUnicode),
            _ => OfBytes(stream, hasUtf8Mark: false),
        };
    }

    /// <summary>Reads the stream from its start, and leaves it open.</summary>
    public StreamReader Open(Stream stream)
    {
        stream.Position = 0;
        return new StreamReader(stream, Encoding, detectEncodingFromByteOrderMarks: false, BlockSize, leaveOpen: true);
    }

    private static TextEncoding OfBytes(Stream stream, bool hasUtf8Mark)
    {
        using StreamReader text = new TextEncoding(Utf8With(new DecoderReplacementFallback($"{StrayMark}"))).Open(stream);
        (int line, int? strayLine, char previous) = (1, null, ' ');
        (bool mayBeUtf8, bool isUtf8) = (hasUtf8Mark, hasUtf8Mark);
        char[] block = new char[BlockSize];
        for (int read; (read = text.Read(block)) > 0;)
        {
            foreach (char character in block.AsSpan(0, read))
            {
                if (character == '\r' || (character == '\n' && previous != '\r'))
                    line++;
                else if (character == StrayMark)
                    strayLine ??= line;
                else if (!char.IsAscii(character))
                    (mayBeUtf8, isUtf8) = (true, isUtf8 || ProvesUtf8(previous, character));
                previous = character;
            }
        }

        return strayLine is null
            ? new(Encoding.UTF8)
            : new(isUtf8 ? Utf8With(new StrayByteFallback(Windows1252)) : Windows1252, mayBeUtf8 ? strayLine : null);
    }

    // Windows-1252 can be valid UTF-8 by chance, as the É’ of CAFÉ’S is. That gives one rare character on its own, and not a
    // common Latin or Greek letter, a punctuation mark, or a word in another script.
    private static bool ProvesUtf8(char previous, char character) =>
        character is (>= '\u00A0' and <= '\u017F') or (>= '\u0391' and <= '\u03C9') or (>= '\u1E00' and <= '\u20CF')
            || (!char.IsAscii(previous) && previous != StrayMark);

    private static Encoding Utf8With(DecoderFallback fallback) =>
        Encoding.GetEncoding(Encoding.UTF8.CodePage, EncoderFallback.ReplacementFallback, fallback);
}
