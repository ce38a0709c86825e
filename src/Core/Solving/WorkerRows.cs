namespace FastBsde;

/// <summary>Scratch for each worker of a team. Gaps keep one core's prefetcher out of memory that another core writes.</summary>
internal readonly unsafe struct WorkerRows
{
    private const int Page = 512;

    private readonly double* _first;
    private readonly long _stride;

    public WorkerRows(Arena arena, Context context, long length)
    {
        _stride = (length + GapOf(context) + Lanes.Padding - 1) & -Lanes.Padding;
        arena.Take(GapOf(context));
        _first = arena.Take(_stride * context.Workers);
    }

    public double* this[Workbench bench] => _first + (bench.Index * _stride);

    public static int GapOf(Context context) => context.Workers > 1 ? Page : 0;
}
