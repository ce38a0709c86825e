namespace FastBsde.Cli;

/// <summary>The rows of separated text, in a stream that can seek.</summary>
internal sealed class TextRows(Stream stream, string title) : IRowSource
{
    private readonly TextEncoding _encoding = TextEncoding.Of(stream);

    // A single column takes semicolons, so that a comma in it is part of a number.
    public string Separators => ";\t,";

    public string? Note => _encoding.StrayLine is int line
        ? Invariant($"warning: in the {title}, line {line} is the first that is not UTF-8, and is read as Windows-1252. Check its accents.")
        : null;

    public IEnumerable<Record> Records(char separator)
    {
        using StreamReader text = _encoding.Open(stream);
        using IEnumerator<Record> records = RecordReader.Read(text, separator).GetEnumerator();
        while (MoveNext(records))
            yield return records.Current;
    }

    public void Dispose()
    {
        // The stream is the table's.
    }

    private bool MoveNext(IEnumerator<Record> records)
    {
        try
        {
            return records.MoveNext();
        }
        catch (NotSupportedException)
        {
            throw new InvalidProblemException($"The {title} has a line beyond the limit of 16 million characters. Is it separated text?");
        }
    }
}
