using System.Globalization;
using System.Text.RegularExpressions;

namespace FastBsde;

/// <summary>The date that is time 0. It turns later dates and tenors into years: their days from it, over 365.</summary>
/// <param name="Today">The date.</param>
public readonly partial record struct ValuationDate(DateOnly Today)
{
    private const double DaysInYear = 365;
    private const int DaysInWeek = 7;

    /// <summary>The time of a date.</summary>
    /// <exception cref="InvalidProblemException">It is before today.</exception>
    public double YearsTo(DateOnly date) => date >= Today
        ? (date.DayNumber - Today.DayNumber) / DaysInYear
        : throw new InvalidProblemException(Invariant($"The date {date:O} is before today, which is {Today:O}."));

    /// <summary>
    /// The time of an ISO date such as 2028-06-21, or of a tenor such as 10D, 2W, 3M or 1Y. A tenor is added by the calendar, and
    /// ends on the month's last day where that has no such day.
    /// </summary>
    /// <exception cref="InvalidProblemException">The text is neither, or the date is before today.</exception>
    public double YearsTo(string dateOrTenor)
    {
        ArgumentNullException.ThrowIfNull(dateOrTenor);
        return YearsTo(Tenor().Match(dateOrTenor.Trim()) is { Success: true } tenor ? EndOf(tenor) : ParseDate(dateOrTenor));
    }

    /// <summary>Whether a text has the form of an ISO date or of a tenor.</summary>
    internal static bool IsTime(string text) => IsoDate().IsMatch(text.Trim()) || Tenor().IsMatch(text.Trim());

    internal static DateOnly ParseDate(string text) =>
        DateOnly.TryParseExact(text.Trim(), "yyyy-MM-dd", CultureInfo.InvariantCulture, DateTimeStyles.None, out DateOnly date)
            ? date
            : throw new InvalidProblemException($"'{text}' is no date of the calendar. A date is written as 2028-06-21.");

    [GeneratedRegex("^(?<count>[0-9]{1,7})(?<unit>[DWMYdwmy])$")]
    private static partial Regex Tenor();

    [GeneratedRegex("^(19|20|21)[0-9]{2}-[0-9]{2}-[0-9]{2}$")]
    private static partial Regex IsoDate();

    private DateOnly EndOf(Match tenor)
    {
        int count = int.Parse(tenor.Groups["count"].ValueSpan, CultureInfo.InvariantCulture);
        try
        {
            return char.ToUpperInvariant(tenor.Groups["unit"].ValueSpan[0]) switch
            {
                'D' => Today.AddDays(count),
                'W' => Today.AddDays(DaysInWeek * count),
                'M' => Today.AddMonths(count),
                _ => Today.AddYears(count),
            };
        }
        catch (ArgumentOutOfRangeException)
        {
            throw new InvalidProblemException($"The tenor {tenor.Value} ends after the year 9999.");
        }
    }
}
