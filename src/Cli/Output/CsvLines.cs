namespace FastBsde.Cli;

/// <summary>Turns rows into lines as a <see cref="CsvWriter"/> writes them, one at a time.</summary>
internal sealed class CsvLines : IDisposable
{
    private readonly StringWriter _text = new();
    private readonly CsvWriter _csv;

    public CsvLines() => _csv = new CsvWriter(_text);

    public string Of(string[] cells)
    {
        _text.GetStringBuilder().Clear();
        _csv.Write(cells);
        return _text.ToString();
    }

    public void Dispose()
    {
        _csv.Dispose();
        _text.Dispose();
    }
}
