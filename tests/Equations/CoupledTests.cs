using static FastBsde.Tests.Baskets.Files;
using static FastBsde.Tests.Equations.Checks;

namespace FastBsde.Tests.Equations;

/// <summary>Models whose drift or volatility reads the solution.</summary>
public sealed class CoupledTests
{
    // The solution is x times a slope that solves Riccati's equation. One of 0.8 ends five times as steep.
    [Theory]
    [InlineData(-3)]
    [InlineData(0.5)]
    [InlineData(0.8)]
    public void AStraightSolutionSteepensAsRiccatiSays(double slope)
    {
        double atStart = slope / (1 - slope);
        Assert.Equal(0.3 * atStart, AssertRight(Riccati(slope, 0.3), atStart, atStart, 1e-3).Z0[0], 3e-3);
    }

    [Theory]
    [InlineData(1.01, 0.3)]
    [InlineData(2, 0.3)]
    [InlineData(2, 0)]
    [InlineData(50, 0.3)]
    public void ABlowUpIsAnError(double slope, double volatility) =>
        AssertFails<NumericalException>(Riccati(slope, volatility), "blows up");

    [Fact]
    public void AVolatilityThatBlowsUpIsAnError() => AssertFails<NumericalException>(
        new Problem(Diffusion.Coupled(0.5, (_, _, _, _, _) => 0, (_, _, y) => Math.Sqrt(y)), 1.2, Payoff.From(x => (x * x) + 1)),
        "blows up");

    // Barenblatt's solution of the porous-medium equation. Nothing moves past 2.45 at maturity, and that front then spreads.
    [Theory]
    [InlineData(0.5, 1e-5)]
    [InlineData(2.7, 1e-3)]
    public void AFrontThatSpreadsIsFollowed(double start, double tolerance) => AssertRight(
        Parse($@"'model': {{'type': 'diffusion', 'start': {start}, 'drift': 'delta', 'volatility': 'sqrt(2*max(y, 0))'}}, 'maturity': 1,
            'terminal': 'max(1 - x^2/6, 0)'").Problem,
        Math.Cbrt(0.5) - (start * start / 12),
        -start / 6,
        tolerance);

    // The model's own paths stay far short of each kink, whose slope carries it past the start.
    [Fact]
    public void AValueThatFlowsInFromAfarIsFoundOrWarnedOf()
    {
        Model coupled = Diffusion.Coupled(0, (_, _, _, _, delta) => delta / 2, (_, _, _) => 0.1);
        AssertRight(new Problem(coupled, 1, 3 * Payoff.Call(1.2)), 0.9, 3, 0.01);
        Driver square = Driver.FromInputs(DriverNeeds.Delta, p => p.Delta() * p.Delta() / 2);
        Solution plain = Bsde.Solve(new Problem(new Brownian(0, 0, 0.2), 1, 8 * Payoff.Call(3.5), square));
        Assert.False(plain.Converged);
        Assert.Contains(plain.Warnings, warning => warning.Contains("further out", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(-0.5)]
    public void ACappedValueNearTheStartGetsNoSuchWarning(double aversion)
    {
        static double Spread(double z) => Math.Clamp((100 * Math.Exp((0.25 * z) - 0.03125)) - 90, 0, 20);
        Driver square = Driver.FromInputs(DriverNeeds.Z, p => aversion * p.Z() * p.Z() / 2);
        AssertPrice(
            Math.Log(Exact.Mean(z => Math.Exp(aversion * Spread(z)))) / aversion,
            new Problem(new BlackScholes(100, 0, 0.25), 1, Payoff.Call(90) - Payoff.Call(110), square),
            new Settings { Tolerance = 1e-3 });
    }

    // Cole and Hopf's formula, in the sum of the components.
    [Fact]
    public void AViscousFrontOnAPlaneIsNoBlowUp()
    {
        Problem problem = Parse($@"'model': {{'type': 'diffusion', 'start': [0.2, 0.1], 'drift': ['y', '0.5*y'], 'volatility': [0.3, 0.4],
            'correlation': 0.5}}, 'maturity': 1, 'terminal': 'sin(x1 + x2)'").Problem;
        var settings = new Settings { Functions = 51 * 51, Paths = 153 * 153, Steps = 128 };
        Assert.Equal(0.662607, new Solver(settings).Solve(problem).Y0, 5e-3);
    }

    [Fact]
    public void AShockIsAnError() => AssertFails<NumericalException>(
        new Problem(Diffusion.Coupled(0, (_, _, y, _, _) => y, (_, _, _) => 0), 2, Payoff.From(x => Math.Tanh(2 * x))), "blows up");

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.2)]
    public void BurgersWaveIsRightAcrossItsSurface(double volatility)
    {
        ProblemFile file = Repository.Example("burgers");
        file["sigma"] = volatility;
        double Wave(double time, double x) => 1 / (1 + Math.Exp(((time / 2) - x) / (volatility * volatility)));
        double Slope(double time, double x) => Wave(time, x) * (1 - Wave(time, x)) / (volatility * volatility);
        Solution solution = AssertPrice(Wave(0, 0.1), file.Problem, new Settings { Tolerance = 1e-4 });
        Greeks.Truth.AssertCovered(Slope(0, 0.1), solution.Delta[0], solution.DeltaErrors![0], 0.01);
        Surface surface = solution.Surface!;
        Assert.Equal(Wave(0.6, 0.35), surface.At(0.6, 0.35).Y, 1e-3);
        Assert.Equal(volatility * Slope(0.6, 0.35), surface.At(0.6, 0.35).Z, 3e-3);
    }

    [Fact]
    public void ZUsesTheVolatilityThatTheSolutionGives()
    {
        Problem problem = Parse($@"'model': {{'type': 'diffusion', 'start': 1, 'drift': 0, 'volatility': '0.3*y'}}, 'maturity': 1,
            'terminal': 'sin(x)', 'driver': '-0.1*y + 0.045*(exp(-0.1*(1 - t))*sin(x))^3'").Problem;
        static double Z(double time, double x) => 0.3 * Math.Exp(-0.2 * (1 - time)) * Math.Sin(x) * Math.Cos(x);
        Solution solution = AssertRight(problem, Math.Exp(-0.1) * Math.Sin(1), Math.Exp(-0.1) * Math.Cos(1), 1e-5);
        Assert.Equal(Z(0, 1), solution.Z0[0], 1e-5);
        Assert.Equal(Z(0.5, 1.2), solution.Surface!.At(0.5, 1.2).Z, 1e-4);
    }

    [Fact]
    public void ADriftOfZIsADriverOfItsSquare() => AssertRight(
        new Problem(Diffusion.Coupled(0.3, (_, _, _, z, _) => -z / 2, (_, _, _) => 1), 1, Payoff.From(x => x * x)),
        0.03 + (Math.Log(3) / 2),
        0.2,
        1e-4);

    // The terminal value says nothing of how far the state will move.
    [Fact]
    public void AVolatilityThatOnlyTheDriverWakesIsFollowed() => AssertRight(
        Parse($@"'model': {{'type': 'diffusion', 'start': 0, 'drift': 0, 'volatility': 'y'}}, 'maturity': 1,
            'terminal': 0, 'driver': '2 + sin(x) + 0.5*y^2*(1 - t)*sin(x)'").Problem,
        2,
        1,
        1e-3);

    [Fact]
    public void FunctionsOfBlocksMatchTheirFormulas()
    {
        static void Volatility(in DriverInputs inputs, Block values)
        {
            for (int i = 0; i < inputs.Y.Length; i++)
                values[0][i] = values[1][i] = 0.3 * inputs.Y[i];
        }

        static void Drift(in DriverInputs inputs, Block values)
        {
            for (int i = 0; i < inputs.Y.Length; i++)
                (values[0][i], values[1][i]) = (inputs.Delta[1][i], -inputs.Z[0][i]);
        }

        Problem file = Parse($@"'model': {{'type': 'diffusion', 'dimension': 2, 'start': 1, 'drift': ['delta2', '-z1'],
            'volatility': '0.3*y'}},
            'maturity': 0.5, 'terminal': '2 + sin(x1)*cos(x2)/4'").Problem;
        AssertAlike(file, new Problem(Diffusion.Coupled(2, [1], Drift, Volatility, null, null), 0.5, file.Terminal), functions: 900);
    }

    [Fact]
    public void ASensitivityFollowsTheCoupling() => Greeks.Truth.AssertSensitivity(
        -0.1 * 2 / Math.Pow(0.5, 3) * 0.59868766 * (1 - 0.59868766),
        Bsde.Solve(Greeks.Truth.With(Repository.Example("burgers"), "sigma"), 1e-5),
        0,
        0.01);

    private static Problem Riccati(double slope, double volatility) =>
        new(Diffusion.Coupled(1, (_, _, y, _, _) => y, (_, _, _) => volatility), 1, Payoff.From(x => slope * x));
}
