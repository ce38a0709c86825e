namespace FastBsde.Simd;

/// <summary>
/// Hands out 64-byte aligned rows from one pinned array. A layout runs twice: once after <see cref="Measure"/>, which only
/// counts and hands out empty rows, and once after <see cref="Commit"/>. So the size is known before anything is allocated.
/// </summary>
/// <param name="isGuarded">Whether guard words follow each row, to catch a kernel that writes past what it has checked.</param>
internal sealed unsafe class Arena(bool isGuarded = Arena.IsGuardedByDefault)
{
#if DEBUG
    public const bool IsGuardedByDefault = true;
#else
    public const bool IsGuardedByDefault = false;
#endif

    private const int AlignmentBytes = 64, GuardWords = Lanes.Padding;

    // A NaN, so that a guard word which is read spoils the result.
    private const long GuardBits = 0x7FF8_DEAD_BEEF_0001;

    private readonly List<Row> _guards = [];
    private double[] _memory = [];
    private Row _free;
    private long _rowWords, _guardWords, _unclearedWords;
    private bool _isCommitted;

    /// <summary>The most that one arena can hold.</summary>
    public static long MaxBytes => ((long)Array.MaxLength * sizeof(double)) - (16 * AlignmentBytes);

    /// <summary>The size of the rows taken so far. Guard words do not count, so that they never change a plan.</summary>
    public long Bytes => _rowWords * sizeof(double);

    public void Measure()
    {
        CheckGuards();
        _guards.Clear();
        (_isCommitted, _rowWords, _guardWords, _unclearedWords) = (false, 0, 0, 0);
    }

    /// <summary>Provides the measured memory, zeroed, and starts handing it out.</summary>
    /// <param name="spareBytes">What to add if the arena has to grow, so that a slightly larger layout will fit too.</param>
    public void Commit(long spareBytes = 0)
    {
        int measured = checked((int)(_rowWords + _guardWords)), needed = checked(measured + (AlignmentBytes / sizeof(double)));
        if (_memory.Length < needed)
        {
            // Lets the collector take the old array before the new one is made.
            _memory = [];
            _memory = GC.AllocateArray<double>(checked(needed + (int)(spareBytes / sizeof(double))), pinned: true);
        }
        else
        {
            _memory.AsSpan(0, needed - (int)_unclearedWords).Clear();
        }

        nint aligned = ((nint)Unsafe.AsPointer(ref _memory[0]) + AlignmentBytes - 1) & -AlignmentBytes;
        _free = new Row((double*)aligned, measured);
        (_isCommitted, _rowWords, _guardWords) = (true, 0, 0);
    }

    /// <summary>Runs a layout both times, for memory that needs no check of its size.</summary>
    public void Lay<TState>(TState state, Action<Arena, TState> layout)
    {
        Measure();
        layout(this, state);
        Commit();
        layout(this, state);
    }

    [MethodImpl(AggressiveInlining)]
    public Row Take(long length)
    {
        Extent.Require(length >= 0);
        long padded = (length + Lanes.Padding - 1) & -Lanes.Padding;
        _rowWords += padded;
        if (isGuarded)
            return TakeGuarded(length, padded);
        if (!_isCommitted)
            return default;

        Extent.Require(padded <= _free.Length);
        var taken = new Row(_free.Start, (int)length);
        _free = new Row(_free.Start + padded, _free.Length - (int)padded);
        return taken;
    }

    /// <summary>A row that may hold anything, for room that is large, seldom filled, and written before it is read.</summary>
    public Row TakeUncleared(long length)
    {
        if (isGuarded)
        {
            Row guarded = Take(length);
            guarded.Fill(double.NaN);
            return guarded;
        }

        Extent.Require(length >= 0);
        long padded = (length + Lanes.Padding - 1) & -Lanes.Padding;
        (_rowWords, _unclearedWords) = (_rowWords + padded, _unclearedWords + padded);
        if (!_isCommitted)
            return default;

        // Such rows lie last, beyond what has been cleared.
        Row taken = _free[^checked((int)padded)..];
        _free = _free[..^taken.Length];
        return taken[..(int)length];
    }

    public RowBlock Take(long height, long width)
    {
        Row all = Take(checked(height * width));
        return _isCommitted ? all.AsBlock(checked((int)height), checked((int)width)) : default;
    }

    /// <exception cref="InvalidOperationException">Something wrote past the end of a row.</exception>
    public void CheckGuards()
    {
        for (int row = 0; row < _guards.Count; row++)
        {
            if (!MemoryMarshal.Cast<double, long>(_guards[row].Span).ContainsAnyExcept(GuardBits))
                continue;
            _guards.Clear();
            throw new InvalidOperationException($"The guard words after row {row} of an arena were overwritten.");
        }
    }

    private Row TakeGuarded(long length, long padded)
    {
        _guardWords += GuardWords;
        if (!_isCommitted)
            return default;

        Row taken = _free[..checked((int)(padded + GuardWords))];
        _free = _free[taken.Length..];
        _guards.Add(taken[(int)length..]);
        _guards[^1].Fill(BitConverter.Int64BitsToDouble(GuardBits));
        return taken[..(int)length];
    }
}
