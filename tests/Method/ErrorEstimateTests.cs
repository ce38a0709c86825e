using Xunit.Abstractions;

namespace FastBsde.Tests.Method;

public sealed class ErrorEstimateTests(ITestOutputHelper output)
{
    private static readonly Func<Random, (Problem Problem, double Price, double Scale)>[] Families =
        [Call, Digital, TwoRates, Quadratic, Vasicek, Cir];

    [Fact]
    public void TheErrorCoversTheTruthOnRandomProblems()
    {
        const int Problems = 600;
        var random = new Random(1);
        int covered = 0, converged = 0, within = 0;
        for (int i = 0; i < Problems; i++)
        {
            (Problem problem, double price, double scale) = Families[i % Families.Length](random);
            double tolerance = scale * random.Scale(1e-6, 1e-3);
            Solution solution = new Solver(new Settings { Tolerance = tolerance, Budget = 1 }).Solve(problem);
            double error = Math.Abs(solution.Y0 - price);
            covered += error <= solution.Error ? 1 : 0;
            converged += solution.Converged ? 1 : 0;
            within += solution.Converged && error <= tolerance ? 1 : 0;
            if (error <= solution.Error && solution.Converged)
                continue;
            output.WriteLine($"{i} {Families[i % Families.Length].Method.Name}: off by {error:G2}, error {solution.Error:G2}, "
                + $"tolerance {tolerance:G2}, {solution.Settings.Functions} functions, {solution.Settings.Steps} steps");
        }

        output.WriteLine($"{covered} covered, {converged} converged, {within} within");
        Assert.InRange(covered, 0.95 * Problems, Problems);
        Assert.InRange(converged, 0.95 * Problems, Problems);
        Assert.InRange(within, 0.99 * converged, converged);
    }

    private static (Problem, double, double) Call(Random random)
    {
        (double spot, double strike, double rate, double volatility, double maturity, BlackScholes model) = Market(random);
        return (
            new Problem(model, maturity, Payoff.Call(strike), Driver.Hedging(rate)),
            Exact.Call(spot, strike, rate, volatility, maturity).Price,
            spot * volatility * Math.Sqrt(maturity));
    }

    private static (Problem, double, double) Digital(Random random)
    {
        (double spot, double strike, double rate, double volatility, double maturity, BlackScholes model) = Market(random);
        return (
            new Problem(model, maturity, Payoff.Digital(strike), Driver.Hedging(rate)),
            Exact.Digital(spot, strike, rate, volatility, maturity),
            1);
    }

    // A call's hedge always borrows, so its price is Black and Scholes's at the borrowing rate.
    private static (Problem, double, double) TwoRates(Random random)
    {
        (double spot, double strike, double rate, double volatility, double maturity, BlackScholes model) = Market(random);
        double borrow = rate + random.Between(0, 0.08);
        return (
            new Problem(model, maturity, Payoff.Call(strike), Driver.Funding(rate, borrow)),
            Exact.Call(spot, strike, borrow, volatility, maturity).Price,
            spot * volatility * Math.Sqrt(maturity));
    }

    // Cole and Hopf: exp(a Y) is a martingale.
    private static (Problem, double, double) Quadratic(Random random)
    {
        double a = random.Between(0.2, 2) * (random.Next(2) == 0 ? 1 : -1);
        double maturity = random.Scale(0.1, 3);
        double start = random.Between(-1, 1);
        double volatility = random.Between(0.3, 1.5);
        Func<double, double> terminal = random.Next(3) switch
        {
            0 => Math.Sin,
            1 => x => Math.Clamp(x, 0, 1),
            _ => x => Math.Log(1 + (x * x)) / 2,
        };
        var problem = new Problem(
            new Brownian(start, 0, volatility), maturity, Payoff.From(terminal), Driver.From((_, _, _, z, _) => a * z * z / 2));
        return (problem, Math.Log(Exact.Mean(w => Math.Exp(a * terminal(start + (volatility * Math.Sqrt(maturity) * w))))) / a, 1);
    }

    private static (Problem, double, double) Vasicek(Random random)
    {
        double rate = random.Between(-0.01, 0.1);
        double reversion = random.Scale(0.05, 3);
        double level = random.Between(0, 0.08);
        double volatility = random.Between(0.003, 0.025);
        double maturity = random.Scale(0.25, 30);
        return (
            Bond(new Diffusion(rate, (_, x) => reversion * (level - x), (_, _) => volatility), maturity),
            Exact.VasicekBond(rate, reversion, level, volatility, maturity).Price,
            1);
    }

    private static (Problem, double, double) Cir(Random random)
    {
        double rate = random.Scale(0.001, 0.1);
        double reversion = random.Scale(0.05, 3);
        double level = random.Between(0.01, 0.08);
        double volatility = random.Between(0.03, 0.5);
        double maturity = random.Scale(0.25, 30);
        return (
            Bond(new Diffusion(rate, (_, x) => reversion * (level - x), (_, x) => volatility * Math.Sqrt(x), 0), maturity),
            Exact.CirBond(rate, reversion, level, volatility, maturity).Price,
            1);
    }

    private static Problem Bond(Model shortRate, double maturity) =>
        new(shortRate, maturity, Payoff.From(_ => 1), Driver.From((_, x, y, _, _) => -x * y));

    private static (double, double, double, double, double, BlackScholes) Market(Random random)
    {
        double spot = random.Scale(1e-3, 1e6);
        double volatility = random.Scale(0.03, 1);
        double maturity = random.Scale(1.0 / 365, 20);
        double rate = random.Between(-0.02, 0.08);
        double strike = spot * Math.Exp(random.Between(-3, 3) * volatility * Math.Sqrt(maturity));
        return (spot, strike, rate, volatility, maturity, new BlackScholes(spot, random.Between(-0.2, 0.3), volatility));
    }
}
