namespace FastBsde.Execution;

/// <summary>One pass over an arena, for a plan that this many workers will run.</summary>
internal readonly record struct Layout(Arena Arena, int Workers)
{
    // One page of memory, in numbers.
    private const int Page = 512;

    /// <summary>Keeps one core's prefetcher out of memory that another core writes.</summary>
    public void LeaveGap()
    {
        if (Workers > 1)
            Arena.Take(Page);
    }
}

/// <summary>Each worker's own copy of a struct of scratch rows.</summary>
internal sealed class PerWorker<TScratch>
    where TScratch : struct
{
    private TScratch[] _scratch = [];

    public ref readonly TScratch this[int worker] => ref _scratch[worker];

    public void Reserve<TSizes>(Layout layout, TSizes sizes, Func<Arena, TSizes, TScratch> take)
    {
        if (_scratch.Length < layout.Workers)
            _scratch = new TScratch[layout.Workers];
        _scratch.AsSpan(layout.Workers).Clear();
        for (int worker = 0; worker < layout.Workers; worker++)
        {
            layout.LeaveGap();
            _scratch[worker] = take(layout.Arena, sizes);
        }

        layout.LeaveGap();
    }
}
