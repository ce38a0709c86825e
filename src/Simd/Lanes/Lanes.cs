using System.Runtime.Intrinsics.X86;

[module: SkipLocalsInit]

namespace FastBsde.Simd;

/// <summary>Chooses the register width. Rows are padded to <see cref="Padding"/>, so kernels have no tail loops.</summary>
internal static class Lanes
{
    public const int Padding = 8;

    public static bool Wide => Avx512F.IsSupported;

    public static int Bits => 64 * (Wide ? Lanes512.Count : LanesPortable.Count);

    public static int Pad(int count) => (count + Padding - 1) & -Padding;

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
