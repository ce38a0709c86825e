namespace FastBsde.Tests.Equations;

internal static class Checks
{
    /// <summary>The search must converge, with an error that covers the truth, and delta must be within a tolerance of its own.</summary>
    public static Solution AssertRight(Problem problem, double price, double delta, double tolerance)
    {
        Solution solution = Baskets.Files.AssertPrice(price, problem, new Settings { Tolerance = tolerance });
        Assert.Equal(delta, solution.Delta[0], tolerance * Math.Max(Math.Abs(delta), 1));
        return solution;
    }

    public static void AssertFails<TException>(Problem problem, params string[] words)
        where TException : Exception
    {
        string message = Assert.Throws<TException>(() => new Solver(new Settings { Budget = 1 }).Solve(problem)).Message;
        Assert.All(words, word => Assert.Contains(word, message, StringComparison.Ordinal));
    }

    /// <summary>Two forms of one problem must give the same numbers on the same plan, as far as a step is solved.</summary>
    public static void AssertAlike(Problem first, Problem second, int functions = 100, int steps = 16)
    {
        var settings = new Settings { Functions = functions, Paths = 9 * functions, Steps = steps };
        (Solution one, Solution other) = (new Solver(settings).Solve(first), new Solver(settings).Solve(second));
        Assert.Equal(one.Y0, other.Y0, 1e-5);
        Assert.Equal(one.Delta[0], other.Delta[0], 1e-5);
        Assert.Equal(one.Unknowns, other.Unknowns, (a, b) => Math.Abs(a - b) < 1e-5);
    }
}
