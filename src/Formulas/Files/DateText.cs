using System.Text.RegularExpressions;

namespace FastBsde.Formulas;

/// <summary>Tells a calendar date from arithmetic, since 2027-06-18 is also a subtraction and 18/06/2027 a division.</summary>
internal static partial class DateText
{
    private const string Year = "(19|20|21)[0-9]{2}";

    // A day or a month. Which is which does not matter, and 30 February is a slip too.
    private const string Field = "([12][0-9]|3[01]|0?[1-9])", TwoDigitField = "([12][0-9]|3[01]|0[1-9])";
    private const string Mark = "(?<mark>[-/.])", SameMark = @"\k<mark>";
    private const string MonthName = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}";
    private const string TimeOfDay = "((T|,? +)[0-9]{1,2}:[0-9]{2}.{0,30})?";

    private const string WithFullYear = $"{Year}{Mark}{Field}{SameMark}{Field}|{Field}{Mark}{Field}{SameMark}{Year}";

    // 1/12/30 may well be arithmetic. A leading zero, three pairs of digits, or a day after a month is not how that is written.
    private const string WithShortYear = $"(?=(.*[-/.])?0[0-9]){Field}{Mark}{Field}{SameMark}[0-9]{{2}}"
        + $"|{TwoDigitField}{Mark}{TwoDigitField}{SameMark}[0-9]{{2}}"
        + "|[1-9]/(1[3-9]|2[0-9]|3[01])/[2-4][0-9]";

    private const string WithoutDay = $"{Year}[-/]0[1-9]|0[1-9][-/]{Year}|20[23][0-9][-/]1[0-2]|1[0-2][-/]20[23][0-9]";
    private const string WithMonthName = $"({Field}[-/. ]*{MonthName}|{MonthName}[. ]+{Field})[-/., ]*({Year}|[0-9]{{2}})";

    public static bool IsDate(string text) => WholeDate().IsMatch(text.Trim());

    /// <summary>Whether a text has the form of an ISO date or of a tenor.</summary>
    public static bool IsTime(string text) => ValuationDate.IsTime(text);

    /// <summary>The time of an ISO date or a tenor, or null for any other text.</summary>
    /// <exception cref="InvalidProblemException">There is no today to count from, or the date is before it and may not be.</exception>
    public static double? Years(string key, string text, ValuationDate? today, bool mayBePast = false)
    {
        if (!IsTime(text))
            return null;
        return today is ValuationDate known
            ? Naming(key, () => mayBePast ? known.YearsToOrFrom(known.DateOf(text)) : known.YearsTo(text))
            : throw NoToday(key, text);
    }

    public static InvalidProblemException NoToday(string key, string text) => new(
        $"{key} has '{text.Trim()}', which looks like a date or a tenor, but there is no today to count from. "
        + "Give the problem file a today, use --today, or write the time in years.");

    public static ValuationDate Today(string key, string text) => new(Naming(key, () => ValuationDate.ParseDate(text)));

    /// <exception cref="InvalidProblemException">The text is a date or a tenor, or a formula that holds a date.</exception>
    public static string Refuse(string key, string text)
    {
        if (LooseTenor().IsMatch(text.Trim()))
        {
            throw new InvalidProblemException(
                $"{key} has '{text.Trim()}', which looks like a tenor. A tenor is a whole number of one unit, such as 18M, and stands "
                + "as a time, in a list of times, or as a parameter's value.");
        }

        Match date = WholeDate().Match(text.Trim());
        date = date.Success ? date : DateInFormula().Match(text);
        return !date.Success
            ? text
            : throw new InvalidProblemException(
                $"{key} has '{date.Value}', which looks like a date. A date is written as 2028-06-21, and stands alone, as a time or as "
                + "a parameter's value. Other times are numbers in years, such as 0.5.");
    }

    private static T Naming<T>(string key, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidProblemException fault)
        {
            throw new InvalidProblemException($"{key}: {fault.Message}");
        }
    }

    [GeneratedRegex(
        $"^({WithFullYear}|{WithShortYear}|{WithoutDay}|{WithMonthName}){TimeOfDay}$",
        RegexOptions.ExplicitCapture | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex WholeDate();

    [GeneratedRegex(
        $@"(?<![\w.])({Year}{Mark}{TwoDigitField}{SameMark}{TwoDigitField}|{TwoDigitField}{Mark}{TwoDigitField}{SameMark}{Year})(?![0-9.])",
        RegexOptions.ExplicitCapture)]
    private static partial Regex DateInFormula();

    [GeneratedRegex("^([0-9.]{1,9} ?[DWMYdwmy] ?){1,4}$", RegexOptions.ExplicitCapture)]
    private static partial Regex LooseTenor();
}
