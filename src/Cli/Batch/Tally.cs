namespace FastBsde.Cli;

/// <summary>Among a trade's, a later one is worse.</summary>
internal enum RowOutcome
{
    Ok,
    Warned,
    Failed,
    Total,
}

/// <summary>How many rows are finished, and how many of those are not ok.</summary>
internal readonly record struct Tally(long Rows, long Warned, long Failed, long Totals)
{
    public Tally With(RowOutcome outcome) => new(
        Rows + 1,
        Warned + (outcome == RowOutcome.Warned ? 1 : 0),
        Failed + (outcome == RowOutcome.Failed ? 1 : 0),
        Totals + (outcome == RowOutcome.Total ? 1 : 0));
}
