namespace FastBsde.Cli;

/// <summary>A file of paths, read once from start to end. Its first line is the header, which also shows the separator.</summary>
internal sealed class PathReader : IDisposable
{
    private const string Separators = ",;\t";

    private readonly StreamReader _text;

    private PathReader(StreamReader text, string header)
    {
        (_text, Separator) = (text, Separators.MaxBy(separator => header.AsSpan().Count(separator)));
        Headers = RecordReader.Read(new StringReader(header), Separator).FirstOrDefault()?.Cells ?? [];
    }

    public char Separator { get; }

    public string[] Headers { get; }

    public IEnumerable<Record> Rows => RecordReader.Read(_text, Separator);

    public static PathReader Open(string path, Terminal terminal)
    {
        StreamReader? text = null;
        try
        {
            text = new StreamReader(
                path == "-" ? terminal.OpenInput() : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
            string? header;
            do
                header = text.ReadLine();
            while (header?.Trim() is "" or ['s', 'e', 'p', '=', _]);
            return new PathReader(text, header ?? throw new IOException("it is empty."));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = text is not null || File.Exists(path) ? failure.Message
                : Directory.Exists(path) ? "it is a folder."
                : "there is no such file.";
            text?.Dispose();
            throw new InvalidProblemException($"Cannot read '{path}': {cause}");
        }
    }

    public void Dispose() => _text.Dispose();
}
