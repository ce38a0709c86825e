namespace FastBsde.Tests.Baskets;

/// <summary>Problem files with single quotes, which need no escapes.</summary>
internal static class Files
{
    public static ProblemFile Parse(FormattableString keys) => ProblemFile.Parse($"{{{Invariant(keys)}}}".Replace('\'', '"'));

    /// <summary>Solves, and checks that the search converges, with an error that covers the truth.</summary>
    public static Solution AssertPrice(double truth, Problem problem, Settings settings)
    {
        Solution solution = new Solver(settings).Solve(problem);
        Assert.True(solution.Converged, string.Join(' ', solution.Warnings));
        Assert.Equal(truth, solution.Y0, solution.Error!.Value);
        return solution;
    }

    public static Solution AssertPrice(double truth, FormattableString keys, double tolerance) =>
        AssertPrice(truth, Parse(keys).Problem, new Settings { Tolerance = tolerance });
}
