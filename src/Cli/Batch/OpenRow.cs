namespace FastBsde.Cli;

/// <summary>A row of a book that has been read, and that collects its valuations one group of scenarios at a time.</summary>
internal sealed class OpenRow
{
    /// <summary>
    /// A group starts from its own solve of the trade as it stands, so groups give the same digits in any order and on any machine.
    /// That solve adds under a hundredth to a full group's cost.
    /// </summary>
    public const int ScenariosInGroup = 100;

    private static readonly Valuation ProvenTotal = new(null, RowOutcome.Total, ["the row is a total of other rows, and is not priced."]);
    private static readonly Valuation LabelledTotal =
        Valuation.Failed("the row looks like a total, and is not priced. If it is a trade, rename it.");

    public OpenRow(BatchJob job, Record record)
    {
        (Record, Valuations) = (record, new Valuation[1 + job.Scenarios.Length]);
        if (job.Book.AsTotal(record) is TotalEvidence evidence)
        {
            LeaveUnpriced(evidence == TotalEvidence.Figures ? ProvenTotal : LabelledTotal);
            return;
        }

        try
        {
            Trade = job.Book.Read(record);
            Groups = job.ScenarioGroups[Trade.Product];
        }
        catch (InvalidProblemException fault)
        {
            LeaveUnpriced(Valuation.Failed(fault.Message));
        }
    }

    public Record Record { get; }

    /// <summary>Null if the row is no trade, or a bad one.</summary>
    public Trade? Trade { get; }

    /// <summary>What is to be priced: for each group, the moves of each of its scenarios. A trade has at least one group.</summary>
    public Move[][][] Groups { get; } = [];

    /// <summary>As it stands, and then under each scenario.</summary>
    public Valuation[] Valuations { get; }

    /// <summary>Takes what <see cref="TradePricer.Price"/> gave for a group.</summary>
    public void Take(int group, Valuation[] priced)
    {
        if (group == 0)
            Valuations[0] = priced[0];
        priced.AsSpan(1).CopyTo(Valuations.AsSpan(1 + (group * ScenariosInGroup)));
    }

    /// <summary>It still appears under every scenario, so that each scenario's rows are the whole book.</summary>
    public void LeaveUnpriced(Valuation reason) => Array.Fill(Valuations, reason);
}
