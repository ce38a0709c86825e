namespace FastBsde.Problems;

/// <summary>The functions of one of a problem's values. The problem's own comes first, and then each <see cref="Unknown"/>.</summary>
/// <param name="Terminal">Its value at maturity.</param>
/// <param name="Driver">Its driver.</param>
/// <param name="Unknown">Null for the problem's own.</param>
internal sealed record ValueFunctions(PayoffFunction Terminal, DriverFunction Driver, Unknown? Unknown)
{
    public string TerminalName { get; } = Unknown is null ? "terminal" : $"terminal of {Unknown.Name}";

    public string DriverName { get; } = Unknown is null ? "driver" : $"driver of {Unknown.Name}";

    /// <summary>Whether it gets what events pay.</summary>
    public bool IsPaid => Unknown is not { IsAdjustment: true };

    public static ValueFunctions Of(Unknown unknown) =>
        new(PayoffFunction.Of(unknown.Terminal), DriverFunction.Of(unknown.Driver), unknown);
}
