using System.Diagnostics.CodeAnalysis;

namespace FastBsde.Simd;

/// <summary>
/// The checks that stand between a caller and a pointer. They run in every build: once for a whole kernel, where they cost
/// next to nothing. A failure is a fault in the library, and is an exception rather than damage to the host's memory.
/// </summary>
internal static class Extent
{
    [MethodImpl(AggressiveInlining)]
    public static void Require([DoesNotReturnIf(false)] bool holds)
    {
        if (!holds)
            Fail();
    }

    /// <summary>The length must be whole registers, and the source at least that long.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void RequireRegisters(int length, int sourceLength) => Require(length % Lanes.Padding == 0 && sourceLength >= length);

    [MethodImpl(AggressiveInlining)]
    public static void RequireSlice(int start, int length, int available) => Require((ulong)(uint)start + (uint)length <= (uint)available);

    [DoesNotReturn]
    private static void Fail() =>
        throw new InvalidOperationException("A row of the solver's memory was used beyond its length. This is a fault in FastBsde.");
}
