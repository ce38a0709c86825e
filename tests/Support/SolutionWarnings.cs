namespace FastBsde.Tests;

internal static class SolutionWarnings
{
    /// <summary>The warnings, but for the one that names unsettled Greeks.</summary>
    public static string[] PriceWarnings(this Solution solution) =>
        [.. solution.Warnings.Where(warning => !warning.StartsWith("Not settled", StringComparison.Ordinal))];
}
