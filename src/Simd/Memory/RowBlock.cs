using CommunityToolkit.HighPerformance;

namespace FastBsde.Simd;

/// <summary>
/// Equal <see cref="Row"/>s, one after another. A block of points has a row for each component, and a table has a row for
/// each basis function.
/// </summary>
internal readonly unsafe struct RowBlock
{
    [MethodImpl(AggressiveInlining)]
    public RowBlock(double* start, int height, int width)
    {
        Start = start;
        Height = height;
        Width = width;
    }

    public double* Start { get; }

    /// <summary>The number of rows.</summary>
    public int Height { get; }

    /// <summary>The length of a row.</summary>
    public int Width { get; }

    /// <summary>Every row, as one.</summary>
    public Row All
    {
        [MethodImpl(AggressiveInlining)]
        get => new(Start, Height * Width);
    }

    public Row this[int row]
    {
        [MethodImpl(AggressiveInlining)]
        get
        {
            Extent.Require((uint)row < (uint)Height);
            return new Row(Start + (row * Width), Width);
        }
    }

    [MethodImpl(AggressiveInlining)]
    public static implicit operator Span<double>(RowBlock block) => block.All.Span;

    [MethodImpl(AggressiveInlining)]
    public static implicit operator ReadOnlySpan<double>(RowBlock block) => block.All.Span;

    [MethodImpl(AggressiveInlining)]
    public RowBlock Slice(int firstRow, int height)
    {
        Extent.RequireSlice(firstRow, height, Height);
        return new RowBlock(Start + (firstRow * Width), height, Width);
    }

    [MethodImpl(AggressiveInlining)]
    public RowBlock From(int firstRow) => Slice(firstRow, Height - firstRow);

    /// <summary>The same memory as a block of fewer points. Its rows move closer, so this is for scratch.</summary>
    [MethodImpl(AggressiveInlining)]
    public RowBlock Narrowed(int width) => All.AsBlock(Height, width);

    /// <summary>A view with columns, for work outside the kernels.</summary>
    public Span2D<double> AsSpan2D() => All.IsEmpty ? default : All.Span.AsSpan2D(Height, Width);

    public void Clear() => All.Clear();

    public void CopyTo(Span<double> target) => All.CopyTo(target);

    /// <summary>Writes a column to the start of each of the target's rows. Either block's rows may have padding.</summary>
    public void TransposeTo(RowBlock target)
    {
        Extent.Require(target.Height <= Width && Height <= target.Width);
        for (nint row = 0; row < target.Height; row++)
        {
            double* from = Start + row, to = target.Start + (row * target.Width);
            for (nint i = 0; i < Height; i++)
                to[i] = from[i * Width];
        }
    }

    /// <summary>Repeats one number along each row: every point becomes this one.</summary>
    public void Broadcast(ReadOnlySpan<double> point)
    {
        for (int row = 0; row < Height; row++)
            this[row].Fill(point[row]);
    }
}
