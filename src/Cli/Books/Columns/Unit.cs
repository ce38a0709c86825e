namespace FastBsde.Cli;

/// <summary>A unit that a header may state, and what turns a cell in it into a fraction or into years.</summary>
internal sealed record Unit(string Name, string[] Words, int PowerOfTen = 0, double? PerYear = null)
{
    public static readonly Unit Percent = new("percent", ["%", "pct", "percent", "percentage"], PowerOfTen: -2);
    public static readonly Unit BasisPoints = new("basis points", ["bp", "bps", "basispoints"], PowerOfTen: -4);
    public static readonly Unit Years = new("years", ["y", "yr", "yrs", "year", "years"], PerYear: 1);
    public static readonly Unit Months = new("months", ["m", "mth", "mths", "month", "months"], PerYear: 12);
    public static readonly Unit Weeks = new("weeks of 7 days, with 365 days to a year", ["w", "wks", "week", "weeks"], PerYear: 365 / 7.0);
    public static readonly Unit Days = new("days, with 365 to a year", ["d", "day", "days", "dte"], PerYear: 365);

    // Fractions come first, since "% a year" is one.
    public static readonly Unit[] All = [Percent, BasisPoints, Years, Months, Weeks, Days];

    public bool IsTime => PerYear is not null;

    /// <summary>Whether the conversion rests on a day count, of which there are several.</summary>
    public bool IsConvention => this == Days || this == Weeks;
}
