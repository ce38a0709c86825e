using static FastBsde.Tests.Contracts.UsualContract;

namespace FastBsde.Tests.Contracts;

/// <summary>Memories that take any value in a range, on splines.</summary>
public sealed class ContinuumTests
{
    [Fact]
    public void OneValueMayStandForNotYetSet()
    {
        var first = new Memory("first", 0);
        Problem problem = Plain(Payoff.Of(first))
            .WithEvents(Event.OnEqualDates(2).When(point => point[first] == 0 && point.X < 95).Set(first, Payoff.State(0)));
        static double SetAtOnce(double spot) => spot * Math.Exp(-Rate / 2);
        static double SetLater(double spot) => spot * (1 - Exact.Call(spot, 95, Rate, Volatility, 0.5).Delta);

        // The quadrature takes no jump, so a digital pays that.
        double jump = SetAtOnce(95) - SetLater(95);
        double Continuous(double spot) => spot < 95 ? SetAtOnce(spot) : SetLater(spot) + jump;
        Hedges.AssertRight(
            problem,
            spot => PathDependent.StaysBetween(Usual with { Spot = spot, Maturity = 0.5 }, 0, double.MaxValue, Continuous, kink: 95)
                - (jump * Exact.Digital(spot, 95, Rate, Volatility, 0.5)),
            100,
            100 * Volatility,
            1e-3);
    }

    [Fact]
    public void AProductOfFixingsMaySpanManyPowersOfTen()
    {
        const int Dates = 12;
        var product = new Memory("product", 1);
        Payoff payoff = Payoff.FromPoint(point => Math.Max(Math.Pow(point[product], 1.0 / Dates) - 100, 0));
        Problem problem = Plain(payoff)
            .WithEvents(Event.OnEqualDates(Dates).Set(product, point => point[product] * point.X));
        double variance = Volatility * Volatility * (Dates + 1) * ((2 * Dates) + 1) / (6.0 * Dates * Dates);
        double growth = ((Rate - (Volatility * Volatility / 2)) * (Dates + 1) / (2.0 * Dates)) + (variance / 2);
        double Price(double spot) => Exact.Call(spot * Math.Exp(growth - Rate), 100, Rate, Math.Sqrt(variance), 1).Price;
        Hedges.AssertRight(problem, Price, 100, 100 * Volatility, 1e-3);
    }

    [Theory]
    [InlineData(12, 1, 0.18, 85, 1e-3)]
    [InlineData(12, 1, 0.18, 92, 1e-3)]
    [InlineData(12, 1, 0.18, 110, 1e-3)]
    [InlineData(21, 0.1056, 0.1295, 98.52, 5e-4)]
    [InlineData(22, 0.8075, 0.3288, 118.6, 2e-2)]
    [InlineData(25, 0.4727, 0.3237, 84.22, 1.5e-3)]
    [InlineData(29, 2.444, 0.4695, 191.3, 7e-4)]
    public void TheErrorCoversTheFixings(int dates, double maturity, double volatility, double strike, double tolerance)
    {
        Problem problem = new Problem(new BlackScholes(100, Rate, volatility), maturity, Payoff.Put(strike), Driver.Discount(Rate))
            .OnAverage(Event.OnEqualDates(dates));
        Solution solution = Bsde.Solve(problem, tolerance);
        double expected = PathDependent.PutOnSum(new Market(100, Rate, 0, volatility, maturity), dates, dates * strike).Value / dates;
        Assert.Equal(expected, solution.Y0, solution.Error!.Value);
    }

    [Fact]
    public void ATotalMayHaveAHeavyTail()
    {
        Problem problem = new Problem(new BlackScholes(100, Rate, 0.8), 5, Payoff.Call(100), Driver.Discount(Rate))
            .OnAverage(Event.OnEqualDates(10));
        double mean = Enumerable.Range(1, 10).Average(date => 100 * Math.Exp(Rate * date / 2));
        double put = PathDependent.PutOnSum(new Market(100, Rate, 0, 0.8, 5), 10, 1000).Value / 10;
        Solution solution = Bsde.Solve(problem, 5e-3);
        Assert.True(solution.Converged);
        Assert.Equal(put + (Math.Exp(-5 * Rate) * (mean - 100)), solution.Y0, solution.Error!.Value);
    }

    [Fact]
    public void AStrikeFixedAtTheStartMakesNoKink()
    {
        var strike = new Memory("strike", 100);
        Payoff payoff = Payoff.FromPoint(point => 100 * Math.Max((point.X / point[strike]) - 1, 0));
        Problem problem = Plain(payoff)
            .WithEvents(Event.On(0).Set(strike, Payoff.State(0)));
        Solution solution = Hedges.AssertRight(problem, _ => Exact.Call(100, 100, Rate, Volatility, 1).Price, 100, 100 * Volatility, 1e-3);
        Assert.Equal(0, solution.Gamma[0], solution.GammaErrors![0]);
        Assert.Empty(solution.PriceWarnings());
    }
}
