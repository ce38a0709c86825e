using System.Runtime.Intrinsics.X86;

namespace FastBsde.Tests.Solving;

/// <summary>A solve gives the same numbers in narrower registers.</summary>
public sealed class RegisterWidthTests
{
    private static readonly string[] NarrowingVariables = Avx512F.IsSupported
        ? ["DOTNET_EnableAVX512", "DOTNET_EnableAVX2"]
        : ["DOTNET_EnableAVX2"];

    [Theory]
    [Trait("Category", "Sweep")]
    [MemberData(nameof(AllocationTests.Solves), MemberType = typeof(AllocationTests))]
    public void RegisterWidthsAgree(string example, string flags)
    {
        ToolRun widest = ToolRun.Solve(example, flags);
        foreach (string variable in NarrowingVariables)
        {
            ToolRun narrow = ToolRun.SolveApart(example, flags, variable);
            Assert.Equal(widest.Number("y0"), narrow.Number("y0"), 1e-9);
            Assert.Equal(widest.Number("z0"), narrow.Number("z0"), 1e-9);
        }
    }

    [Fact]
    public void RegisterWidthsAgreeWellWithinTheErrorWhereAStepIterates()
    {
        ToolRun widest = ToolRun.Solve("uncertain-correlation", "--tolerance 0.1");
        ToolRun narrow = ToolRun.SolveApart("uncertain-correlation", "--tolerance 0.1", "DOTNET_EnableAVX2");
        Assert.Equal(widest.Number("y0"), narrow.Number("y0"), 1e-3 * widest.Number("error"));
    }
}
