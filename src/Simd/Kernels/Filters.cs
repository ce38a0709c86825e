namespace FastBsde.Simd;

/// <summary>Weighted sums of shifted rows. The target is whole registers, and may be one of the rows.</summary>
internal static unsafe class Filters
{
    /// <summary>target = sum over j of weights[j] * rows[j]. A short target takes the start of each row.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Combine(RowBlock rows, ReadOnlySpan<double> weights, Span<double> target) =>
        Apply(rows, rows.Width, weights, target);

    /// <summary>target[i] = sum over j of taps[j] * source[i + j * stride].</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Apply(ReadOnlySpan<double> source, int stride, ReadOnlySpan<double> taps, Span<double> target)
    {
        Extent.Require(stride >= 0 && target.Length % Lanes.Padding == 0);
        Extent.Require(((long)stride * (taps.Length - 1)) + target.Length <= source.Length);
        fixed (double* first = &MemoryMarshal.GetReference(source), weights = &MemoryMarshal.GetReference(taps))
        fixed (double* results = &MemoryMarshal.GetReference(target))
        {
            if (Lanes.Wide)
                Run<Lanes512>(first, stride, weights, taps.Length, results, target.Length);
            else
                Run<LanesPortable>(first, stride, weights, taps.Length, results, target.Length);
        }
    }

    /// <summary>target[i] = sum over j of diagonals[j][i] * source[i + j * stride]. The target is none of the rows.</summary>
    public static void ByDiagonals(Row source, int stride, RowBlock diagonals, Row target)
    {
        Extent.RequireRegisters(target.Length, diagonals.Width);
        Extent.Require(stride >= 0 && ((long)stride * (diagonals.Height - 1)) + target.Length <= source.Length);
        Lanes.Run(new DiagonalKernel(source, stride, diagonals, target));
    }

    [MethodImpl(Lanes.Kernel)]
    internal static void Run<TV>(double* source, nint stride, double* taps, int tapCount, double* target, int count)
        where TV : struct, ILanes<TV>
    {
        nint i = 0;
        if (tapCount is 3 or 4)
        {
            // A spline's taps stay in registers.
            TV t0 = taps[0], t1 = taps[1], t2 = taps[2], t3 = taps[tapCount - 1];
            double* r1 = source + stride, r2 = r1 + stride, r3 = r2 + stride;
            for (; tapCount == 3 && i < count; i += TV.Count)
                TV.Fma(t2, TV.Load(r2 + i), TV.Fma(t1, TV.Load(r1 + i), t0 * TV.Load(source + i))).Store(target + i);
            for (; i < count; i += TV.Count)
            {
                TV firstTwo = TV.Fma(t1, TV.Load(r1 + i), t0 * TV.Load(source + i));
                TV.Fma(t3, TV.Load(r3 + i), TV.Fma(t2, TV.Load(r2 + i), firstTwo)).Store(target + i);
            }

            return;
        }

        for (; i + (8 * TV.Count) <= count; i += 8 * TV.Count)
        {
            TV a = 0.0, b = 0.0, c = 0.0, d = 0.0, e = 0.0, f = 0.0, g = 0.0, h = 0.0;
            double* row = source + i, cell = target + i;
            for (nint j = 0; j < tapCount; j++, row += stride)
            {
                TV tap = taps[j];
                (a, b) = (TV.Fma(tap, TV.Load(row), a), TV.Fma(tap, TV.Load(row + TV.Count), b));
                (c, d) = (TV.Fma(tap, TV.Load(row + (2 * TV.Count)), c), TV.Fma(tap, TV.Load(row + (3 * TV.Count)), d));
                (e, f) = (TV.Fma(tap, TV.Load(row + (4 * TV.Count)), e), TV.Fma(tap, TV.Load(row + (5 * TV.Count)), f));
                (g, h) = (TV.Fma(tap, TV.Load(row + (6 * TV.Count)), g), TV.Fma(tap, TV.Load(row + (7 * TV.Count)), h));
            }

            StoreFour(a, b, c, d, cell);
            StoreFour(e, f, g, h, cell + (4 * TV.Count));
        }

        for (; i + (4 * TV.Count) <= count; i += 4 * TV.Count)
        {
            TV a = 0.0, b = 0.0, c = 0.0, d = 0.0;
            double* row = source + i;
            for (nint j = 0; j < tapCount; j++, row += stride)
            {
                TV tap = taps[j];
                a = TV.Fma(tap, TV.Load(row), a);
                b = TV.Fma(tap, TV.Load(row + TV.Count), b);
                c = TV.Fma(tap, TV.Load(row + (2 * TV.Count)), c);
                d = TV.Fma(tap, TV.Load(row + (3 * TV.Count)), d);
            }

            StoreFour(a, b, c, d, target + i);
        }

        for (; i + (2 * TV.Count) <= count; i += 2 * TV.Count)
        {
            TV a = 0.0, b = 0.0;
            double* row = source + i;
            for (nint j = 0; j < tapCount; j++, row += stride)
            {
                TV tap = taps[j];
                (a, b) = (TV.Fma(tap, TV.Load(row), a), TV.Fma(tap, TV.Load(row + TV.Count), b));
            }

            a.Store(target + i);
            b.Store(target + i + TV.Count);
        }

        for (; i < count; i += TV.Count)
        {
            TV a = 0.0;
            double* row = source + i;
            for (nint j = 0; j < tapCount; j++, row += stride)
                a = TV.Fma(taps[j], TV.Load(row), a);
            a.Store(target + i);
        }
    }

    [MethodImpl(AggressiveInlining)]
    internal static void StoreFour<TV>(TV a, TV b, TV c, TV d, double* target)
        where TV : struct, ILanes<TV>
    {
        a.Store(target);
        b.Store(target + TV.Count);
        c.Store(target + (2 * TV.Count));
        d.Store(target + (3 * TV.Count));
    }

    private readonly struct DiagonalKernel(Row source, int stride, RowBlock diagonals, Row target) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            nint step = stride, width = diagonals.Width, height = diagonals.Height;
            for (nint i = 0, count = target.Length; i < count; i += TV.Count)
            {
                TV sum = 0.0;
                double* values = source.Start + i, factors = diagonals.Start + i;
                for (nint j = 0; j < height; j++, values += step, factors += width)
                    sum = TV.Fma(TV.Load(factors), TV.Load(values), sum);
                sum.Store(target.Start + i);
            }
        }
    }
}
