using System.Numerics;
using System.Runtime.Intrinsics.X86;

namespace FastBsde.Tests.Kernels;

public sealed class WidthTests
{
    [Fact]
    public void KernelsRunAtTheWidestWidthThatIsEnabled()
    {
        static bool IsOff(string name) => Environment.GetEnvironmentVariable(name) == "0";
        int widest = Avx512F.IsSupported ? 512 : Avx2.IsSupported ? 256 : 128;
        Assert.Equal(IsOff("DOTNET_EnableHWIntrinsic") || IsOff("DOTNET_EnableAVX2") ? 128 : IsOff("DOTNET_EnableAVX512") ? Math.Min(widest, 256) : widest, VectorMath.RegisterBits);
        Assert.Equal(!IsOff("DOTNET_EnableHWIntrinsic"), Vector.IsHardwareAccelerated);
    }
}
