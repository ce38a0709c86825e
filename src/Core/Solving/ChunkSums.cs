namespace FastBsde;

/// <summary>
/// Blocks of paths dealt into a fixed number of chunks, each with its own row of sums. The rows are added in order, so a
/// total does not depend on which thread ran which chunk.
/// </summary>
internal readonly unsafe struct ChunkSums
{
    private readonly double* _rows;
    private readonly int _width, _blocks;

    public ChunkSums(Arena arena, int blocks, int width, int mostChunks = 64)
    {
        (_blocks, _width, Chunks) = (blocks, Lanes.Pad(width), Math.Min(blocks, mostChunks));
        _rows = arena.Take((long)Chunks * _width);
    }

    public int Chunks { get; }

    public int FirstBlock(int chunk) => (int)((long)chunk * _blocks / Chunks);

    public double* Row(int chunk) => _rows + ((long)chunk * _width);

    /// <summary>Returns a chunk's row, with its first sums at zero.</summary>
    public double* Begin(int chunk, int width)
    {
        Rows.Fill(Row(chunk), 0, Lanes.Pad(width));
        return Row(chunk);
    }

    /// <summary>Adds up the first sums of every row, into the first row.</summary>
    public double* Total(int width)
    {
        for (int chunk = 1; chunk < Chunks; chunk++)
            Rows.AddScaled(1, Row(chunk), _rows, Lanes.Pad(width));
        return _rows;
    }
}
