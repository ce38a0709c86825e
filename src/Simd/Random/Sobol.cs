using System.Numerics;

namespace FastBsde.Simd;

/// <summary>Sobol's low-discrepancy sequence, with a random digital shift.</summary>
internal static class Sobol
{
    public const int MaxDimension = 16;

    private const int Bits = 32;

    // From the second dimension on: the primitive polynomial, then its first direction numbers.
    // The numbers are those of S. Joe and F. Y. Kuo (2008), new-joe-kuo-6.21201, as SciPy ships them.
    private static readonly uint[][] JoeKuo =
    [
        [3, 1],
        [7, 1, 3],
        [11, 1, 3, 1],
        [13, 1, 1, 1],
        [19, 1, 1, 3, 3],
        [25, 1, 3, 5, 13],
        [37, 1, 1, 5, 5, 17],
        [41, 1, 1, 5, 5, 5],
        [47, 1, 1, 7, 11, 19],
        [55, 1, 1, 5, 1, 1],
        [59, 1, 1, 1, 3, 11],
        [61, 1, 3, 5, 5, 31],
        [67, 1, 3, 3, 9, 7, 49],
        [91, 1, 1, 1, 15, 21, 21],
        [97, 1, 3, 1, 13, 27, 49],
    ];

    private static readonly uint[][] Directions = [.. Enumerable.Range(0, MaxDimension).Select(DirectionsOf)];

    /// <summary>Writes one component of consecutive points, inside (0, 1).</summary>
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

    private static uint[] DirectionsOf(int component)
    {
        if (component == 0)
            return [.. Enumerable.Range(1, Bits).Select(bit => 1u << (Bits - bit))];

        uint[] entry = JoeKuo[component - 1], directions = new uint[Bits];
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
