namespace FastBsde.Simd;

/// <summary>
/// Polynomials of one variable and a low degree, in its plain powers. They need no table, and their Gram matrix has only 2k - 1 different
/// entries. The powers are far from orthogonal, which at this degree costs three digits of the sixteen.
/// </summary>
internal static unsafe class Powers
{
    /// <summary>The powers that a polynomial has, from 0 on. Their products have twice as many, less one.</summary>
    public const int Count = 8;

    /// <summary>Writes two polynomials at some points. The second has no highest power.</summary>
    public static void Evaluate(Row points, Row first, Row second, Row firstValues, Row secondValues)
    {
        Extent.RequireRegisters(points.Length, Math.Min(firstValues.Length, secondValues.Length));
        Lanes.Run(new HornerKernel(points, first[..Count].Start, second[..Count].Start, firstValues.Start, secondValues.Start));
    }

    /// <summary>
    /// Adds, for each power, the sum of the values times it. Unless a second row is empty, it also adds the sums of the products' powers
    /// to their places in that, but for place 0.
    /// </summary>
    public static void AddSums(Row points, Row values, Row weightedSums, Row powerSums)
    {
        Extent.RequireRegisters(points.Length, values.Length);
        double* ofPowers = powerSums.IsEmpty ? null : powerSums[..(2 * Count)].Start;
        Lanes.Run(new SumKernel(points, values.Start, weightedSums[..Count].Start, ofPowers));
    }

    private readonly struct SumKernel(Row points, double* values, double* weightedSums, double* powerSums) : IKernel
    {
        // Sixteen registers cannot hold all the sums at once, so there the high powers take a pass of their own.
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            LowSums<TV> low = default;
            HighSums<TV> high = default;
            double* first = points.Start, end = first + points.Length;
            for (double* point = first, value = values; point < end; point += TV.Count, value += TV.Count)
            {
                TV u = TV.Load(point), u2 = u * u, u3 = u2 * u;
                low.Add(TV.Load(value), u, u2, u3);
                if (Lanes.Wide)
                    high.Add(u, u2, u3);
            }

            low.AddTo(weightedSums, powerSums);
            if (powerSums == null)
                return;
            high = Lanes.Wide ? high : default;
            for (double* point = first; point < end && !Lanes.Wide; point += TV.Count)
            {
                TV u = TV.Load(point), u2 = u * u;
                high.Add(u, u2, u2 * u);
            }

            high.AddTo(powerSums);
        }
    }

    /// <summary>The weighted sums, and those of the first three powers.</summary>
    private struct LowSums<TV>
        where TV : struct, ILanes<TV>
    {
        private TV _v0, _v1, _v2, _v3, _v4, _v5, _v6, _v7, _s1, _s2, _s3;

        [MethodImpl(AggressiveInlining)]
        public void Add(TV value, TV u, TV u2, TV u3)
        {
            (_s1, _s2, _s3) = (_s1 + u, _s2 + u2, _s3 + u3);
            (_v0, _v1, _v2, _v3) = (_v0 + value, TV.Fma(value, u, _v1), TV.Fma(value, u2, _v2), TV.Fma(value, u3, _v3));
            value *= u2 * u2;
            (_v4, _v5, _v6, _v7) = (_v4 + value, TV.Fma(value, u, _v5), TV.Fma(value, u2, _v6), TV.Fma(value, u3, _v7));
        }

        [MethodImpl(AggressiveInlining)]
        public readonly void AddTo(double* weightedSums, double* powerSums)
        {
            TV.AddSums(_v0, _v1, _v2, _v3, weightedSums);
            TV.AddSums(_v4, _v5, _v6, _v7, weightedSums + 4);
            if (powerSums != null)
                TV.AddSums(0.0, _s1, _s2, _s3, powerSums);
        }
    }

    /// <summary>The sums of the powers from 4 to 14.</summary>
    private struct HighSums<TV>
        where TV : struct, ILanes<TV>
    {
        private TV _s4, _s5, _s6, _s7, _s8, _s9, _s10, _s11, _s12, _s13, _s14;

        [MethodImpl(AggressiveInlining)]
        public void Add(TV u, TV u2, TV u3)
        {
            TV u4 = u2 * u2;
            (_s4, _s5, _s6, _s7) = (_s4 + u4, TV.Fma(u4, u, _s5), TV.Fma(u4, u2, _s6), TV.Fma(u4, u3, _s7));
            TV power = u4 * u4;
            (_s8, _s9, _s10) = (_s8 + power, TV.Fma(power, u, _s9), TV.Fma(power, u2, _s10));
            power *= u3;
            (_s11, _s12, _s13, _s14) = (_s11 + power, TV.Fma(power, u, _s12), TV.Fma(power, u2, _s13), TV.Fma(power, u3, _s14));
        }

        [MethodImpl(AggressiveInlining)]
        public readonly void AddTo(double* powerSums)
        {
            TV.AddSums(_s4, _s5, _s6, _s7, powerSums + 4);
            TV.AddSums(_s8, _s9, _s10, _s11, powerSums + 8);
            TV.AddSums(_s12, _s13, _s14, 0.0, powerSums + 12);
        }
    }

    private readonly struct HornerKernel(Row points, double* first, double* second, double* firstValues, double* secondValues) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            double* a = first, b = second, source = points.Start, one = firstValues, two = secondValues;
            TV a0 = a[0], a1 = a[1], a2 = a[2], a3 = a[3], a4 = a[4], a5 = a[5], a6 = a[6], a7 = a[7];
            TV b0 = b[0], b1 = b[1], b2 = b[2], b3 = b[3], b4 = b[4], b5 = b[5], b6 = b[6];
            for (nint i = 0, end = points.Length; i < end; i += TV.Count)
            {
                TV u = TV.Load(source + i);
                TV high = TV.Fma(TV.Fma(TV.Fma(a7, u, a6), u, a5), u, a4), otherHigh = TV.Fma(TV.Fma(b6, u, b5), u, b4);
                TV.Fma(TV.Fma(TV.Fma(TV.Fma(high, u, a3), u, a2), u, a1), u, a0).Store(one + i);
                TV.Fma(TV.Fma(TV.Fma(TV.Fma(otherHigh, u, b3), u, b2), u, b1), u, b0).Store(two + i);
            }
        }
    }
}
