using System.Security.Cryptography;

namespace FastBsde.Cli;

/// <summary>What is known of a table before it is opened.</summary>
/// <param name="Title">What messages call it, such as "book".</param>
/// <param name="Parameters">Those that its header may name.</param>
/// <param name="Expects">Whether a cell is another header that is expected.</param>
/// <param name="Sheet">The sheet to read, if it is a workbook.</param>
internal sealed record TableHints(string Title, BookParameter[] Parameters, Func<string, bool> Expects, SheetChoice? Sheet);

/// <summary>A header and the rows below it, from separated text or from a workbook. One pass at a time may read the rows.</summary>
internal sealed class Table : IDisposable
{
    private readonly Stream _stream;
    private readonly IRowSource _source;
    private readonly CancellationToken _cancellation;
    private readonly int _headerLine;

    /// <summary>The stream must be seekable, and is the table's from now on.</summary>
    public Table(Stream stream, TableHints hints, CancellationToken cancellation)
    {
        (_stream, _cancellation) = (stream, cancellation);
        try
        {
            _source = WorkbookFile.IsOne(stream) ? WorkbookReader.Read(stream, hints.Title, hints.Sheet, cancellation)
                : hints.Sheet is not { IsRequired: true } ? new TextRows(stream, hints.Title)
                : throw new InvalidProblemException($"--sheet is for a workbook, but the {hints.Title} is text.");
            (Separator, Record header) = HeaderSearch.Find(_source, hints)
                ?? throw new InvalidProblemException($"The {hints.Title} is empty. {Note}".TrimEnd());
            (_headerLine, Headers) = (header.Line, header.Cells);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public string[] Headers { get; }

    public char Separator { get; }

    /// <inheritdoc cref="IRowSource.Note"/>
    public string? Note => _source.Note;

    /// <summary>Whether a number that is 0 may stand for a formula that was never calculated.</summary>
    public bool HasUncalculatedZeros => _source is SheetRows { HasUncalculatedZeros: true };

    public IEnumerable<Record> Rows
    {
        get
        {
            foreach (Record row in _source.Records(Separator))
            {
                _cancellation.ThrowIfCancellationRequested();
                if (row.Line > _headerLine)
                    yield return row;
            }
        }
    }

    /// <summary>A digest of the file's bytes.</summary>
    public string Digest()
    {
        _stream.Position = 0;
        return Convert.ToHexString(SHA256.HashData(_stream));
    }

    /// <exception cref="InvalidProblemException">The row's cells cannot be matched to the headers.</exception>
    public void CheckShape(Record row)
    {
        if (row.Fault is not null)
            throw new InvalidProblemException(row.Fault);
        if (row.Cells.Length > Headers.Length && row.Cells.Skip(Headers.Length).Any(cell => cell.Length > 0))
        {
            string rest = string.Join(Separator, row.Cells[Headers.Length..]);
            throw new InvalidProblemException(
                Invariant($"the row has {row.Cells.Length} cells, but the header has {Headers.Length}. The rest are: {rest}"));
        }
    }

    public void Dispose()
    {
        _source?.Dispose();
        _stream.Dispose();
    }
}
