using System.Globalization;
using System.Text.RegularExpressions;

namespace FastBsde.Cli;

/// <summary>Reads a tenor as people type it: 3M, 18 months, 1Y6M, 1.5y or 2 wks.</summary>
internal static partial class TypedTenor
{
    private const int MonthsInYear = 12, DaysInWeek = 7, DaysInYear = 365;

    public static bool HasForm(string cell) => Parts().IsMatch(cell.Trim());

    /// <summary>The tenor as a problem file writes it, in months or in days. The cell must have a tenor's form.</summary>
    /// <exception cref="InvalidProblemException">The calendar cannot add it.</exception>
    public static string Read(string header, string cell)
    {
        (decimal months, decimal days) = Count(cell);
        return decimal.IsInteger(months) && decimal.IsInteger(days) && (months == 0 || days == 0)
            ? months > 0 ? Invariant($"{months:F0}M") : Invariant($"{days:F0}D")
            : throw new InvalidProblemException(
                $"{header} is '{cell}', which is not a whole number of months or of days. Write a date, or a number of years.");
    }

    /// <summary>Its length where it starts at no date, so that a month is a twelfth of a year.</summary>
    public static double Years(string cell)
    {
        (decimal months, decimal days) = Count(cell);
        return ((double)months / MonthsInYear) + ((double)days / DaysInYear);
    }

    private static (decimal Months, decimal Days) Count(string cell)
    {
        GroupCollection groups = Parts().Match(cell.Trim()).Groups;
        (decimal months, decimal days) = (0, 0);
        foreach ((Capture number, Capture unit) in groups["count"].Captures.Zip(groups["unit"].Captures))
        {
            decimal count = decimal.Parse(number.Value.Replace(',', '.'), CultureInfo.InvariantCulture);
            (months, days) = char.ToUpperInvariant(unit.Value[0]) switch
            {
                'Y' => (months + (MonthsInYear * count), days),
                'M' => (months + count, days),
                'W' => (months, days + (DaysInWeek * count)),
                _ => (months, days + count),
            };
        }

        return (months, days);
    }

    // Three digits after the mark could be thousands.
    [GeneratedRegex(
        @"^((?<count>[0-9]{1,5}([.,][0-9]{1,2})?)[-\s]?(?<unit>y(ea)?rs?|y|m(on)?ths?|mos?|m|w(ee)?ks?|w|days?|d)\.?\s?){1,3}$",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture | RegexOptions.CultureInvariant)]
    private static partial Regex Parts();
}
