using System.Numerics.Tensors;
using static FastBsde.Tests.Baskets.Files;

namespace FastBsde.Tests.Baskets;

/// <summary>Fits whose variables and terms the solver finds. A lambda shows it nothing but values.</summary>
public sealed class FitTests
{
    private static readonly double[] Weights = [0.5, -0.3, 0, 0.8, 0.1, -0.6, 0.2, 0.4, -0.1, 0.3, 0.7, -0.2];

    private static double Sum(ReadOnlySpan<double> x) => TensorPrimitives.Dot(x, Weights) / TensorPrimitives.Norm<double>(Weights);

    [Theory]
    [InlineData(null, null)]
    [InlineData(Basis.Hermite, Sampling.Paths)]
    public void ABermudanOnAHiddenSumMatchesOneDimension(Basis? basis, Sampling? sampling)
    {
        Problem On(Model model, Payoff payoff) => new(model, 1, payoff, Driver.Discount(0.5), Exercise.Bermudan(6));
        Solution line = Bsde.Solve(On(new Brownian(), Payoff.Call(-0.5)), 1e-6);
        Solution solution = AssertPrice(
            line.Y0,
            On(new Brownian(12, [0], [0], [1], null), Payoff.FromVector((_, x) => Math.Max(Sum(x) + 0.5, 0))),
            new Settings { Tolerance = 2e-3, Basis = basis, Sampling = sampling });
        Assert.All(Weights.Index(), weight => Assert.Equal(
            line.Delta[0] * weight.Item / TensorPrimitives.Norm<double>(Weights), solution.Z0[weight.Index], 0.01));
    }

    // Becker, Cheridito and Jentzen (2019) put the price between 26.138 and 26.174.
    [Fact]
    public void ABestOfWithUnequalSpotsIsFoundInALambda()
    {
        double[] spots = [1, 20, 100, 7, 3000];
        var payoff = Payoff.FromVector((_, x) =>
        {
            double best = 1;
            for (int j = 0; j < x.Length; j++)
                best = Math.Max(best, x[j] / spots[j]);
            return 100 * (best - 1);
        });
        var model = new BlackScholes(5, [.. spots.Select(spot => (Parameter)spot)], [-0.05], [0.2], 0);
        Solution solution = new Solver(new Settings { Tolerance = 0.05, Bounds = true, Budget = 3 })
            .Solve(new Problem(model, 3, payoff, Driver.Discount(0.05), Exercise.Bermudan(9)));
        (double lower, double upper) = solution.Bounds!.Value;
        Assert.True(solution.Converged && lower < 26.174 && upper > 26.138 && upper - lower < 0.1, $"{solution.Y0} in {lower} to {upper}");
        Assert.All(spots.Index(), spot => Assert.Equal(solution.Delta[0], solution.Delta[spot.Index] * spot.Item, 0.6));
    }

    [Theory]
    [InlineData(100)]
    [InlineData(123)]
    [InlineData(170)]
    public void AnAmericanBasketMatchesItsReduction(double strike)
    {
        double variance = 0.09 * (0.5 + (0.5 / 4));
        Solution line = Bsde.Solve(
            new Problem(
                new BlackScholes(100, 0.08 - ((0.09 - variance) / 2), Math.Sqrt(variance)),
                1,
                Payoff.Put(strike),
                Driver.Discount(0.08),
                Exercise.American()),
            1e-4);
        Solution solution = AssertPrice(
            line.Y0,
            $$"""
            'model': {'type': 'black-scholes', 'dimension': 4, 'spot': 100, 'drift': 0.08, 'volatility': 0.3, 'correlation': 0.5},
            'maturity': 1, 'terminal': 'max({{strike}} - prod(x)^0.25, 0)', 'driver': '-0.08*y', 'exercise': {'style': 'american'}
            """,
            0.03);
        Assert.All(solution.Delta, delta => Assert.Equal(line.Delta[0] / 4, delta, 0.006));
    }

    // Each component's value is p x^2 / 2 + c, where p obeys a Riccati equation.
    [Fact]
    public void UnequalRunningCostsInALambdaConvergeWithTheirHedge()
    {
        double[] roots = [.. Enumerable.Range(1, 8).Select(j => Math.Sqrt(0.25 * j))];
        var driver = Driver.FromVector((_, x, _, z, _) =>
        {
            double cost = 0;
            for (int j = 0; j < x.Length; j++)
                cost += Math.Pow(roots[j] * x[j], 2) - (z[j] * z[j]);
            return cost / 2;
        });
        Solution solution = AssertPrice(
            roots.Sum(root => (root * Math.Tanh(root) * 0.25 / 2) + (Math.Log(Math.Cosh(root)) / 2)),
            new Problem(new Brownian(8, [0.5], [0], [1], null), 1, Payoff.Constant(0), driver),
            new Settings { Tolerance = 0.01 });
        Assert.All(roots.Index(), root => Assert.Equal(0.5 * root.Item * Math.Tanh(root.Item), solution.Z0[root.Index], 0.02));
    }

    // Cole and Hopf: exp(-a Y) is a martingale. The value comes from some six standard deviations away.
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void AStrongDriverSteersThePaths(int seed)
    {
        const int D = 30, A = 15;
        double AtRadius(double radius) => MathNet.Numerics.Distributions.Chi.PDF(D, radius) * Math.Pow((1 + (radius * radius)) / 2, -A);
        Problem problem = Parse($$"""
            'model': {'type': 'brownian', 'dimension': {{D}}}, 'maturity': 1,
            'terminal': 'log((1 + sum(x^2))/2)', 'driver': '-{{A}}*sum(z^2)/2'
            """).Problem;
        AssertPrice(-Math.Log(Exact.Simpson(AtRadius, 1e-9, 15)) / A, problem, new Settings { Tolerance = 0.02, Seed = seed });
    }

    [Fact]
    public void ADriverThatRewardsZIsFollowedToo() => AssertPrice(
        Math.Log(0.5 + (Math.Exp(4) * Exact.Cdf(Math.Sqrt(8)))),
        $"'model': {{'type': 'brownian', 'dimension': 8}}, 'maturity': 1, 'terminal': 'max(sum(x), 0)', 'driver': 'sum(z^2)/2'",
        0.1);

    // The slope is mostly across Z. Burgers's equation has the solution 1 / (1 + exp(-x1 - t + 1)) here, whatever the other components do.
    [Fact]
    public void ASteepSlopeAcrossZIsFollowed()
    {
        const double Price = 0.2689414213699951, Slope = Price * (1 - Price);
        Solution solution = AssertPrice(
            Price,
            $$"""
            'model': {'type': 'brownian', 'dimension': 6}, 'maturity': 1,
            'terminal': '1/(1 + exp(-x1))', 'driver': '(y - 1.5)*z1 + 6*y*(sum(z) - z1)'
            """,
            1e-3);
        Assert.Equal(Slope, solution.Delta[0], 0.02 * Slope);
        Assert.Equal(Slope * (1 - (2 * Price)), solution.Gamma[0], 0.2 * Slope);
    }

    [Fact]
    public void TheFundingSpreadOnAHundredAssetsIsBelowItsQuotedValue()
    {
        (double lower, double upper) = FundingBracket.Compute(paths: 1000);
        Solution solution = Bsde.Solve(Repository.Example("funding-spread-100").Problem, 0.1);
        Assert.InRange(solution.Y0, lower - solution.Error!.Value, upper + solution.Error.Value);
        Assert.InRange(upper, 21.17, 21.25);
    }

    [Theory]
    [InlineData("-0.03*y")]
    [InlineData("-0.03*y - 0.02*sum(z^2)")]
    public void ARepriceHoldsWhatWasFoundAndAllocatesNothing(string driver)
    {
        ProblemFile file = TwoDirections(driver);
        var solver = new Solver(new Settings { Tolerance = 0.03, Threads = 1 });
        Solution solution = solver.Solve(file.Problem);
        (double price, double delta) = (solution.Y0, solution.Delta[0]);
        Assert.Equal(price, solver.Reprice(solution).Y0);
        file["S"] = 100.001;
        long before = GC.GetAllocatedBytesForCurrentThread();
        solver.Reprice(solution);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(delta, (solution.Y0 - price) / 0.001, 0.03 * delta);
        Assert.Empty(solution.PriceWarnings());
    }

    [Fact]
    public void ARepriceSaysWhenWhatWasFoundNoLongerSuits()
    {
        ProblemFile file = TwoDirections("-0.03*y");
        var solver = new Solver(new Settings { Tolerance = 1e-3 });
        Solution solution = solver.Solve(file.Problem);
        (file["w"], file["S"]) = (-0.5, 140);
        Assert.False(solver.Reprice(solution).Converged);
        Assert.Contains("Solve again", solution.Warnings[0], StringComparison.Ordinal);
    }

    private static ProblemFile TwoDirections(string driver) => Parse($$"""
        'parameters': {'S': 100, 'w': 0.5},
        'model': {'type': 'black-scholes', 'spot': ['S', 100, 100, 100], 'drift': 0.03, 'volatility': 0.2, 'correlation': 0.3},
        'maturity': 1, 'terminal': 'max(0.5*x1 + w*(x2 + x3 + x4 - 200) - 100*(0.5 + w), 0)', 'driver': '{{driver}}'
        """);
}
