using System.Text;

namespace FastBsde.Cli;

/// <summary>A worksheet's rows, copied to a temporary file, from which a pass is many times as fast as from the workbook.</summary>
internal sealed class SheetRows : IRowSource
{
    private readonly FileStream _copy = InputFile.CreateTemporary();
    private readonly BinaryWriter _writer;
    private int _rows, _width;

    public SheetRows() => _writer = new BinaryWriter(_copy, Encoding.UTF8);

    /// <summary>A cell of text that holds a number is read as it would be between tabs.</summary>
    public string Separators => "\t";

    public string? Note { get; set; }

    public bool HasUncalculatedZeros { get; set; }

    public long Bytes => _copy.Position;

    /// <summary>All rows must be added before any is read.</summary>
    public void Add(int line, ReadOnlySpan<(CellKind Kind, string Text)> cells)
    {
        while (cells is [.., (_, "")])
            cells = cells[..^1];
        if (cells.IsEmpty)
            return;
        (_rows, _width) = (_rows + 1, Math.Max(_width, cells.Length));
        _writer.Write(line);
        _writer.Write(cells.Length);
        foreach ((CellKind kind, string text) in cells)
        {
            _writer.Write((byte)kind);
            _writer.Write(text);
        }
    }

    /// <summary>Every row is as wide as the widest, as it would be if the sheet were saved as text.</summary>
    public IEnumerable<Record> Records(char separator)
    {
        _copy.Position = 0;
        using var reader = new BinaryReader(_copy, Encoding.UTF8, leaveOpen: true);
        for (int row = 0; row < _rows; row++)
        {
            (int line, int count) = (reader.ReadInt32(), reader.ReadInt32());
            (string[] cells, var kinds) = (new string[_width], new CellKind[_width]);
            for (int i = 0; i < _width; i++)
                (kinds[i], cells[i]) = i < count ? ((CellKind)reader.ReadByte(), reader.ReadString()) : (CellKind.Text, "");
            yield return new Record(line, cells) { Kinds = kinds };
        }
    }

    public void Dispose()
    {
        _writer.Dispose();
        _copy.Dispose();
    }
}
