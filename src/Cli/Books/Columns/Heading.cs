using System.Text.RegularExpressions;

namespace FastBsde.Cli;

/// <summary>A column's header, taken apart into words and a unit.</summary>
internal sealed partial class Heading
{
    // Anything longer is a sentence, and only its start is looked at.
    private const int LongestRead = 100;

    private const string GreekLetters = "αβγδθκλμµνξρστ";

    private static readonly string[] GreekNames =
        ["alpha", "beta", "gamma", "delta", "theta", "kappa", "lambda", "mu", "mu", "nu", "xi", "rho", "sigma", "tau"];

    public Heading(string header)
    {
        string text = string.Concat(header.Take(LongestRead).Select(Spelled));
        string outside = Brackets().Replace(text, " ");
        string[] stated = WordsOf(outside), remark = [.. Brackets().Matches(text).SelectMany(match => WordsOf(match.Value))];
        Words = [.. stated.Concat(remark).Select(word => word.ToLowerInvariant())];

        // A single letter is a unit only in brackets, and the only word of a header is its name as well.
        string[] units = [.. stated.Where(word => word.Length > 1 || word == "%"), .. remark, string.Concat(remark)];
        Unit = Array.Find(Unit.All, unit => units.Intersect(unit.Words, StringComparer.OrdinalIgnoreCase).Any());
        bool StatesUnit(string word) =>
            Unit is not null && units.Contains(word) && (word == "in" || Unit.Words.Contains(word, StringComparer.OrdinalIgnoreCase));
        Name = string.Concat(stated.Where(word => stated.Length == 1 || !StatesUnit(word)));
        IsPlain = remark.All(StatesUnit) && outside.All(character => char.IsLetterOrDigit(character) || character is ' ' or '_' or '%');
    }

    /// <summary>All of its words, in small letters. A number is a word of its own.</summary>
    public string[] Words { get; }

    /// <summary>What is left without its unit, brackets, spaces and punctuation.</summary>
    public string Name { get; }

    public Unit? Unit { get; }

    /// <summary>Whether the name and the unit are all that it says.</summary>
    public bool IsPlain { get; }

    /// <summary>A parameter's name as a header's would be.</summary>
    public static string Bare(string parameter) => parameter.Replace("_", "", StringComparison.Ordinal);

    // Greek letters, subscripts and full-width forms become ASCII.
    private static string Spelled(char character) =>
        GreekLetters.IndexOf(character, StringComparison.Ordinal) is >= 0 and int letter ? GreekNames[letter]
        : character is >= '₀' and <= '₉' ? $"{(char)('0' + character - '₀')}"
        : character is >= '！' and <= '～' ? $"{(char)('!' + character - '！')}"
        : char.IsWhiteSpace(character) ? " "
        : $"{character}";

    private static string[] WordsOf(string text) => [.. Word().Matches(text).Select(match => match.Value)];

    // S(0) is a name, and not a name with a remark.
    [GeneratedRegex(@"[(\[{](?![0-9][)\]}])[^)\]}]*[)\]}]?")]
    private static partial Regex Brackets();

    [GeneratedRegex(@"\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|\p{L}+|[0-9]+|%")]
    private static partial Regex Word();
}
