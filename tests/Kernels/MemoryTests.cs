using System.Runtime.CompilerServices;

namespace FastBsde.Tests.Kernels;

public sealed class MemoryTests : Padded
{
    [Theory]
    [InlineData(8)]
    [InlineData(13)]
    public void AWritePastARowSpoilsItsGuardWords(int length)
    {
        var arena = new Arena(isGuarded: true);
        Row row = default;
        arena.Lay(length, (memory, count) => row = memory.Take(count));
        row.Fill(1);
        arena.CheckGuards();

        // No checked call can do this, so the test stands in for a faulty kernel.
        Unsafe.Add(ref row[0], length) = 0;
        Assert.Contains("guard", Assert.Throws<InvalidOperationException>(arena.CheckGuards).Message, StringComparison.Ordinal);
    }

#if DEBUG
    [Fact]
    public void UnclearedRowsLieApartAndTheOthersAreStillCleared()
    {
        var arena = new Arena(isGuarded: false);
        Row[] rows = [];
        foreach (int length in new[] { 100, 100, 37, 3, 64 })
        {
            arena.Lay(length, (memory, count) =>
                rows = [memory.TakeUncleared(count), memory.Take(count), memory.TakeUncleared(9), memory.Take(5)]);
            Assert.Equal(length + 5, rows[1].Span.Count(0.0) + rows[3].Span.Count(0.0));
            foreach ((int index, Row row) in rows.Index())
                row.Fill(index + 1);
            Assert.All(rows.Index(), each => Assert.Equal(each.Item.Length, each.Item.Span.Count(each.Index + 1.0)));
        }
    }

    [Fact]
    public void ADebugBuildGuardsEveryArena()
    {
        var arena = new Arena();
        Row row = default;
        arena.Lay(8, (memory, count) => row = memory.Take(count));
        Unsafe.Add(ref row[0], 8) = 0;
        Assert.Throws<InvalidOperationException>(arena.CheckGuards);
    }
#endif

    [Fact]
    public void GuardWordsDoNotCountTowardsASize()
    {
        static long Bytes(bool isGuarded)
        {
            var arena = new Arena(isGuarded);
            arena.Measure();
            arena.Take(13);
            arena.Take(3, 8);
            return arena.Bytes;
        }

        Assert.Equal((320, 320), (Bytes(isGuarded: true), Bytes(isGuarded: false)));
    }

    [Fact]
    public void RowsAndBlocksRefuseWhatIsOutsideThem()
    {
        Row row = RandomRow(16);
        RowBlock block = row.AsBlock(2, 8);
        AssertRefused(
            () => row[16] = 0,
            () => row[-1] = 0,
            () => row.Slice(9, 8),
            () => row.Slice(1, int.MaxValue),
            () => row.Slice(4, -1),
            () => row.AsBlock(3, 8),
            () => row.AsBlock(1 << 16, 1 << 16),
            () => row.AsBlock(-2, -8),
            () => block[2].Clear(),
            () => block.From(3),
            () => block.Narrowed(9),
            () => default(Row)[0] = 0);
    }

    [Fact]
    public void KernelsRefuseShortSourcesAndPartsOfRegisters()
    {
        (Row brief, Row whole) = (RandomRow(8), RandomRow(16));
        AssertRefused(
            () => Rows.Scale(brief, 2, whole),
            () => Rows.Scale(whole, 2, whole[..9]),
            () => Rows.Multiply(whole, brief, whole),
            () => Rows.Select(whole, whole, brief, whole),
            () => Rows.Dot(whole, brief),
            () => Rows.Sum(whole[..3]),
            () => Rows.Deduct(whole, 1, whole, 1, brief),
            () => Filters.Apply(whole, 1, [1, 1], whole),
            () => Filters.Apply(whole, -1, [1, 1], brief),
            () => CubicSpline.AddValues(brief, cells: 6, brief, 1, brief),
            () => CubicSpline.ExpectationTaps(0.5, 1, margin: 7, whole));
    }

    private static void AssertRefused(params Action[] misuses) =>
        Assert.All(misuses, misuse => Assert.Throws<InvalidOperationException>(misuse));
}
