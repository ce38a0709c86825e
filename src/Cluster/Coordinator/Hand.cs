namespace FastBsde.Cluster;

/// <summary>The pieces that one worker holds. Disposing of it gives them back to the dealer, without blame.</summary>
internal sealed class Hand(string machine, Action<Hand> leave) : IDisposable
{
    public string Machine => machine;

    public Dictionary<long, Assignment> Held { get; } = [];

    public void Dispose() => leave(this);
}

/// <summary>A row of the book, with its place among those of this run, while any of its pieces is unfinished.</summary>
internal sealed class PendingRow(long index, OpenRow row)
{
    public long Index => index;

    public OpenRow Row => row;

    /// <summary>0 once the row is finished, or given up.</summary>
    public int PiecesLeft { get; set; } = row.Groups.Length;
}

/// <summary>A piece, with where its result belongs and the tries at it that have failed.</summary>
internal sealed record Assignment(Piece Piece, PendingRow Pending, int Group)
{
    /// <summary>The last try is made alone, so that a row is never given up for another's fault.</summary>
    public const int MostTries = 3;

    public string[] FailedOn { get; private set; } = [];

    public bool GoesAlone => FailedOn.Length == MostTries - 1;

    public void NoteFailure(string machine) => FailedOn = [.. FailedOn, machine];
}
