namespace FastBsde.Tests.Contracts;

/// <summary>The market in which the tests of contracts are set, and a problem in it that has no events yet.</summary>
internal static class UsualContract
{
    public const double Rate = 0.05, Volatility = 0.25;

    public static readonly Market Usual = new(100, Rate, 0, Volatility, 1);

    public static Problem Plain(Payoff payoff, Exercise? exercise = null) =>
        new(new BlackScholes(100, Rate, Volatility), 1, payoff, Driver.Discount(Rate), exercise);

    public static Solution Solve(Problem problem, Scheme? scheme, double tolerance) =>
        new Solver(new Settings { Scheme = scheme, Tolerance = tolerance }).Solve(problem);

    public static void AssertPrice(double expected, Problem problem, Scheme? scheme, double tolerance)
    {
        Solution solution = Solve(problem, scheme, tolerance);
        Assert.True(solution.Converged, string.Join(' ', solution.Warnings));
        Assert.Equal(expected, solution.Y0, tolerance);
    }
}
