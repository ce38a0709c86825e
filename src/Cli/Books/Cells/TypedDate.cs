using System.Globalization;
using System.Text.RegularExpressions;

namespace FastBsde.Cli;

/// <summary>The orders in which a date of three numbers may be read.</summary>
[Flags]
internal enum DateOrders
{
    None = 0,
    DayFirst = 1,
    MonthFirst = 2,
    YearFirst = 4,
    Any = DayFirst | MonthFirst | YearFirst,
}

/// <summary>A date as people type it, with what it means in each order. One that reads in only one way means that in all.</summary>
internal readonly partial record struct TypedDate(DateOnly? DayFirst, DateOnly? MonthFirst, DateOnly? YearFirst)
{
    /// <summary>Excel's number for the first day of 2000. No time in years is that large.</summary>
    public const int FirstSerial = 36_526;

    // A year of two digits is in this century if it is below this, and else in the last.
    private const int FirstYearOfLastCentury = 80;

    // Excel's number for the first day of 2150, and the range of dates that are written as eight digits.
    private const int LastSerial = 91_313;
    private const int FirstCompact = 1980_01_01, LastCompact = 2149_12_31;

    private const string FullYear = "(?<year>(19|20|21)[0-9]{2})", AnyYear = "(?<year>(19|20|21)?[0-9]{2})";
    private const string Day = "(?<day>[0-9]{1,2})(st|nd|rd|th)?", MonthName = @"(?<name>\p{L}{3,9})";
    private const string Mark = @"\s?(?<mark>[-/.])\s?", SameMark = @"\s?\k<mark>\s?", Gap = @"[-/.,\s]*";
    private const string Weekday = @"((mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,?\s+)?";
    private const string TimeOfDay = @"((T|,?\s+)[0-9]{1,2}:[0-9]{2}[0-9:.]*\s?([ap]m|z|[-+][0-9:]{2,5})?)?";
    private const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture | RegexOptions.CultureInvariant;

    // In English and in German. Any start of three letters or more names the month.
    private static readonly string[][] MonthNames =
    [
        ["january", "jänner"], ["february"], ["march", "märz", "mrz"], ["april"], ["may", "mai"], ["june", "juni"],
        ["july", "juli"], ["august"], ["september"], ["october", "oktober"], ["november"], ["december", "dezember"],
    ];

    /// <summary>Whether dots part its numbers, as they do only where the day comes first.</summary>
    public bool IsDotted { get; private init; }

    public DateOrders Orders => (DayFirst is null ? 0 : DateOrders.DayFirst)
        | (MonthFirst is null ? 0 : DateOrders.MonthFirst)
        | (YearFirst is null ? 0 : DateOrders.YearFirst);

    /// <summary>Null if the cell has no date's form. One that has, such as 30 February, may still have no reading.</summary>
    /// <param name="cell">The text.</param>
    /// <param name="mayStartWithYear">Whether 27/12/21 may be in 2027. With hyphens it always may.</param>
    public static TypedDate? Read(string cell, bool mayStartWithYear = false)
    {
        string text = cell.Trim();
        if (OfNumbers().Match(text) is { Success: true } numbers)
        {
            (int first, int second, int last) = (Field(numbers, "first"), Field(numbers, "second"), Field(numbers, "year"));
            bool hasShortYearFirst = numbers.Groups["first"].Length == 2 && numbers.Groups["year"].Length == 2
                && (mayStartWithYear || numbers.Groups["mark"].Value == "-");
            return new(DateOf(last, second, first), DateOf(last, first, second), hasShortYearFirst ? DateOf(first, second, last) : null)
            {
                IsDotted = numbers.Groups["mark"].Value == ".",
            };
        }

        if (OfOneReading().Match(text) is not { Success: true } match)
            return null;
        int month = match.Groups["name"].Success ? MonthOf(match.Groups["name"].Value) : Field(match, "month");
        DateOnly? date = DateOf(Field(match, "year"), month, Field(match, "day"));
        return match.Groups["name"].Success && month == 0 ? null : new(date, date, date);
    }

    /// <summary>The date that a number stands for: 46742 as Excel counts days, with any time of day as a fraction, or 20271221.</summary>
    public static DateOnly? OfNumber(double number) => number switch
    {
        >= FirstSerial and <= LastSerial => DateOnly.FromDateTime(DateTime.FromOADate(number)),
        >= FirstCompact and <= LastCompact => DateOf((int)number / 1_00_00, (int)number / 100 % 100, (int)number % 100),
        _ => null,
    };

    /// <summary>The different dates that it means in these orders.</summary>
    public DateOnly[] Readings(DateOrders orders)
    {
        DateOnly?[] readings =
        [
            orders.HasFlag(DateOrders.DayFirst) ? DayFirst : null,
            orders.HasFlag(DateOrders.MonthFirst) ? MonthFirst : null,
            orders.HasFlag(DateOrders.YearFirst) ? YearFirst : null,
        ];
        return [.. readings.OfType<DateOnly>().Distinct()];
    }

    private static int Field(Match match, string name) => int.Parse(match.Groups[name].ValueSpan, CultureInfo.InvariantCulture);

    private static int MonthOf(string word) =>
        1 + Array.FindIndex(MonthNames, names => names.Any(name => name.StartsWith(word, StringComparison.OrdinalIgnoreCase)));

    private static DateOnly? DateOf(int year, int month, int day)
    {
        int full = year >= 100 ? year : year + (year < FirstYearOfLastCentury ? 2000 : 1900);
        return month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(full, month) ? new DateOnly(full, month, day) : null;
    }

    [GeneratedRegex($@"^{Weekday}(?<first>[0-9]{{1,2}}){Mark}(?<second>[0-9]{{1,2}}){SameMark}{AnyYear}\.?{TimeOfDay}$", AnyCase)]
    private static partial Regex OfNumbers();

    // A gap must follow the day of "Dec 21 27", or "Dec 2027" would be read as the 20th.
    [GeneratedRegex(
        $@"^{Weekday}({FullYear}{Mark}(?<month>[0-9]{{1,2}}){SameMark}{Day}\.?|{FullYear}{Gap}{MonthName}{Gap}{Day}"
            + $@"|{Day}{Gap}{MonthName}{Gap}'?{AnyYear}|{MonthName}{Gap}{Day}[-/.,\s]+'?{AnyYear}){TimeOfDay}$",
        AnyCase)]
    private static partial Regex OfOneReading();
}
