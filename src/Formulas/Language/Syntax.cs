namespace FastBsde.Formulas;

/// <summary>A parsed formula. Places count characters from 0.</summary>
internal abstract record Syntax
{
    public sealed record Number(double Value, int Place) : Syntax;

    public sealed record Name(string Text, int Place) : Syntax;

    public sealed record Call(string Function, int Place, Syntax[] Arguments) : Syntax;

    /// <summary>Operators of one precedence, left to right. A flat list keeps a long sum from nesting deeply.</summary>
    public sealed record Chain(Syntax First, (Op Op, int Place, Syntax Operand)[] Rest) : Syntax;

    /// <summary>Powers, right to left. A minus sign applies to everything after it.</summary>
    public sealed record Tower((bool IsNegated, Syntax Operand)[] Levels) : Syntax;
}

/// <summary>A formula's text and the key that holds it, for messages.</summary>
internal readonly record struct Source(string Key, string Text)
{
    private const int Shown = 30;

    public InvalidProblemException Error(int place, string cause)
    {
        int from = Math.Max(place - Shown, 0), to = Math.Min(place + Shown, Text.Length);
        string excerpt = (from > 0 ? "..." : "") + Text[from..to] + (to < Text.Length ? "..." : "");
        return new InvalidProblemException(Invariant($"{Key}, at character {place + 1} of \"{excerpt}\": {cause}"));
    }
}
