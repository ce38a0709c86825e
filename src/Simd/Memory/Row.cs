namespace FastBsde.Simd;

/// <summary>
/// Consecutive numbers in an <see cref="Arena"/>: a span that a field can hold. It is valid until the arena is laid out again.
/// The default is empty.
/// </summary>
internal readonly unsafe struct Row
{
    [MethodImpl(AggressiveInlining)]
    public Row(double* start, int length)
    {
        Start = start;
        Length = length;
    }

    public double* Start { get; }

    public int Length { get; }

    public bool IsEmpty => Length == 0;

    public Span<double> Span
    {
        [MethodImpl(AggressiveInlining)]
        get => MemoryMarshal.CreateSpan(ref *Start, Length);
    }

    public ref double this[int index]
    {
        [MethodImpl(AggressiveInlining)]
        get
        {
            Extent.Require((uint)index < (uint)Length);
            return ref Start[(uint)index];
        }
    }

    [MethodImpl(AggressiveInlining)]
    public static implicit operator Span<double>(Row row) => row.Span;

    [MethodImpl(AggressiveInlining)]
    public static implicit operator ReadOnlySpan<double>(Row row) => row.Span;

    [MethodImpl(AggressiveInlining)]
    public Row Slice(int start, int length)
    {
        Extent.RequireSlice(start, length, Length);
        return new Row(Start + (uint)start, length);
    }

    /// <summary>Views the first numbers as rows, one after another.</summary>
    [MethodImpl(AggressiveInlining)]
    public RowBlock AsBlock(int height, int width)
    {
        Extent.Require((height | width) >= 0 && (long)height * width <= Length);
        return new RowBlock(Start, height, width);
    }

    public void Fill(double value) => Span.Fill(value);

    public void Clear() => Span.Clear();

    public void CopyTo(Span<double> target) => Span.CopyTo(target);
}
