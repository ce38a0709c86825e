using System.Numerics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace FastBsde.Tests.Kernels;

public sealed class WidthTests
{
    [Fact]
    public void KernelsRunAtTheWidestWidthThatTheRuntimeRecommends()
    {
        static bool IsOff(string name) => Environment.GetEnvironmentVariable(name) == "0";

        // This preference is how the runtime treats a processor that throttles.
        bool prefersNarrow = Environment.GetEnvironmentVariable("DOTNET_PreferredVectorBitWidth") == "256";
        int widest = Vector512.IsHardwareAccelerated ? 512 : Avx2.IsSupported ? 256 : 128;
        int allowed = IsOff("DOTNET_EnableHWIntrinsic") || IsOff("DOTNET_EnableAVX2") ? 128
            : IsOff("DOTNET_EnableAVX512") || prefersNarrow ? 256
            : 512;
        Assert.Equal(Math.Min(widest, allowed), VectorMath.RegisterBits);
        Assert.Equal(!IsOff("DOTNET_EnableHWIntrinsic"), Vector.IsHardwareAccelerated);
    }
}
