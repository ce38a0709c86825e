namespace FastBsde.Cli;

internal enum MoveKind
{
    Set,
    Add,
    Multiply,
}

/// <summary>A change to one parameter, or to one point of a curve.</summary>
internal readonly record struct Move(string Name, MoveKind Kind, double Amount)
{
    public double From(double value) => Kind switch
    {
        MoveKind.Add => value + Amount,
        MoveKind.Multiply => value * Amount,
        _ => Amount,
    };

    public override string ToString() => Kind switch
    {
        MoveKind.Add => Invariant($"{Name} {(Amount < 0 ? '-' : '+')} {Math.Abs(Amount):G9}"),
        MoveKind.Multiply => Invariant($"{Name} * {Amount:G9}"),
        _ => Invariant($"{Name} = {Amount:G9}"),
    };
}

/// <summary>A named change of the market, with the moves that it makes to each product in use.</summary>
internal sealed record Scenario(string Name, IReadOnlyDictionary<Product, Move[]> Moves)
{
    /// <summary>What the output calls the book as it stands.</summary>
    public const string Base = "base";
}
