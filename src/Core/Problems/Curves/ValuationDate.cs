using System.Globalization;
using System.Text.RegularExpressions;
using FastBsde.Problems;

namespace FastBsde;

/// <summary>The date that is time 0. It turns later dates and tenors into years: their days from it, over 365.</summary>
/// <param name="Today">The date.</param>
public readonly partial record struct ValuationDate(DateOnly Today)
{
    private const double DaysInYear = 365;

    /// <summary>The time of a date.</summary>
    /// <exception cref="InvalidProblemException">It is before today.</exception>
    public double YearsTo(DateOnly date) => date >= Today
        ? YearsToOrFrom(date)
        : throw new InvalidProblemException(Invariant($"The date {date:O} is before today, which is {Today:O}."));

    /// <summary>
    /// The time of an ISO date such as 2028-06-21, or of a tenor such as 10D, 2W, 3M or 1Y. A tenor is added by the calendar, and
    /// ends on the month's last day where that has no such day.
    /// </summary>
    /// <exception cref="InvalidProblemException">The text is neither, or the date is before today.</exception>
    public double YearsTo(string dateOrTenor)
    {
        ArgumentNullException.ThrowIfNull(dateOrTenor);
        return YearsTo(DateOf(dateOrTenor));
    }

    /// <summary>The time of any date, which is below 0 for one that is past.</summary>
    internal double YearsToOrFrom(DateOnly date) => (date.DayNumber - Today.DayNumber) / DaysInYear;

    internal DateOnly DateOf(string dateOrTenor) =>
        Tenor.IsTenor(dateOrTenor) ? Tenor.Parse(dateOrTenor).After(Today) : ParseDate(dateOrTenor);

    /// <summary>The date that is nearest to a time.</summary>
    internal DateOnly DateAt(double years) =>
        DateOnly.FromDayNumber((int)Math.Clamp(Today.DayNumber + Math.Round(years * DaysInYear), 0, DateOnly.MaxValue.DayNumber));

    /// <summary>Whether a text has the form of an ISO date or of a tenor.</summary>
    internal static bool IsTime(string text) => IsoDate().IsMatch(text.Trim()) || Tenor.IsTenor(text);

    internal static DateOnly ParseDate(string text) =>
        DateOnly.TryParseExact(text.Trim(), "yyyy-MM-dd", CultureInfo.InvariantCulture, DateTimeStyles.None, out DateOnly date)
            ? date
            : throw new InvalidProblemException($"'{text}' is no date of the calendar. A date is written as 2028-06-21.");

    [GeneratedRegex("^(19|20|21)[0-9]{2}-[0-9]{2}-[0-9]{2}$")]
    private static partial Regex IsoDate();
}
