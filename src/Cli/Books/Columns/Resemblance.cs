using System.Text.RegularExpressions;

namespace FastBsde.Cli;

/// <summary>How far a header suggests a parameter. A later one is stronger.</summary>
internal enum Likeness
{
    None,

    /// <summary>It has the parameter's name or a term for it among other words, or a loose term. Its cells decide.</summary>
    Faint,

    /// <summary>It is a slip away from the parameter's name or a term for it. Its cells decide.</summary>
    Misspelt,

    /// <summary>It is a term for the parameter.</summary>
    Term,

    /// <summary>It is the parameter's name, with a unit or a remark.</summary>
    Name,
}

/// <summary>What a column's cells hold.</summary>
[Flags]
internal enum Contents
{
    None = 0,
    Text = 1,
    Amounts = 2,
    Times = 4,
}

/// <summary>Tells a column that was meant for a parameter from one that only describes a trade.</summary>
internal static partial class Resemblance
{
    // A slip in a shorter word makes another word too easily; in a longer one, two slips are allowed.
    private const int ShortestWithSlip = 4, ShortestWithTwoSlips = 8, ShortestAbbreviation = 3;

    // These qualify a term without changing what it means.
    private static readonly string[] Fillers =
    [
        "price", "px", "level", "value", "rate", "implied", "imp", "annual", "initial", "current", "ref", "last", "close", "mid",
        "the", "of", "to", "in", "left", "remaining", "number", "pa", "p", "a",
    ];

    // A header that has one of these is about a parameter, and does not hold it.
    private static readonly string[] Descriptors =
    [
        "id", "code", "name", "type", "source", "ticker", "isin", "flag", "bucket", "shift", "bump", "shock", "pnl", "sensitivity",
    ];

    // Each is one slip from a name or a term.
    private static readonly string[] OrdinaryWords = ["date", "data", "meta", "slot", "sport", "spac", "sort", "draft", "string", "ratio"];

    public static Likeness Of(Heading heading, BookParameter parameter)
    {
        string header = heading.Name.ToLowerInvariant(), name = Heading.Bare(parameter.Name).ToLowerInvariant();
        string[] terms = [.. parameter.Roles.SelectMany(role => role.Terms)];
        return header.Length == 0 ? Likeness.None
            : header == name ? Likeness.Name
            : terms.Contains(header) ? Likeness.Term
            : OrdinaryWords.Contains(header) || heading.Words.Intersect(Descriptors).Any(word => word != name) ? Likeness.None
            : IsGarbled(header, name) || terms.Any(term => IsSlip(header, term)) ? Likeness.Misspelt
            : IsLooseTerm(heading, parameter) || terms.Append(name).Any(term => Mentions(heading, term)) ? Likeness.Faint
            : Likeness.None;
    }

    /// <summary>Whether a column of such a header and such cells must not pass through unasked.</summary>
    public static bool IsSuspect(Likeness likeness, Contents contents, BookParameter parameter) => likeness switch
    {
        Likeness.None => false,
        Likeness.Term or Likeness.Name => contents != Contents.None,
        _ => contents.HasFlag(Contents.Amounts) || (contents.HasFlag(Contents.Times) && parameter.Roles.Contains(Role.Maturity)),
    };

    public static Contents ContentsOf(string cell) =>
        cell.Length == 0 ? Contents.None
        : CellNumber.IsNumber(cell) ? Contents.Amounts
        : DateText.IsDate(cell) || TenorOrMonth().IsMatch(cell) || TypedDate.Read(cell) is not null || TypedTenor.HasForm(cell)
            ? Contents.Times
        : AmountWithUnit().IsMatch(cell) ? Contents.Amounts
        : Contents.Text;

    private static bool IsGarbled(string header, string name)
    {
        static string Shape(string word) => word.Replace('o', '0').Replace('l', '1').Replace('i', '1');
        static string Stem(string word) => word.TrimEnd("0123456789".ToCharArray());
        static string Undoubled(string word) => string.Concat(word.Where((letter, i) => i == 0 || letter != word[i - 1]));
        return IsSlip(header, name)
            || Shape(header) == Shape(name)
            || Stem(header) == Stem(name)
            || Undoubled(header) == Undoubled(name)
            || header.Order().SequenceEqual(name.Order())
            || (header.Length >= ShortestAbbreviation && name.StartsWith(header, StringComparison.Ordinal));
    }

    private static bool IsSlip(string word, string right) =>
        right.Length >= ShortestWithSlip && Spelling.IsWithin(right.Length >= ShortestWithTwoSlips ? 2 : 1, word, right);

    private static bool IsLooseTerm(Heading heading, BookParameter parameter)
    {
        string header = heading.Name.ToLowerInvariant();
        IEnumerable<string> words = heading.Words.Where(word => heading.Unit?.Words.Contains(word) != true);
        string essence = string.Concat(words.Where(word => !Fillers.Contains(word)));
        return parameter.Roles.SelectMany(role => role.LooseTerms).Any(term => term == header || term == essence
            || (term.Length > 1 && Fillers.Any(filler => filler.Length > 1 && (header == term + filler || header == filler + term)))
            || (term.Length >= ShortestWithTwoSlips && (IsSlip(header, term) || IsSlip(essence, term))));
    }

    private static bool Mentions(Heading heading, string term)
    {
        string[] words = heading.Words;
        string joined = string.Concat(words);
        bool JoinsKnownWord() => Fillers.Concat(Unit.All.SelectMany(unit => unit.Words))
            .Any(word => word.Length > 2 && (joined == term + word || joined == word + term));

        // A single letter turns up by chance, as in P&L or 3M, so it counts only at the start.
        if (term.Length == 1)
            return words[0] == term || JoinsKnownWord();
        IEnumerable<string> phrases = Enumerable.Range(0, words.Length)
            .SelectMany(first => Enumerable.Range(first + 1, words.Length - first).Select(end => string.Concat(words[first..end])));
        return JoinsKnownWord()
            || phrases.Contains(term)
            || (term.Length > ShortestWithSlip
                && (joined.Contains(term, StringComparison.Ordinal) || words.Except(OrdinaryWords).Any(word => IsSlip(word, term))));
    }

    [GeneratedRegex(@"^([0-9.,]+ ?[dwmy][a-z]{0,5}|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ ']*[0-9]{2,4})$",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture | RegexOptions.CultureInvariant)]
    private static partial Regex TenorOrMonth();

    [GeneratedRegex(@"^[-(]?((\p{Sc}|[A-Z]{3} ) ?[0-9][0-9.,' ]*|[0-9][0-9.,' ]*(\p{Sc}|[A-Z]{3}|bps?|pct|\)))\)?$",
        RegexOptions.ExplicitCapture)]
    private static partial Regex AmountWithUnit();
}
