using System.Numerics;

namespace FastBsde.Simd;

/// <summary>Sobol's low-discrepancy sequence.</summary>
internal static class Sobol
{
    /// <summary>The components that have tuned direction numbers.</summary>
    public const int MaxDimension = 128;

    public const int Bits = 32;

    private static readonly uint[][] Directions = [FirstDirections(), .. JoeKuo.Entries().Select(DirectionsOf)];

    /// <summary>What each bit of a point's index adds to one component, with the first binary digit in the highest bit.</summary>
    public static ReadOnlySpan<uint> DirectionsOf(int component) => Directions[component];

    /// <summary>Writes one component of consecutive points under a digital shift, inside (0, 1).</summary>
    public static void Fill(int component, uint shift, int first, Span<double> target)
    {
        uint[] directions = Directions[component];
        uint point = shift;
        for (int gray = first ^ (first >> 1); gray != 0; gray &= gray - 1)
            point ^= directions[BitOperations.TrailingZeroCount(gray)];
        for (int i = 0; i < target.Length; i++)
        {
            target[i] = (point + 0.5) / (1L << Bits);
            point ^= directions[BitOperations.TrailingZeroCount(first + i + 1)];
        }
    }

    private static uint[] FirstDirections() => [.. Enumerable.Range(1, Bits).Select(bit => 1u << (Bits - bit))];

    private static uint[] DirectionsOf(uint[] entry)
    {
        uint[] directions = new uint[Bits];
        int degree = entry.Length - 1;
        for (int i = 0; i < degree; i++)
            directions[i] = entry[i + 1] << (Bits - 1 - i);
        for (int i = degree; i < Bits; i++)
        {
            directions[i] = directions[i - degree] >> degree;
            for (int back = 1; back <= degree; back++)
                directions[i] ^= ((entry[0] >> (degree - back)) & 1) * directions[i - back];
        }

        return directions;
    }
}
