namespace FastBsde.Tests.Project;

public sealed class DependencyTests
{
    // The list of what the tool needs at run time takes in that of the library.
    [Theory]
    [InlineData("Orleans")]
    [InlineData("Redis")]
    public void OnlyTheClusterDependsOn(string package)
    {
        static string NeedsOf(string tool) => File.ReadAllText(Path.Combine(AppContext.BaseDirectory, tool + ".deps.json"));
        Assert.Contains(package, NeedsOf("FastBsde.Cluster"), StringComparison.Ordinal);
        Assert.DoesNotContain(package, NeedsOf("FastBsde.Cli"), StringComparison.Ordinal);
    }
}
