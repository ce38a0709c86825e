namespace FastBsde.Tests.Kernels;

/// <summary>Zeroed, aligned and guarded rows for a test, and the base of the tests that CI runs at every register width.</summary>
public abstract class Padded : IDisposable
{
    protected Padded()
    {
        Arena.Measure();
        Arena.Take(1 << 20);
        Arena.Commit();
    }

    public static TheoryData<int> Lengths => [8, 16, 24, 32, 40, 56, 64, 72, 104, 256, 1000];

    private protected Arena Arena { get; } = new(isGuarded: true);

    private protected Random Random { get; } = new(1);

    public void Dispose()
    {
        Arena.CheckGuards();
        GC.SuppressFinalize(this);
    }

    private protected Row RandomRow(int count, double size = 1)
    {
        Row row = Arena.Take(count);
        for (int i = 0; i < count; i++)
            row[i] = Random.Between(-size, size);
        return row;
    }
}
