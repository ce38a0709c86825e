namespace FastBsde.Cluster;

/// <summary>
/// Cuts a book into pieces, deals each to one worker at a time, and puts the finished rows in the backlog. A piece that is given back
/// or lost is dealt again before any new one.
/// </summary>
internal sealed class Dealer(BatchJob job, Backlog backlog, Terminal terminal) : IDisposable
{
    // A chunk and its results stay far below the 100 MB that Orleans allows a message. As text, the results are several times as large.
    private const int MostBytesInHand = 4 << 20, BytesOfMove = 24;

    private readonly Lock _lock = new();
    private readonly Dictionary<Product, ProductText> _texts =
        job.Book.Columns.Products.Index().ToDictionary(one => one.Item, one => ProductText.Of(one.Index, one.Item.Source));
    private readonly List<Hand> _hands = [];
    private readonly Queue<Assignment> _fresh = [];
    private readonly SortedDictionary<long, Assignment> _again = [];
    private readonly RowWriter _writer = new(job);
    private readonly long _bytesOfResult =
        sizeof(double) * job.Results.Headers.Count * (1L + Math.Min(job.Scenarios.Length, OpenRow.ScenariosInGroup));
    private IEnumerator<Record>? _rows;
    private long _rowsRead, _piecesCut;

    /// <summary>How many workers are at work.</summary>
    public int Hands => _hands.Count;

    /// <summary>The number of rows in this run, once all have been read.</summary>
    public long? RowCount { get; private set; }

    public void Begin(IEnumerable<Record> rows)
    {
        lock (_lock)
            _rows = rows.GetEnumerator();
    }

    public Hand Seat(string machine)
    {
        var hand = new Hand(machine, Unseat);
        lock (_lock)
            _hands.Add(hand);
        return hand;
    }

    /// <summary>A chunk for a worker, which may be empty.</summary>
    public Piece[] Deal(Hand hand, int wanted)
    {
        lock (_lock)
        {
            if (wanted <= 0 || (hand.Held.Count == 1 && hand.Held.Values.First().GoesAlone))
                return [];
            List<Piece> chunk = [];
            HashSet<object> shared = new(ReferenceEqualityComparer.Instance);
            long bytes = hand.Held.Count * _bytesOfResult;
            foreach (Assignment next in Candidates(hand))
            {
                // A worker is left to run dry for a piece that goes alone.
                if (next.GoesAlone && hand.Held.Count > 0)
                    break;
                if (!_again.Remove(next.Piece.Number))
                    _fresh.Dequeue();
                if (next.Pending.PiecesLeft == 0)
                    continue;
                hand.Held.Add(next.Piece.Number, next);
                chunk.Add(next.Piece);
                bytes += BytesOf(next.Piece, shared);
                if (next.GoesAlone || chunk.Count == wanted || bytes > MostBytesInHand)
                    break;
            }

            return [.. chunk];
        }
    }

    /// <param name="hand">A worker's.</param>
    /// <param name="report">Its answer.</param>
    /// <param name="writer">The caller's own, so that rows are formatted on many threads.</param>
    public void Settle(Hand hand, ShiftReport report, RowWriter writer)
    {
        List<PendingRow> finished = [];
        lock (_lock)
        {
            foreach (long number in report.Returned)
                _again[number] = Take(hand, number);
            foreach (PieceResult result in report.Finished)
            {
                Assignment assignment = Take(hand, result.Number);
                if (assignment.Pending.PiecesLeft > 0 && Finishes(assignment, result, hand.Machine))
                    finished.Add(assignment.Pending);
            }
        }

        finished.ForEach(pending => backlog.Add(pending.Index, writer.Write(pending.Row)));
    }

    /// <summary>Counts a failed try against every piece that a lost worker held, since any of them may have killed it.</summary>
    public void Blame(Hand hand, string fault, RowWriter writer)
    {
        PieceResult[] failed = [.. hand.Held.Keys.Select(number => new PieceResult(number, Valuations: null, fault))];
        Settle(hand, ShiftReport.Over with { Finished = failed }, writer);
    }

    public void Dispose()
    {
        _rows?.Dispose();
        _writer.Dispose();
    }

    private static Assignment Take(Hand hand, long number) => hand.Held.Remove(number, out Assignment? held)
        ? held
        : throw new InvalidOperationException("A worker has answered a piece that it does not hold.");

    private void Unseat(Hand hand)
    {
        lock (_lock)
        {
            _hands.Remove(hand);
            foreach ((long number, Assignment assignment) in hand.Held)
                _again[number] = assignment;
        }
    }

    private bool Finishes(Assignment assignment, PieceResult result, string machine)
    {
        PendingRow pending = assignment.Pending;
        if (result.Valuations is Valuation[] valuations)
        {
            pending.Row.Take(assignment.Group, valuations);
            return --pending.PiecesLeft == 0;
        }

        assignment.NoteFailure(machine);
        if (assignment.FailedOn.Length < Assignment.MostTries)
        {
            _again[result.Number] = assignment;
            return false;
        }

        string reason = Invariant($"the row failed {Assignment.MostTries} times, the last time alone on a worker. {result.Fault}");
        terminal.Say(Invariant($"warning: line {pending.Row.Record.Line}: {reason}"));
        pending.Row.LeaveUnpriced(Valuation.Failed(reason));
        pending.PiecesLeft = 0;
        return true;
    }

    private long BytesOf(Piece piece, HashSet<object> shared) => _bytesOfResult + (sizeof(double) * piece.Values.Length)
        + (shared.Add(piece.Product) ? piece.Product.Text.Length : 0)
        + (shared.Add(piece.Scenarios) ? piece.Scenarios.Sum(moves => (long)BytesOfMove * moves.Length) : 0);

    private IEnumerable<Assignment> Candidates(Hand hand)
    {
        // A piece that has failed waits for another machine if there is one, which may have more memory.
        bool Suits(Assignment failed) =>
            !failed.FailedOn.Contains(hand.Machine) || _hands.TrueForAll(other => failed.FailedOn.Contains(other.Machine));
        foreach (Assignment again in _again.Values.Where(Suits).ToList())
            yield return again;
        while (_fresh.Count > 0 || CutNextTrade())
            yield return _fresh.Peek();
    }

    /// <summary>Returns false if the book has ended, or must wait for its rows to be written.</summary>
    private bool CutNextTrade()
    {
        while (_rows is not null && RowCount is null && backlog.HasRoom)
        {
            if (!_rows.MoveNext())
            {
                RowCount = _rowsRead;
                break;
            }

            var pending = new PendingRow(_rowsRead++, new OpenRow(job, _rows.Current));
            if (pending.Row.Trade is not Trade trade)
            {
                backlog.Add(pending.Index, _writer.Write(pending.Row));
                continue;
            }

            foreach ((int group, Move[][] scenarios) in pending.Row.Groups.Index())
                _fresh.Enqueue(new Assignment(Piece.Of(_piecesCut++, _texts[trade.Product], trade, scenarios), pending, group));
            return true;
        }

        return false;
    }
}
