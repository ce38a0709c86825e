namespace FastBsde.Cli;

/// <summary>What one column's dates show of their order. It observes all of its cells before it reads any.</summary>
/// <param name="header">The column's.</param>
/// <param name="stated">The order that the user has given, if any.</param>
internal sealed class DateColumn(string header, DateOrders? stated)
{
    public const string Flag = "--date-order";

    public static readonly Dictionary<string, DateOrders> Names = new()
    {
        ["dmy"] = DateOrders.DayFirst,
        ["mdy"] = DateOrders.MonthFirst,
        ["ymd"] = DateOrders.YearFirst,
    };

    private const int LastMonth = 12;
    private const string Remedy = $"Add {Flag} dmy if the day comes first, or {Flag} mdy if the month does.";

    // For each set of orders, the first line that has several readings in it.
    private readonly int?[] _firstAmbiguous = new int?[(int)DateOrders.Any + 1];
    private DateOrders _fitting = DateOrders.Any;
    private int _provingLine;
    private bool _hasLateOwnDay;

    /// <summary>What the user should know of how the column is read.</summary>
    public string? Note => (stated, _fitting, _firstAmbiguous[(int)Orders]) switch
    {
        (not null, _, _) => null,
        (_, DateOrders.None, _) => Invariant($"warning: the column '{header}' mixes two orders of dates, as line {_provingLine} shows."),
        (_, _, int line) => Invariant($"The column '{header}' does not settle day against month, first on line {line}. {Remedy}"),
        (_, DateOrders.Any, _) => null,
        _ => Invariant($"The column '{header}' has dates with the {FirstPart(_fitting)} first, as line {_provingLine} shows."),
    };

    // Where the cells contradict each other, each is left to itself.
    private DateOrders Orders => stated ?? (_fitting == DateOrders.None ? DateOrders.Any : _fitting);

    public TypedDate? Parse(string cell) => TypedDate.Read(cell, mayStartWithYear: stated == DateOrders.YearFirst);

    public void Observe(Record row, int column)
    {
        if (Parse(row[column]) is not { Orders: not DateOrders.None } date)
            return;
        _hasLateOwnDay |= row.KindOf(column) == CellKind.Date && date.DayFirst?.Day > LastMonth;

        // A date with its whole year last cannot start with it, which is no news.
        DateOrders narrowed = _fitting & date.Orders;
        bool saysNothing = date.Orders == (DateOrders.DayFirst | DateOrders.MonthFirst) && date.DayFirst == date.MonthFirst;
        if (narrowed != _fitting && !saysNothing)
            (_fitting, _provingLine) = (narrowed, row.Line);
        for (int orders = 1; orders < _firstAmbiguous.Length && !IsSure(date); orders++)
            _firstAmbiguous[orders] ??= date.Readings((DateOrders)orders).Length > 1 ? row.Line : null;
    }

    /// <exception cref="InvalidProblemException">The cell is no date, or could be either of two.</exception>
    public DateOnly Read(string cell, TypedDate date) => date.Readings(OrdersFor(date)) switch
    {
        [DateOnly only] => only,
        [] when date.Orders == DateOrders.None =>
            throw new InvalidProblemException($"{header} is '{cell}', which is no date of the calendar."),
        [] => throw new InvalidProblemException($"{header} is '{cell}', which is no date with the {FirstPart(Orders)} first."),
        var several => throw new InvalidProblemException(
            $"{header} is '{cell}', which could be {string.Join(" or ", several.Select(one => Invariant($"{one:d MMMM yyyy}")))}, "
            + $"and the column does not settle which. {Remedy}"),
    };

    /// <summary>
    /// A spreadsheet that expects the other order turns 05/12/2027 into a wrong date of its own, and leaves 21/12/2027 as text. Its own
    /// dates then all have days of 12 or less.
    /// </summary>
    public string? Doubt(Record row, int column) =>
        row.KindOf(column) == CellKind.Date && !_hasLateOwnDay && _fitting is DateOrders.DayFirst or DateOrders.MonthFirst
            && Parse(row[column])?.DayFirst is DateOnly date && date.Day != date.Month
        ? $"Some dates under '{header}' are text, so the spreadsheet may have swapped day and month in the others."
        : null;

    // Cells with the month first do not settle one with dots, which was more likely typed by somebody else.
    private DateOrders OrdersFor(TypedDate date) =>
        stated is null && (IsSure(date) || (date.IsDotted && Orders == DateOrders.MonthFirst)) ? DateOrders.Any : Orders;

    private static bool IsSure(TypedDate date) => date.DayFirst == date.MonthFirst && (date.YearFirst ?? date.DayFirst) == date.DayFirst;

    private static string FirstPart(DateOrders order) => order switch
    {
        DateOrders.DayFirst => "day",
        DateOrders.MonthFirst => "month",
        DateOrders.YearFirst => "year",
        _ => "day or the month",
    };
}
