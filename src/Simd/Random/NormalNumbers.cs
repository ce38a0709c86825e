namespace FastBsde.Simd;

/// <summary>
/// Counter-based standard normal numbers: each is a function of a key and its index alone, whatever the thread or
/// register width. The counter goes through the SplitMix64 hash (Steele, Lea and Flood; Stafford's constants), and
/// Box-Muller turns each hash into two numbers. The radius has 40 bits, so the tails end at 7.5. The series are
/// cut off at an error of 3e-8, which is finer than the angle's 24 bits.
/// </summary>
internal static unsafe class NormalNumbers
{
    /// <summary>Numbers come in groups: a first index and a count are multiples of this.</summary>
    public const int Group = 2 * Lanes.Padding;

    private const ulong Golden = 0x9E3779B97F4A7C15, FirstMix = 0xBF58476D1CE4E5B9, SecondMix = 0x94D049BB133111EB;

    /// <summary>Derives an independent key, such as one for each step and component.</summary>
    public static ulong Key(ulong parent, long child) => Hash(Hash(parent + Golden) + ((ulong)child * Golden));

    public static void Fill(ulong key, long first, Span<double> target)
    {
        Extent.Require(target.Length % Group == 0);
        fixed (double* numbers = target)
            Lanes.Run(new Kernel(key, first, numbers, target.Length, target: null, default));
    }

    /// <summary>target = kept * target + fresh * the same numbers. The target's loads hide behind their arithmetic.</summary>
    public static void MixIn(ulong key, long first, (double Kept, double Fresh) weights, Row scratch, Row target)
    {
        Extent.Require(target.Length % Group == 0 && scratch.Length >= target.Length);
        Lanes.Run(new Kernel(key, first, scratch.Start, target.Length, target.Start, weights));
    }

    private static ulong Hash(ulong z)
    {
        z = (z ^ (z >> 30)) * FirstMix;
        z = (z ^ (z >> 27)) * SecondMix;
        return z ^ (z >> 31);
    }

    // A group has a padding of first numbers of pairs, and then one of second numbers.
    [MethodImpl(AggressiveInlining)]
    private static nint NextPairs<TV>(nint i)
        where TV : struct, ILanes<TV> => TV.Count == Lanes.Padding ? i + Group : i + TV.Count + ((i + TV.Count) & Lanes.Padding);

    // Three short loops in place of one long dependency chain, so that the processor overlaps their iterations.
    private readonly struct Kernel(ulong key, long first, double* numbers, int count, double* target, (double Kept, double Fresh) weights)
        : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            TV counter = TV.AddBits(TV.MultiplyBits(TV.IndexBits(), Golden), TV.FromBits(key + ((ulong)(first / 2) * Golden)));
            TV advance = TV.FromBits((ulong)TV.Count * Golden), one = 1.0, kept = weights.Kept, fresh = weights.Fresh;
            double* firsts = numbers, seconds = numbers + Lanes.Padding, mixed = target;
            nint end = count;
            for (nint i = 0; i < end; i = NextPairs<TV>(i))
            {
                TV z = TV.MultiplyBits(counter ^ (counter >>> 30), FirstMix);
                z = TV.MultiplyBits(z ^ (z >>> 27), SecondMix);
                z ^= z >>> 31;
                counter = TV.AddBits(counter, advance);
                ((((z >>> 24) << 12) | one) - (1 - (0.5 / (1L << 40)))).Store(firsts + i);
                z.Store(seconds + i);
            }

            for (nint i = 0; i < end; i = NextPairs<TV>(i))
            {
                (TV exponent, TV s) = LaneMath.SplitForLog(TV.Load(firsts + i));
                TV z = s * s, series = TV.Fma(TV.Fma(TV.Fma(TV.Fma(-4.0 / 9, z, -4.0 / 7), z, -4.0 / 5), z, -4.0 / 3), z, -4.0);
                TV.Fma(series, s, exponent * -1.3862943611198906).Store(firsts + i);
            }

            for (nint i = 0; i < end; i = NextPairs<TV>(i))
            {
                TV radius = TV.Sqrt(TV.Load(firsts + i)), bits = TV.Load(seconds + i) << 40;

                // 23 bits give half the angle within a quarter turn, and one more picks the half plane.
                TV x = ((((bits << 1) >>> 12) | one) - (1.5 - (0.5 / (1 << 23)))) * (Math.PI / 2), z = x * x;
                TV sine = TV.Fma(TV.Fma(TV.Fma(TV.Fma(1.0 / 362880, z, -1.0 / 5040), z, 1.0 / 120), z, -1.0 / 6), z, one) * x;
                TV cosine = TV.Fma(TV.Fma(TV.Fma(TV.Fma(1.0 / 40320, z, -1.0 / 720), z, 1.0 / 24), z, -0.5), z, one);
                TV twiceSine = sine + sine, along = TV.Fma(-twiceSine, sine, one), signed = radius ^ (bits & -0.0);
                if (mixed == null)
                {
                    (signed * along).Store(firsts + i);
                    (radius * twiceSine * cosine).Store(seconds + i);
                    continue;
                }

                TV.Fma(TV.Load(mixed + i), kept, signed * along * fresh).Store(mixed + i);
                TV.Fma(TV.Load(mixed + i + Lanes.Padding), kept, radius * twiceSine * cosine * fresh).Store(mixed + i + Lanes.Padding);
            }
        }
    }
}
