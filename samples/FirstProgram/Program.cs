using FastBsde;

var problem = new Problem(
    new BlackScholes(spot: 100, drift: 0.05, volatility: 0.2), maturity: 0.25,
    terminal: Payoff.Call(95) - 2 * Payoff.Call(105),
    driver: Driver.Funding(lend: 0.01, borrow: 0.06));

Solution solution = Bsde.Solve(problem, tolerance: 1e-4);
Console.WriteLine($"price {solution.Y0:F4}, error {solution.Error:0e0}, delta {solution.Delta[0]:F4}");
