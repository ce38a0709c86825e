using System.Globalization;
using Pidgin;
using static Pidgin.Parser;
using Chars = Pidgin.Parser<char>;

namespace FastBsde.Formulas;

/// <summary>The grammar of formulas. From loosest to tightest: comparisons, sums, products, minus signs, powers.</summary>
internal static class Grammar
{
    public const int MaxLength = 20_000, MaxNesting = 64;

    private static readonly Parser<char, int> Place = Chars.CurrentOffset.Select(offset => (int)offset);
    private static readonly Parser<char, Unit> Digits = Chars.Token(char.IsAsciiDigit).SkipAtLeastOnce();
    private static readonly Parser<char, Syntax> Whole = SkipWhitespaces.Then(Expression()).Before(Chars.End);

    public static bool IsName(string text) => text.Length > 0 && !char.IsDigit(text[0]) && text.All(IsNamePart);

    /// <summary>The most brackets that are open at once.</summary>
    public static int NestingOf(string text)
    {
        int depth = 0, deepest = 0;
        foreach (char character in text)
            deepest = Math.Max(deepest, depth += Opening(character));
        return deepest;
    }

    public static Syntax Parse(Source source)
    {
        if (source.Text.Length > MaxLength)
            throw new InvalidProblemException(
                Invariant($"{source.Key} has {source.Text.Length} characters, but the limit of a formula's length is {MaxLength}."));
        int depth = 0;
        for (int place = 0; place < source.Text.Length; place++)
        {
            depth += Opening(source.Text[place]);
            if (depth > MaxNesting)
                throw source.Error(place, Invariant($"the limit of nesting is {MaxNesting} brackets."));
        }

        Result<char, Syntax> result = Whole.Parse(source.Text);
        if (result.Success)
            return result.Value;
        int at = (int)Math.Min(result.Error!.ErrorOffset, source.Text.Length);
        throw source.Error(at, at < source.Text.Length ? Unexpected(source.Text[at..])
            : depth > 0 ? "a ')' is missing."
            : "the formula ends where a number or a name should follow.");
    }

    private static int Opening(char character) => character switch { '(' => 1, ')' => -1, _ => 0 };

    private static string Unexpected(string rest) => $"'{rest[0]}' is not expected here." + rest[0] switch
    {
        _ when rest[0] is '&' or '|' || string.Concat(rest.TakeWhile(IsNamePart)) is "and" or "or" =>
            " Two conditions both hold in (a)*(b), and either in max(a, b).",
        '*' => " A power is written with ^.",
        ',' => " Numbers take a decimal point.",
        '=' => " Equality is written ==.",
        '(' => " A product needs *.",
        _ when IsNamePart(rest[0]) => " A product needs *.",
        _ => "",
    };

    private static bool IsNamePart(char c) => char.IsLetterOrDigit(c) || c == '_';

    private static Parser<char, Syntax> Expression()
    {
        Parser<char, Syntax> expression = null!;
        Parser<char, Syntax> inner = Rec(() => expression);
        Parser<char, Unit> mantissa = Digits.Then(Char('.').Then(Digits.Optional()).Optional()).IgnoreResult().Or(Char('.').Then(Digits));
        Parser<char, double> literal = mantissa.Then(Try(CIChar('e').Then(OneOf('+', '-').Optional()).Then(Digits)).Optional())
            .Slice((text, _) => double.Parse(text, CultureInfo.InvariantCulture));
        Parser<char, Syntax> number = Map(
            (place, value) => (Syntax)new Syntax.Number(value, place), Place, literal.Before(SkipWhitespaces));
        Parser<char, Syntax> named = Map(
            (place, name, arguments) => arguments.HasValue
                ? new Syntax.Call(name, place, [.. arguments.Value])
                : (Syntax)new Syntax.Name(name, place),
            Place,
            Chars.Token(IsNamePart).AtLeastOnceString().Before(SkipWhitespaces),
            inner.Separated(Symbol(",")).Between(Symbol("("), Symbol(")")).Optional());
        Parser<char, Syntax> atom = OneOf(number, named, inner.Between(Symbol("("), Symbol(")")));
        Parser<char, bool> signs = Symbol("-").Or(Symbol("+")).Many().Select(all => all.Count(sign => sign == "-") % 2 == 1);
        Parser<char, Syntax> tower = Map((negated, operand) => (negated, operand), signs, atom)
            .SeparatedAtLeastOnce(Symbol("^"))
            .Select(levels => (Syntax)new Syntax.Tower([.. levels]));
        Parser<char, Syntax> sum = Chain(Chain(tower, ("*", Op.Multiply), ("/", Op.Divide)), ("+", Op.Add), ("-", Op.Subtract));
        return expression = Chain(
            sum, ("<=", Op.AtMost), (">=", Op.AtLeast), ("==", Op.Equal), ("!=", Op.Unequal), ("<", Op.Less), (">", Op.Greater));
    }

    private static Parser<char, string> Symbol(string text) => Try(String(text)).Before(SkipWhitespaces);

    private static Parser<char, Syntax> Chain(Parser<char, Syntax> operand, params (string Text, Op Op)[] operators) => Map(
        (first, rest) => rest.Any() ? new Syntax.Chain(first, [.. rest]) : first,
        operand,
        Map(
            (place, op, next) => (op, place, next),
            Place,
            OneOf(operators.Select(entry => Symbol(entry.Text).ThenReturn(entry.Op))),
            operand).Many());
}
