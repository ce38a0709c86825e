namespace FastBsde.Spaces;

/// <summary>
/// Blocks of paths dealt into a fixed number of chunks, each with its own row of sums. The rows are added in order, so a
/// total does not depend on which thread ran which chunk.
/// </summary>
internal readonly struct ChunkSums
{
    /// <summary>Enough to keep many cores busy, and few enough to add up quickly.</summary>
    public const int UsualChunks = 64;

    private readonly RowBlock _rows;
    private readonly int _blocks;

    public ChunkSums(Arena arena, int blocks, int width, int mostChunks = UsualChunks)
    {
        (_blocks, Chunks) = (blocks, Math.Min(blocks, mostChunks));
        _rows = arena.Take(Chunks, Lanes.Pad(width));
    }

    public int Chunks { get; }

    public Row this[int chunk] => _rows[chunk];

    public int FirstBlock(int chunk) => (int)((long)chunk * _blocks / Chunks);

    /// <summary>Returns a chunk's row, with its first sums at zero.</summary>
    public Row Begin(int chunk, int width)
    {
        _rows[chunk][..Lanes.Pad(width)].Clear();
        return _rows[chunk];
    }

    /// <summary>Adds up the first sums of every row, into the first row.</summary>
    public Row Total(int width) => Total(width, Chunks);

    /// <summary>The same for the first rows only.</summary>
    public Row Total(int width, int chunks)
    {
        for (int chunk = 1; chunk < chunks; chunk++)
            Rows.AddScaled(1, _rows[chunk], _rows[0][..Lanes.Pad(width)]);
        return _rows[0];
    }
}
