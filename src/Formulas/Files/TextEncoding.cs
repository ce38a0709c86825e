using System.Text;

namespace FastBsde.Formulas;

/// <summary>Tells the encodings that editors and spreadsheets save: UTF-8, UTF-16, UTF-32 and Windows-1252.</summary>
internal static class TextEncoding
{
    /// <summary>Opens a seekable stream as text, and leaves it open.</summary>
    public static StreamReader Open(Stream stream)
    {
        Encoding encoding = Guess(stream);
        stream.Position = 0;
        return new StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: true, leaveOpen: true);
    }

    // A byte-order mark overrides this guess.
    private static Encoding Guess(Stream stream)
    {
        stream.Position = 0;
        byte[] bytes = new byte[1 << 14];
        int read = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        int ZerosFrom(int first) => Enumerable.Range(0, read / 2).Count(pair => bytes[(2 * pair) + first] == 0);
        if (ZerosFrom(0) + ZerosFrom(1) > read / 8)
            return ZerosFrom(1) >= ZerosFrom(0) ? Encoding.Unicode : Encoding.BigEndianUnicode;

        Decoder strict = new UTF8Encoding(false, throwOnInvalidBytes: true).GetDecoder();
        char[] text = new char[bytes.Length + 4];
        try
        {
            for (; read > 0; read = stream.Read(bytes))
                strict.GetChars(bytes.AsSpan(0, read), text, flush: false);
            strict.GetChars([], text, flush: true);
            return Encoding.UTF8;
        }
        catch (DecoderFallbackException)
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
        }
    }
}
