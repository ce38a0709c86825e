using static FastBsde.Tests.Baskets.Files;
using static FastBsde.Tests.Equations.Checks;

namespace FastBsde.Tests.Equations;

public sealed class JumpTermTests
{
    private const double Rate = 0.05, Intensity = 0.5, Mean = -0.2, Deviation = 0.2;

    private static readonly double Compensator = Intensity * (Math.Exp(Mean + (Deviation * Deviation / 2)) - 1);

    // A multiple of the jump term is a change of the intensity, which leaves the drift as it was.
    [Theory]
    [InlineData("plain", 0.5, 1e-4)]
    [InlineData("plain", -1, 1e-4)]
    [InlineData("american", 0.5, 1e-3)]
    [InlineData("barrier", 0.5, 1e-3)]
    public void APremiumIsAChangeOfIntensity(string contract, double premium, double tolerance)
    {
        Problem Put(double drift, double intensity, Driver driver)
        {
            Model model = new BlackScholes(100, drift, 0.15).WithJumps(Jumps.Normal(intensity, Mean, Deviation));
            var put = new Problem(model, 1, Payoff.Put(100), driver, contract == "american" ? Exercise.American() : null);
            return contract == "barrier" ? put.KnockOut(Event.Below(70), rebate: 5) : put;
        }

        Solution truth = Bsde.Solve(Put(Rate + (premium * Compensator), Intensity * (1 + premium), Driver.Discount(Rate)), tolerance / 10);
        Driver charged = Driver.FromInputs(DriverNeeds.Jump, p => (premium * p.Jump) - (Rate * p.Y));
        Hedges.AssertRight(Put(Rate, Intensity, charged), spot => truth.Y0 + (truth.Delta[0] * (spot - 100)), 100, 15, tolerance);
    }

    // The value is a multiple of the spot, so every jump takes away the same share of it.
    [Theory]
    [InlineData("min(jump, 0)", 1)]
    [InlineData("max(jump, 0)", 0)]
    [InlineData("jump + 0.01*x^2*gamma", 1)]
    public void TheDriverMayBendInIt(string driver, double multiple) => AssertRight(
        Parse($@"'model': {{'type': 'black-scholes', 'spot': 1, 'drift': 0, 'volatility': 0.2,
            'jumps': {{'type': 'normal', 'intensity': {Intensity}, 'mean': {Mean}, 'deviation': {Deviation}}}}},
            'maturity': 1, 'terminal': 'x', 'driver': '{driver}'").Problem,
        Math.Exp(multiple * Compensator),
        Math.Exp(multiple * Compensator),
        1e-4);

    [Theory]
    [InlineData(-1, false)]
    [InlineData(-1.2, true)]
    public void ANegativeIntensityGetsAWarning(double premium, bool warns)
    {
        ProblemFile file = Repository.Example("jump-premium");
        file["premium"] = premium;
        Assert.Equal(warns, Bsde.Solve(file.Problem).Warnings.Any(words => words.Contains("negative intensity", StringComparison.Ordinal)));
    }

    [Fact]
    public void WithoutJumpsItIsNothing() => AssertRight(
        new Problem(new BlackScholes(100, Rate, 0.2), 1, Payoff.Call(100), Driver.FromInputs(DriverNeeds.Jump, p => p.Jump - (Rate * p.Y))),
        Exact.Call(100, 100, Rate, 0.2, 1).Price,
        Exact.Call(100, 100, Rate, 0.2, 1).Delta,
        1e-4);
}
