namespace FastBsde.Cli;

/// <summary>What a file says that a cell is.</summary>
internal enum CellKind : byte
{
    /// <summary>Separated text does not say.</summary>
    Unstated,
    Text,

    /// <summary>It is written with a decimal point, and with a percent sign if it is shown with one.</summary>
    Number,

    /// <summary>It is written as an ISO date, perhaps with a time of day.</summary>
    Date,
}

/// <summary>One row of a table, and the line on which it starts.</summary>
internal sealed record Record(int Line, string[] Cells, string? Fault = null)
{
    /// <summary>A workbook's row has a kind for each cell.</summary>
    public CellKind[]? Kinds { get; init; }

    /// <summary>A cell, which is empty if the row ends before it.</summary>
    public string this[int column] => column < Cells.Length ? Cells[column] : "";

    public CellKind KindOf(int column) => column < Kinds?.Length ? Kinds[column] : CellKind.Unstated;

    /// <summary>The row with other text in one of its cells.</summary>
    public Record With(int column, string cell) => this with { Cells = [.. Cells.Select((old, i) => i == column ? cell : old)] };
}

/// <summary>A file's rows that are not empty, which are read again for each pass.</summary>
internal interface IRowSource : IDisposable
{
    /// <summary>The characters that may part its cells, the likeliest first.</summary>
    string Separators { get; }

    /// <summary>What the user should know of how it was read.</summary>
    string? Note { get; }

    IEnumerable<Record> Records(char separator);
}
