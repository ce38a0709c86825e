namespace FastBsde.Cli;

/// <summary>
/// Turns a table's cells into numbers. A cell such as 1,200 or 01/02/2028 reads in two ways, so it first observes every cell that it
/// will read. After that, any number of threads may read.
/// </summary>
internal sealed class CellReader(Table table, DateOrders? dateOrder)
{
    private readonly DateColumn[] _dates = Array.ConvertAll(table.Headers, header => new DateColumn(header, dateOrder));
    private DecimalMarks _proven;

    /// <summary>How the columns of dates are read.</summary>
    public IEnumerable<string> Notes => _dates.Select(column => column.Note).OfType<string>();

    public void Observe(Record row, int column)
    {
        string cell = row[column];
        if (cell.Length == 0 || row.KindOf(column) == CellKind.Number)
            return;
        _proven |= CellNumber.Evidence(cell);
        if (!CellNumber.IsPlain(cell))
            _dates[column].Observe(row, column);
    }

    /// <inheritdoc cref="CellNumber.Read(string, string, char, DecimalMarks, int)"/>
    public double Number(Record row, int column, int powerOfTen = 0) => row.KindOf(column) switch
    {
        CellKind.Number when table.HasUncalculatedZeros && row[column] is "0" or "0%" => throw new InvalidProblemException(
            $"{table.Headers[column]} is 0, but the workbook has formulas that were never calculated. Open it, and save it again."),
        CellKind.Number => CellNumber.Read(table.Headers[column], row[column], ',', DecimalMarks.Point, powerOfTen),
        CellKind.Text when row[column].Length == 0 => throw new InvalidProblemException(
            $"{table.Headers[column]} is empty, or has an error value, or a formula that has not been calculated."),
        _ => CellNumber.Read(table.Headers[column], row[column], table.Separator, _proven, powerOfTen),
    };

    /// <summary>A number in its column's unit.</summary>
    public double Amount(Record row, Supply supply) =>
        Number(row, supply.Column, supply.Unit?.PowerOfTen ?? 0) / (supply.Unit?.PerYear ?? 1);

    /// <summary>A parameter's value: a number, a label, a date or a tenor.</summary>
    /// <exception cref="InvalidProblemException">The cell is none of these.</exception>
    public double Value(Record row, Supply supply, Product product)
    {
        if (!CellNumber.IsPlain(row[supply.Column]) && ValueOfWords(row, supply, product) is double value)
            return value;
        double amount = Amount(row, supply);
        if (amount < TypedDate.FirstSerial || product.Find(supply.Parameter) is not { IsTime: true } time)
            return amount;
        return TypedDate.OfNumber(amount) is DateOnly date
            ? time.Years(supply.Header, row[supply.Column], product.Today, () => Invariant($"{date:O}"))
            : throw NoTime(supply.Header, row[supply.Column]);
    }

    /// <inheritdoc cref="DateColumn.Doubt"/>
    public string? Doubt(Record row, int column) => _dates[column].Doubt(row, column);

    private static InvalidProblemException NoTime(string header, string cell) =>
        new($"{header} is '{cell}', which is not a number of years, a date or a tenor, such as 1.5, 21-Dec-27 or 18M.");

    private double? ValueOfWords(Record row, Supply supply, Product product)
    {
        (string cell, DateColumn dates) = (row[supply.Column], _dates[supply.Column]);
        if (product.Labels.TryGetValue(cell.Trim(), out double labelled))
            return labelled;
        Func<string>? time = dates.Parse(cell) is TypedDate date ? () => Invariant($"{dates.Read(cell, date):O}")
            : TypedTenor.HasForm(cell) ? () => TypedTenor.Read(supply.Header, cell)
            : null;
        BookParameter? parameter = product.Find(supply.Parameter);
        if (time is not null && parameter is not null)
            return parameter.Years(supply.Header, cell, product.Today, time);
        if (DateText.IsDate(cell) && !CellNumber.IsNumber(cell))
            throw new InvalidProblemException($"{supply.Header} is '{cell}', which looks like a date, but not a whole one.");
        if (parameter is { IsTime: true } && cell.Length > 0 && !CellNumber.IsNumber(cell))
            throw NoTime(supply.Header, cell);
        return product.Labels.Count > 0 && cell.Length > 0 && char.IsLetter(cell[0]) && parameter?.HasKnownPart != true
            ? throw new InvalidProblemException(
                $"{supply.Header} is '{cell}', which is not a number or a label. {Spelling.Advice(cell, product.Labels.Keys)}")
            : null;
    }
}
