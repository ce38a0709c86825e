using System.Globalization;
using System.Text.RegularExpressions;

namespace FastBsde.Problems;

/// <summary>A number of days, weeks, months or years, such as 3M.</summary>
internal readonly partial record struct Tenor(int Count, char Unit)
{
    private const int DaysInWeek = 7;

    public static bool IsTenor(string text) => Pattern().IsMatch(text.Trim());

    public static Tenor Parse(string text) => Pattern().Match(text.Trim()) is { Success: true } match
        ? new(int.Parse(match.Groups["count"].ValueSpan, CultureInfo.InvariantCulture), char.ToUpperInvariant(match.Value[^1]))
        : throw new InvalidProblemException($"'{text}' is no tenor. A tenor is a whole number of one unit: 10D, 2W, 3M or 1Y.");

    /// <summary>The date that is some multiple of it later, or the month's last day where that has no such day.</summary>
    public DateOnly After(DateOnly start, int times = 1)
    {
        try
        {
            int count = checked(Count * times);
            return Unit switch
            {
                'D' => start.AddDays(count),
                'W' => start.AddDays(checked(DaysInWeek * count)),
                'M' => start.AddMonths(count),
                _ => start.AddYears(count),
            };
        }
        catch (Exception fault) when (fault is ArgumentOutOfRangeException or OverflowException)
        {
            throw new InvalidProblemException($"The tenor {this} ends after the year 9999.");
        }
    }

    public override string ToString() => Invariant($"{Count}{Unit}");

    [GeneratedRegex("^(?<count>[0-9]{1,7})[DWMYdwmy]$")]
    private static partial Regex Pattern();
}
