using System.Globalization;
using System.Text.RegularExpressions;

namespace FastBsde.Cli;

[Flags]
internal enum DecimalMarks
{
    None = 0,
    Point = 1,
    Comma = 2,
}

/// <summary>Reads numbers as spreadsheets show them: with either decimal mark, thousands separators, or a percent sign.</summary>
internal static partial class CellNumber
{
    private const string Sign = @"^(\+|(?<minus>[-−]))?";
    private const string Suffix = @"([eE](?<exponent>[-+]?[0-9]{1,4}))?\s*(?<percent>%)?$";

    public static bool IsNumber(string cell) =>
        IsPlain(cell) || Read(cell, DecimalMarks.Point) is not null || Read(cell, DecimalMarks.Comma) is not null;

    /// <summary>
    /// Whether a cell is a few digits, with perhaps a minus and a point. Nearly all are, and the patterns would take much of a cheap
    /// row's time.
    /// </summary>
    public static bool IsPlain(string cell)
    {
        const int MostCharacters = 30;
        int points = 0, digits = 0;
        foreach (char character in cell)
            (points, digits) = (points + (character == '.' ? 1 : 0), digits + (char.IsAsciiDigit(character) ? 1 : 0));
        return digits > 0 && points <= 1 && cell.Length <= MostCharacters && digits + points == cell.Length - (cell[0] == '-' ? 1 : 0);
    }

    /// <summary>The decimal mark that a cell proves, if only one of them makes it a number.</summary>
    public static DecimalMarks Evidence(string cell) => IsPlain(cell)
        ? cell.Contains('.', StringComparison.Ordinal) && !MayPartThousands(cell) ? DecimalMarks.Point : DecimalMarks.None
        : (Read(cell, DecimalMarks.Point), Read(cell, DecimalMarks.Comma)) switch
        {
            (not null, null) => DecimalMarks.Point,
            (null, not null) => DecimalMarks.Comma,
            _ => DecimalMarks.None,
        };

    /// <summary>
    /// A cell such as 1,234 reads both ways. The book's separator and the marks that its other cells prove decide, unless they
    /// conflict. The number is scaled by a power of ten, unless it has a percent sign of its own.
    /// </summary>
    public static double Read(string column, string cell, char separator, DecimalMarks proven, int powerOfTen = 0)
    {
        if (powerOfTen == 0 && IsPlain(cell) && ((separator, proven) is (',', DecimalMarks.Point) || !MayPartThousands(cell)))
            return double.Parse(cell, NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture);
        (double? withPoint, double? withComma) = (Read(cell, DecimalMarks.Point, powerOfTen), Read(cell, DecimalMarks.Comma, powerOfTen));
        if (withPoint is null || withComma is null || withPoint == withComma)
        {
            return withPoint ?? withComma ?? throw new InvalidProblemException(string.IsNullOrWhiteSpace(cell)
                ? $"{column} is empty."
                : $"{column} is '{DateText.Refuse(column, cell)}', which is not a number.");
        }

        return (separator, proven, cell.Contains('.', StringComparison.Ordinal)) switch
        {
            (',' or '\t', DecimalMarks.Point, _) or (';', DecimalMarks.Point, true) => withPoint.Value,
            (',', DecimalMarks.None, _) or ('\t', DecimalMarks.None, true) => withPoint.Value,
            (';' or '\t', DecimalMarks.Comma, _) or (';', DecimalMarks.None, false) or (',', DecimalMarks.Comma, false) => withComma.Value,
            _ => throw new InvalidProblemException(Invariant(
                $"{column} is '{cell}', which is ambiguous: {withPoint} with a decimal point, or {withComma} with a decimal comma.")),
        };
    }

    private static double? Read(string cell, DecimalMarks mark, int powerOfTen = 0)
    {
        Match match = (mark == DecimalMarks.Point ? WithPoint() : WithComma()).Match(cell.Trim());
        if (!match.Success || match.Groups["whole"].Length + match.Groups["fraction"].Length == 0)
            return null;

        // Moving the exponent, not dividing, makes 20% the very same number as 0.2.
        int written = match.Groups["exponent"].Success ? int.Parse(match.Groups["exponent"].ValueSpan, CultureInfo.InvariantCulture) : 0;
        int exponent = written + (match.Groups["percent"].Success ? -2 : powerOfTen);
        string whole = string.Concat(match.Groups["whole"].Value.Where(char.IsAsciiDigit)), sign = match.Groups["minus"].Success ? "-" : "";
        double value = double.Parse(Invariant($"{sign}0{whole}.{match.Groups["fraction"].Value}e{exponent}"), CultureInfo.InvariantCulture);
        return double.IsFinite(value) ? value : null;
    }

    // Whether a plain cell, such as 1.234, is a number beside a decimal comma too.
    private static bool MayPartThousands(string cell) =>
        cell.AsSpan().TrimStart('-') is [not ('0' or '.'), .., '.', _, _, _] and { Length: <= 7 };

    // Indian grouping has pairs before the last three digits.
    [GeneratedRegex(
        Sign + @"(?<whole>[0-9]*|[1-9][0-9]{0,2}([,'’\s][0-9]{3})+|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3})(\.(?<fraction>[0-9]*))?" + Suffix,
        RegexOptions.ExplicitCapture)]
    private static partial Regex WithPoint();

    [GeneratedRegex(
        Sign + @"(?<whole>[0-9]*|[1-9][0-9]{0,2}([.'’\s][0-9]{3})+)(,(?<fraction>[0-9]*))?" + Suffix,
        RegexOptions.ExplicitCapture)]
    private static partial Regex WithComma();
}
