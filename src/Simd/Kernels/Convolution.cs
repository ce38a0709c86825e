namespace FastBsde.Simd;

/// <summary>
/// A filter of many taps on one row. Its loads straddle cache lines and so set its speed. Two taps that are a register apart read the
/// same registers for neighbouring results, and share them.
/// </summary>
internal static unsafe class Convolution
{
    private const int Registers = 8;

    /// <summary>target[i] = sum over j of taps[j] * source[i + j]. The target is whole registers, and lies apart from the source.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Apply(Row source, ReadOnlySpan<double> taps, Row target)
    {
        Extent.RequireRegisters(target.Length, source.Length - taps.Length + 1);
        fixed (double* weights = &MemoryMarshal.GetReference(taps))
        {
            if (Lanes.Wide)
                Run<Lanes512>(source.Start, weights, taps.Length, target.Start, target.Length);
            else
                Run<LanesPortable>(source.Start, weights, taps.Length, target.Start, target.Length);
        }
    }

    /// <summary>Adds the same sums to the target, for six taps, which stay in registers.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void AddSixTaps(ReadOnlySpan<double> source, ReadOnlySpan<double> taps, Row target)
    {
        Extent.RequireRegisters(target.Length, source.Length - 5);
        if (Lanes.Wide)
            AddSixTaps<Lanes512>(source, taps, target);
        else
            AddSixTaps<LanesPortable>(source, taps, target);
    }

    [MethodImpl(Lanes.Kernel)]
    private static void AddSixTaps<TV>(ReadOnlySpan<double> source, ReadOnlySpan<double> taps, Row target)
        where TV : struct, ILanes<TV>
    {
        TV a = taps[0], b = taps[1], c = taps[2], d = taps[3], e = taps[4], f = taps[5];
        fixed (double* first = &MemoryMarshal.GetReference(source))
        {
            for (double* row = first, sums = target.Start, end = sums + target.Length; sums < end; row += TV.Count, sums += TV.Count)
            {
                TV early = TV.Fma(c, TV.Load(row + 2), TV.Fma(b, TV.Load(row + 1), a * TV.Load(row)));
                (TV.Fma(f, TV.Load(row + 5), TV.Fma(e, TV.Load(row + 4), TV.Fma(d, TV.Load(row + 3), early))) + TV.Load(sums)).Store(sums);
            }
        }
    }

    [MethodImpl(Lanes.Kernel)]
    private static void Run<TV>(double* source, double* taps, nint tapCount, double* target, nint count)
        where TV : struct, ILanes<TV>
    {
        // A last stretch of more than half a block overlaps the one before, which costs less than taking it in smaller ones.
        nint block = Registers * TV.Count, i = 0;
        for (; count >= block && count - i > block / 2; i += block)
        {
            i = Math.Min(i, count - block);
            TV a = 0.0, b = 0.0, c = 0.0, d = 0.0, e = 0.0, f = 0.0, g = 0.0, h = 0.0;
            for (nint j = 0; j < tapCount; j += ((j + 1) & (TV.Count - 1)) == 0 ? TV.Count + 1 : 1)
            {
                double* row = source + i + j;
                TV tap = taps[j];
                if (j + TV.Count >= tapCount)
                {
                    (a, b, c, d) = (Add(tap, row, 0, a), Add(tap, row, 1, b), Add(tap, row, 2, c), Add(tap, row, 3, d));
                    (e, f, g, h) = (Add(tap, row, 4, e), Add(tap, row, 5, f), Add(tap, row, 6, g), Add(tap, row, 7, h));
                    continue;
                }

                TV later = taps[j + TV.Count], shared = TV.Load(row);
                a = AddPair(tap, later, row + TV.Count, ref shared, a);
                b = AddPair(tap, later, row + (2 * TV.Count), ref shared, b);
                c = AddPair(tap, later, row + (3 * TV.Count), ref shared, c);
                d = AddPair(tap, later, row + (4 * TV.Count), ref shared, d);
                e = AddPair(tap, later, row + (5 * TV.Count), ref shared, e);
                f = AddPair(tap, later, row + (6 * TV.Count), ref shared, f);
                g = AddPair(tap, later, row + (7 * TV.Count), ref shared, g);
                h = AddPair(tap, later, row + (8 * TV.Count), ref shared, h);
            }

            Filters.StoreFour(a, b, c, d, target + i);
            Filters.StoreFour(e, f, g, h, target + i + (4 * TV.Count));
        }

        // Fewer registers than half a block wait for their own sums, and take as long.
        for (block /= 2; count >= block && i < count; i += block)
        {
            i = Math.Min(i, count - block);
            Filters.Run<TV>(source + i, 1, taps, (int)tapCount, target + i, (int)block);
        }

        if (i < count)
            Filters.Run<TV>(source + i, 1, taps, (int)tapCount, target + i, (int)(count - i));
    }

    [MethodImpl(AggressiveInlining)]
    private static TV Add<TV>(TV tap, double* row, int register, TV sum)
        where TV : struct, ILanes<TV> => TV.Fma(tap, TV.Load(row + (register * TV.Count)), sum);

    [MethodImpl(AggressiveInlining)]
    private static TV AddPair<TV>(TV tap, TV later, double* next, ref TV shared, TV sum)
        where TV : struct, ILanes<TV>
    {
        sum = TV.Fma(tap, shared, sum);
        shared = TV.Load(next);
        return TV.Fma(later, shared, sum);
    }
}
