using CommunityToolkit.HighPerformance;
using FastBsde.Problems;

namespace FastBsde;

/// <summary>A block of points to read: one contiguous row for each component, so that a row can go to a vector routine.</summary>
public readonly ref struct ReadOnlyBlock
{
    /// <summary>Views values, row after row, as a block.</summary>
    public ReadOnlyBlock(ReadOnlySpan<double> values, int dimension)
    {
        Count = CountPoints(values.Length, dimension);
        Values = values;
        Dimension = dimension;
    }

    internal ReadOnlyBlock(RowBlock block)
    {
        Values = block;
        Dimension = block.Height;
        Count = block.Width;
    }

    /// <summary>All rows, one after another.</summary>
    public ReadOnlySpan<double> Values { get; }

    /// <summary>The number of components.</summary>
    public int Dimension { get; }

    /// <summary>The number of points.</summary>
    public int Count { get; }

    internal MemoryRows? Memory { get; init; }

    /// <summary>What the contract remembers at every point of a block of states.</summary>
    public ReadOnlySpan<double> this[Memory memory] => MemoryRows.Find(Memory, memory)[..Count];

    /// <summary>One component of every point. Components count from 0.</summary>
    public ReadOnlySpan<double> this[int component] => (uint)component < (uint)Dimension
        ? Values.Slice(component * Count, Count)
        : throw new InvalidProblemException(Dimension == 0
            ? "A function read an input that it did not declare in its DriverNeeds."
            : Invariant($"A function read component {component}, but the state has components 0 to {Dimension - 1}."));

    internal static int CountPoints(int length, int dimension) => dimension > 0 && length % dimension == 0
        ? length / dimension
        : throw new ArgumentException(Invariant($"{length} values do not make {dimension} equal rows."), nameof(dimension));

    /// <summary>The only row, for a function of one number, which must not silently ignore other components.</summary>
    internal ReadOnlySpan<double> Scalar(string function) => Dimension == 1
        ? Values
        : throw new InvalidProblemException(
            Invariant($"{function} is a function of one number, but the state has {Dimension} components."));

    /// <summary>A view in which each point is a column.</summary>
    internal ReadOnlySpan2D<double> AsSpan2D() => Values.AsSpan2D(Dimension, Count);

    internal void CopyPoint(int point, Span<double> target)
    {
        for (int j = 0; j < Dimension; j++)
            target[j] = Values[(j * Count) + point];
    }
}

/// <summary>A block of points to write, laid out as <see cref="ReadOnlyBlock"/> is.</summary>
public readonly ref struct Block
{
    /// <summary>Views values, row after row, as a block.</summary>
    public Block(Span<double> values, int dimension)
    {
        Count = ReadOnlyBlock.CountPoints(values.Length, dimension);
        Values = values;
        Dimension = dimension;
    }

    internal Block(RowBlock block)
    {
        Values = block;
        Dimension = block.Height;
        Count = block.Width;
    }

    /// <inheritdoc cref="ReadOnlyBlock.Values"/>
    public Span<double> Values { get; }

    /// <inheritdoc cref="ReadOnlyBlock.Dimension"/>
    public int Dimension { get; }

    /// <inheritdoc cref="ReadOnlyBlock.Count"/>
    public int Count { get; }

    /// <inheritdoc cref="ReadOnlyBlock.this[int]"/>
    public Span<double> this[int component] => Values.Slice(component * Count, Count);
}
