using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

[module: SkipLocalsInit]

namespace FastBsde.Simd;

/// <summary>Chooses the register width. Rows are padded to <see cref="Padding"/>, so kernels have no tail loops.</summary>
internal static class Lanes
{
    public const int Padding = 8;

    /// <summary>
    /// How a loop over lanes is compiled: fully at its first call, and on its own. Inlined into a large caller, it would meet
    /// the end of the JIT's inlining budget, and each operation on a register would become a call.
    /// </summary>
    public const MethodImplOptions Kernel = AggressiveOptimization | NoInlining;

    /// <summary>The runtime denies acceleration on processors that have AVX-512 but slow down when they use it.</summary>
    public static bool Wide => Vector512.IsHardwareAccelerated && Avx512F.IsSupported;

    public static int Bits => 64 * (Wide ? Lanes512.Count : LanesPortable.Count);

    public static int Pad(int count) => (count + Padding - 1) & -Padding;

    /// <summary>The register that starts at an index, for kernels outside this assembly.</summary>
    [MethodImpl(AggressiveInlining)]
    public static unsafe TV Load<TV>(Row row, int index)
        where TV : struct, ILanes<TV> => TV.Load(row.Slice(index, TV.Count).Start);

    [MethodImpl(AggressiveInlining)]
    public static unsafe void Store<TV>(TV value, Row row, int index)
        where TV : struct, ILanes<TV> => value.Store(row.Slice(index, TV.Count).Start);

    [MethodImpl(AggressiveInlining)]
    public static void Run<TKernel>(TKernel kernel)
        where TKernel : struct, IKernel
    {
        if (Wide)
            kernel.Run<Lanes512>();
        else
            kernel.Run<LanesPortable>();
    }
}

/// <summary>A loop and its arguments, to be run at the machine's width.</summary>
internal interface IKernel
{
    void Run<TV>()
        where TV : struct, ILanes<TV>;
}
