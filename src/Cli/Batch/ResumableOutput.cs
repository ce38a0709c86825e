using System.Text;
using nietras.SeparatedValues;

namespace FastBsde.Cli;

/// <summary>
/// A batch's output while it grows. The finished rows go to OUT.partial, which becomes OUT when complete. The journal, OUT.resume,
/// has a title, the run's fingerprint, an empty line, and a checkpoint for each piece of the rows. Only rows that a checkpoint
/// vouches for are trusted, so the process may die between any two bytes of either file.
/// </summary>
internal sealed class ResumableOutput : IDisposable
{
    private const string Title = "fastbsde batch --resume reads this journal";

    private readonly string _name, _target;
    private readonly FileStream _journal;
    private FileStream? _rows;

    private ResumableOutput(Destination output, FileStream journal) =>
        (_name, _target, _journal) = (output.Name, output.Place.FullPath, journal);

    /// <summary>The rows that are safe, or null if not even the header is.</summary>
    public Tally? Saved { get; private set; }

    /// <summary>Whether this run threw away the rows of an earlier one.</summary>
    public bool HasRestarted { get; private set; }

    public string RowsPath => RowsPathOf(_target);

    /// <param name="output">A file, and not a stream.</param>
    /// <param name="fingerprint">This run's.</param>
    /// <param name="resumes">Whether to go on from an earlier run, if there was one.</param>
    /// <param name="inputs">Paths that must not be written.</param>
    /// <exception cref="InvalidProblemException">The files beside the output cannot be used, and have been left as they were.</exception>
    public static ResumableOutput Open(Destination output, Fingerprint fingerprint, bool resumes, params string[] inputs)
    {
        string rowsPath = RowsPathOf(output.Place.FullPath), journalPath = output.Place.FullPath + ".resume";
        foreach (string path in new[] { rowsPath, journalPath })
        {
            Place place = Destination.Check(path, inputs).Place;
            if (place.FullPath != path || Posix.Status(path) is { IsRegular: false })
                throw Destination.NotOwn(path);
        }

        // The journal is made first and removed last, so rows without one are somebody else's.
        if (File.Exists(rowsPath) && new FileInfo(journalPath) is not { Exists: true, Length: > 0 })
            throw Destination.NotOwn(rowsPath);
        var opened = new ResumableOutput(output, OutputFile.Guard(output.Name, () => Lock(journalPath, output.Name)));
        try
        {
            OutputFile.Guard(output.Name, () => opened.Prepare(fingerprint, resumes));
            return opened;
        }
        catch
        {
            opened.Dispose();
            throw;
        }
    }

    public void Append(string rows, Tally tally) => OutputFile.Guard(_name, () =>
    {
        byte[] piece = Encoding.UTF8.GetBytes(rows);
        _rows!.Write(piece);
        WriteLines(Checkpoint.Of(piece, tally).ToString());
        Saved = tally;
    });

    /// <summary>The cells of the rows that are safe, from the header on.</summary>
    public IEnumerable<string[]> ReadRows()
    {
        using var stream = new FileStream(RowsPath, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        using SepReader reader = Sep.New(',').Reader(options => options with { HasHeader = false, Unescape = true }).From(stream);
        static string[] Cells(SepReader reader) => reader.Current[..].ToStringsArray();
        while (reader.MoveNext())
            yield return Cells(reader);
    }

    /// <summary>Writes the output in another form, in place of the rows as they are.</summary>
    public void CompleteAs(Action<Stream> write)
    {
        OutputFile.WriteBytes(_name, write);
        Saved = null;
    }

    /// <summary>Puts the output in place.</summary>
    public void Complete() => OutputFile.Guard(_name, () =>
    {
        _rows!.Flush(flushToDisk: true);
        _rows.Dispose();
        File.Move(RowsPath, _target, overwrite: true);
        Saved = null;
    });

    /// <summary>Leaves the two files behind only if they hold a finished row.</summary>
    public void Dispose()
    {
        bool isSpent = _rows is not null && Saved is not { Rows: > 0 };
        _rows?.Dispose();
        if (isSpent)
            File.Delete(RowsPath);
        _journal.Dispose();
        if (isSpent)
            File.Delete(_journal.Name);
    }

    private static string RowsPathOf(string target) => target + ".partial";

    // The system lifts the lock when the process dies, however it dies.
    private static FileStream Lock(string journalPath, string name)
    {
        try
        {
            return new FileStream(journalPath, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 0);
        }
        catch (IOException) when (File.Exists(journalPath))
        {
            throw new InvalidProblemException($"Cannot write '{name}': another run is writing it.");
        }
    }

    private void Prepare(Fingerprint fingerprint, bool resumes)
    {
        using var journal = new StreamReader(_journal, Encoding.Latin1, detectEncodingFromByteOrderMarks: false, leaveOpen: true);
        if (journal.ReadLine() is not (null or Title))
            throw Destination.NotOwn(_journal.Name);
        List<string> earlier = [];
        while (journal.ReadLine() is { Length: > 0 } line)
            earlier.Add(line);

        bool hasRows = File.Exists(RowsPath) && !journal.EndOfStream;
        if (resumes && hasRows)
        {
            if (fingerprint.ChangedSince(earlier) is [_, ..] changed)
            {
                throw new InvalidProblemException($"Cannot resume '{_name}': {string.Join(" and ", changed)} changed since its run began. "
                    + "Undo the change, or leave out --resume to start again.");
            }

            Recover(journal, earlier.Prepend(Title).Append("").Sum(line => line.Length + 1));
            return;
        }

        // The old rows go before the old fingerprint does, so that they never stand under the new one.
        HasRestarted = hasRows;
        File.Delete(RowsPath);
        _journal.SetLength(0);
        WriteLines([Title, .. fingerprint.Lines, ""]);
        _journal.Flush(flushToDisk: true);
        _rows = OutputFile.CreateDraft(RowsPath, _target);
    }

    // Cuts both files back to the last checkpoint that holds.
    private void Recover(StreamReader journal, long journalEnd)
    {
        var rows = new FileStream(RowsPath, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0);
        long rowsEnd = 0;
        for (; journal.ReadLine() is string line; journalEnd += line.Length + 1)
        {
            bool isWhole = journalEnd + line.Length < _journal.Length;
            if (!isWhole || Checkpoint.Parse(line) is not Checkpoint checkpoint || checkpoint.Length > rows.Length - rowsEnd)
                break;
            byte[] piece = new byte[checkpoint.Length];
            rows.ReadExactly(piece);
            if (Checkpoint.Of(piece, checkpoint.Tally) != checkpoint)
                break;
            (rowsEnd, Saved) = (rowsEnd + piece.Length, checkpoint.Tally);
        }

        _rows = rows;
        foreach ((FileStream file, long end) in new[] { (_journal, journalEnd), (_rows, rowsEnd) })
        {
            file.SetLength(end);
            file.Position = end;
        }
    }

    private void WriteLines(params string[] lines) => _journal.Write(Encoding.ASCII.GetBytes(string.Join('\n', lines) + '\n'));
}
