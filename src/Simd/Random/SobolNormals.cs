using System.Numerics;

namespace FastBsde.Simd;

/// <summary>
/// Standard normal numbers from scrambled Sobol points. Each is a function of its component, index and key alone, whatever the thread or
/// register width. A hash that carries only towards the later digits stands in for Owen's scrambling (Laine and Karras; Burley), so each
/// number is normal by itself, and a power of two of them fill as many strata. The tails end at 6.3.
/// </summary>
internal static unsafe class SobolNormals
{
    /// <summary>Numbers come in groups: a first index and a count are multiples of this.</summary>
    public const int Group = 64;

    private const int GroupBits = 6;

    // Any multipliers serve whose bits are well mixed. Those of an exclusive or must be even.
    private const uint Golden = 0x9E3779B9, FirstMix = 0x85EBCA6B, SecondMix = 0xC2B2AE35;
    private const uint FirstCarry = 0x5D2F4B8E, SecondCarry = 0xA7136C52;

    /// <summary>Writes one component of consecutive points. One past <see cref="Sobol.MaxDimension"/> gets random directions.</summary>
    [MethodImpl(Lanes.Kernel)]
    public static void Fill(long component, ulong key, int first, Span<double> target)
    {
        Extent.Require(target.Length % Group == 0 && first % Group == 0 && first >= 0);
        uint* directions = stackalloc uint[Sobol.Bits], within = stackalloc uint[Group], digits = stackalloc uint[Group];
        ReadDirections(component, key, last: first + target.Length - 1, directions);
        within[0] = 0;
        for (int bit = 0; bit < GroupBits; bit++)
        {
            int done = 1 << bit, i = 0;
            for (; i + Vector<uint>.Count <= done; i += Vector<uint>.Count)
                (Vector.Load(within + i) ^ new Vector<uint>(directions[bit])).Store(within + done + i);
            for (; i < done; i++)
                within[done + i] = within[i] ^ directions[bit];
        }

        (Vector<uint> shift, Vector<uint> factor) = (new((uint)key), new((uint)(key >> 32)));
        for (int from = 0; from < target.Length; from += Group)
        {
            var offset = new Vector<uint>(PointAt(directions, first + from));
            for (int i = 0; i < Group; i += Vector<uint>.Count)
                Scramble(Vector.Load(within + i) ^ offset, shift, factor).Store(digits + i);
            ToNormals(digits, target.Slice(from, Group));
        }
    }

    /// <summary>Writes one component of one point, under a scramble of its own for each of consecutive paths.</summary>
    [MethodImpl(Lanes.Kernel)]
    public static void FillAcross(long component, ulong key, int point, long firstPath, Span<double> target)
    {
        Extent.Require(target.Length % Group == 0 && point >= 0);
        uint* directions = stackalloc uint[Sobol.Bits], digits = stackalloc uint[Group];
        ReadDirections(component, key, last: point, directions);
        var unscrambled = new Vector<uint>(PointAt(directions, point));
        for (int from = 0; from < target.Length; from += Group)
        {
            for (int i = 0; i < Group; i += Vector<uint>.Count)
            {
                Vector<uint> paths = Vector<uint>.Indices + new Vector<uint>((uint)(firstPath + from + i));
                Scramble(unscrambled, Hash(paths, key), Hash(paths, ~key)).Store(digits + i);
            }

            ToNormals(digits, target.Slice(from, Group));
        }
    }

    // Writes those that indices up to the last need. The first binary digit is in the lowest bit, from where sums and
    // products carry to the later ones.
    [MethodImpl(AggressiveInlining)]
    private static void ReadDirections(long component, ulong key, int last, uint* directions)
    {
        int bits = BitOperations.Log2((uint)last) + 1;
        if (component is >= 0 and < Sobol.MaxDimension)
        {
            ReadOnlySpan<uint> tuned = Sobol.DirectionsOf((int)component);
            for (int i = 0; i < bits; i += Vector<uint>.Count)
                Reverse(new Vector<uint>(tuned[i..])).Store(directions + i);
            return;
        }

        for (int i = 0; i < bits; i += Vector<uint>.Count)
            Hash(Vector<uint>.Indices + new Vector<uint>((uint)i), ~key).Store(directions + i);
        for (int bit = 0; bit < bits; bit++)
            directions[bit] = (directions[bit] | (1u << (Sobol.Bits - 1))) >> (Sobol.Bits - 1 - bit);
    }

    [MethodImpl(AggressiveInlining)]
    private static uint PointAt(uint* directions, int index)
    {
        uint point = 0;
        for (; index != 0; index &= index - 1)
            point ^= directions[BitOperations.TrailingZeroCount(index)];
        return point;
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector<uint> Hash(Vector<uint> index, ulong key)
    {
        Vector<uint> z = (index * Golden) + new Vector<uint>((uint)key);
        z = ((z ^ (z >>> 16)) * FirstMix) + new Vector<uint>((uint)(key >> 32));
        z = (z ^ (z >>> 13)) * SecondMix;
        return z ^ (z >>> 16);
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector<uint> Scramble(Vector<uint> digits, Vector<uint> shift, Vector<uint> factor)
    {
        digits = (digits * ((factor >>> 16) | Vector<uint>.One)) + shift;
        digits ^= digits * FirstCarry;
        digits *= factor | Vector<uint>.One;
        return Reverse(digits ^ (digits * SecondCarry));
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector<uint> Reverse(Vector<uint> x)
    {
        x = ((x >>> 1) & new Vector<uint>(0x55555555)) | ((x & new Vector<uint>(0x55555555)) << 1);
        x = ((x >>> 2) & new Vector<uint>(0x33333333)) | ((x & new Vector<uint>(0x33333333)) << 2);
        x = ((x >>> 4) & new Vector<uint>(0x0F0F0F0F)) | ((x & new Vector<uint>(0x0F0F0F0F)) << 4);
        x = ((x >>> 8) & new Vector<uint>(0x00FF00FF)) | ((x & new Vector<uint>(0x00FF00FF)) << 8);
        return (x >>> 16) | (x << 16);
    }

    // Two short loops in place of one long dependency chain, so that the processor overlaps their iterations.
    [MethodImpl(Lanes.Kernel)]
    private static void ToNormals(uint* digits, Span<double> target)
    {
        float* depths = stackalloc float[Group];
        for (nint i = 0; i < Group; i += Vector<uint>.Count)
            QuickQuantile.Depth(Vector.Load(digits + i)).Store(depths + i);
        fixed (double* numbers = target)
        {
            for (nint i = 0; i < Group; i += Vector<uint>.Count)
            {
                Vector<float> normals = QuickQuantile.Of(Vector.Load(digits + i), Vector.Load(depths + i));
                Vector.WidenLower(normals).Store(numbers + i);
                Vector.WidenUpper(normals).Store(numbers + i + Vector<double>.Count);
            }
        }
    }
}
