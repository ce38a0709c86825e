namespace FastBsde.Simd;

/// <summary>
/// Hands out 64-byte aligned rows from one pinned array. A layout runs twice: once after <see cref="Measure"/>, which
/// only counts, and once after <see cref="Commit"/>. So the size is known before anything is allocated.
/// </summary>
internal sealed unsafe class Arena
{
    // Filters read whole registers past the end of a row.
    private const int Slack = 8 * Lanes.Padding;

    private double[] _memory = [];
    private double* _start;
    private long _used;

    /// <summary>The most that one arena can hold.</summary>
    public static long MaxBytes => (Array.MaxLength - (2L * Slack)) * sizeof(double);

    public long Bytes => _used * sizeof(double);

    public void Measure()
    {
        _start = null;
        _used = 0;
    }

    /// <summary>Provides the measured memory, zeroed, and starts handing it out.</summary>
    public void Commit()
    {
        int needed = checked((int)(_used + Slack + Lanes.Padding));
        if (_memory.Length < needed)
        {
            _memory = [];
            _memory = GC.AllocateArray<double>(needed, pinned: true);
        }
        else
        {
            _memory.AsSpan(0, needed).Clear();
        }

        _start = (double*)(((nuint)Unsafe.AsPointer(ref _memory[0]) + 63) & ~(nuint)63);
        _used = 0;
    }

    /// <summary>Runs a layout both times, for memory that needs no check of its size.</summary>
    public void Lay<TState>(TState state, Action<Arena, TState> layout)
    {
        Measure();
        layout(this, state);
        Commit();
        layout(this, state);
    }

    public double* Take(long count)
    {
        double* row = _start + _used;
        _used += (count + Lanes.Padding - 1) & -Lanes.Padding;
        return row;
    }
}
