namespace FastBsde.Cluster;

/// <summary>
/// Puts finished rows back in the book's order. Those that wait for a slow one go to temporary files beyond a budget of memory, so that
/// the other workers need not stop.
/// </summary>
internal sealed class Backlog(Product[] products, long mostInMemory = 16 << 20) : IDisposable
{
    // A row on disk still takes about 50 bytes of memory.
    private const int MostRows = 1 << 20;
    private const long MostOnDisk = 4L << 30;

    // Enough to make a write worth its checkpoint.
    private const int MostInDelivery = 4 << 20;

    // A valuation's objects, apart from its numbers.
    private const int BytesOfValuation = 128;

    private readonly Lock _lock = new();
    private readonly Dictionary<long, PricedRow> _inMemory = [];
    private readonly RowFiles _onDisk = new(products);
    private readonly AutoResetEvent _isDue = new(initialState: false);
    private long _bytesInMemory;

    /// <summary>How many rows have been added.</summary>
    public long Finished { get; private set; }

    /// <summary>How many of those have been taken.</summary>
    public long Taken { get; private set; }

    /// <summary>Whether more rows may be started. If it is the reader that is behind, the disk would not help.</summary>
    public bool HasRoom
    {
        get
        {
            lock (_lock)
            {
                return HasNext
                    ? _bytesInMemory < mostInMemory / 2 && _onDisk.Count == 0
                    : Finished - Taken < MostRows && _onDisk.Bytes < MostOnDisk;
            }
        }
    }

    private bool HasNext => _inMemory.ContainsKey(Taken) || _onDisk.Has(Taken);

    public void Add(long index, PricedRow row)
    {
        lock (_lock)
        {
            if (_bytesInMemory < mostInMemory || index == Taken)
            {
                _inMemory.Add(index, row);
                _bytesInMemory += BytesOf(row);
            }
            else
            {
                _onDisk.Add(index, row);
            }

            Finished++;
            if (_bytesInMemory >= MostInDelivery && HasNext)
                _isDue.Set();
        }
    }

    /// <summary>The rows that follow those already taken without a gap. Unless there are many, it first waits for some time.</summary>
    public List<PricedRow> Take(int milliseconds)
    {
        _isDue.WaitOne(milliseconds);
        List<PricedRow> rows = [];
        lock (_lock)
        {
            for (long bytes = 0; bytes < MostInDelivery && HasNext; Taken++)
            {
                if (_inMemory.Remove(Taken, out PricedRow? row))
                    _bytesInMemory -= BytesOf(row);
                rows.Add(row ?? _onDisk.Take(Taken));
                bytes += BytesOf(rows[^1]);
            }

            if (HasNext)
                _isDue.Set();
        }

        return rows;
    }

    public void Dispose()
    {
        _onDisk.Dispose();
        _isDue.Dispose();
    }

    // The numbers take about half as much as their text.
    private static long BytesOf(PricedRow row) => (3L * row.Text.Length) + ((long)BytesOfValuation * row.Valuations.Length);
}
