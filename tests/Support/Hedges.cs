namespace FastBsde.Tests;

internal static class Hedges
{
    /// <summary>Solves, and compares the price, delta and Z with a true price as a function of the first component's start.</summary>
    /// <param name="problem">Its payoff has no scale much finer than its start.</param>
    /// <param name="price">The true price.</param>
    /// <param name="start">The first component's start.</param>
    /// <param name="volatility">Its volatility there, if it is the only component.</param>
    /// <param name="tolerance">For the price, and for delta.</param>
    public static Solution AssertRight(
        Problem problem, Func<double, double> price, double start, double? volatility, double tolerance = 1e-4)
    {
        Solution solution = Bsde.Solve(problem, tolerance);
        double bump = 1e-4 * start, delta = (price(start + bump) - price(start - bump)) / (2 * bump);
        Assert.True(solution.Converged, string.Join(' ', solution.Warnings));
        Assert.Equal(price(start), solution.Y0, tolerance);
        Assert.Equal(delta, solution.Delta[0], tolerance * Math.Max(Math.Abs(delta), 1));
        if (volatility is double noise)
            Assert.Equal(delta * noise, solution.Z0[0], tolerance * noise * Math.Max(Math.Abs(delta), 1));
        return solution;
    }
}
