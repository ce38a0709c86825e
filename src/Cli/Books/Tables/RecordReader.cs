using System.Text;
using nietras.SeparatedValues;

namespace FastBsde.Cli;

/// <summary>Reads the rows of separated text that are not empty.</summary>
internal static class RecordReader
{
    private const int MostLinesInCell = 100;

    /// <summary>
    /// Quotes are joined here and not by the library, which takes any quote to open a cell: an inch mark in a name, or a
    /// quote that is never closed, must not swallow the rows after it.
    /// </summary>
    public static IEnumerable<Record> Read(TextReader text, char separator)
    {
        using IEnumerator<string[]> lines = Lines(text, separator).GetEnumerator();
        List<string[]> ahead = [];
        string[]? Peek(int offset)
        {
            while (ahead.Count <= offset && lines.MoveNext())
                ahead.Add(lines.Current);
            return offset < ahead.Count ? ahead[offset] : null;
        }

        for (int line = 1; Peek(0) is string[] pieces;)
        {
            bool hasQuote = Array.Exists(pieces, piece => piece.Contains('"', StringComparison.Ordinal));
            (string[]? cells, int used) = hasQuote ? Join(Peek, separator) : (Array.ConvertAll(pieces, piece => piece.Trim()), 1);
            if (cells is null || !Array.TrueForAll(cells, string.IsNullOrWhiteSpace))
                yield return new Record(line, cells ?? pieces, cells is null ? "a quote is never closed." : null);
            ahead.RemoveRange(0, used);
            line += used;
        }
    }

    private static IEnumerable<string[]> Lines(TextReader text, char separator)
    {
        using SepReader reader = Sep.New(separator)
            .Reader(options => options with { HasHeader = false, DisableColCountCheck = true, DisableQuotesParsing = true })
            .From(text);
        while (reader.MoveNext())
            yield return Pieces(reader);
    }

    private static string[] Pieces(SepReader reader) => reader.Current[..].ToStringsArray();

    private static (string[]? Cells, int Lines) Join(Func<int, string[]?> peek, char separator)
    {
        List<string> cells = [];
        StringBuilder? open = null;
        for (int line = 0; line < MostLinesInCell && peek(line) is string[] pieces; line++)
        {
            foreach ((int i, string piece) in pieces.Index())
            {
                if (open is null && !piece.TrimStart().StartsWith('"'))
                {
                    cells.Add(piece.Trim());
                    continue;
                }

                string inside = open is null ? piece.TrimStart()[1..] : piece;
                open = open?.Append(i == 0 ? '\n' : separator) ?? new StringBuilder();
                int close = inside.Replace("\"\"", "__", StringComparison.Ordinal).IndexOf('"', StringComparison.Ordinal);
                open.Append((close < 0 ? inside : inside[..close]).Replace("\"\"", "\"", StringComparison.Ordinal));
                if (close < 0)
                    continue;

                // Text after a quote on a later line shows that it opens a cell of another row.
                string rest = inside[(close + 1)..].TrimEnd();
                if (line > 0 && rest.Length > 0)
                    return (null, 1);
                cells.Add(open.Append(rest).ToString());
                open = null;
            }

            if (open is null)
                return ([.. cells], line + 1);
        }

        return (null, 1);
    }
}
