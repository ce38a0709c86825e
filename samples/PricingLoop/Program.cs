using FastBsde;
using FastBsde.Simd;

// Whatever moves with the market is a Parameter.
Parameter spot = 100, volatility = 0.2;
var put = new Problem(
    new BlackScholes(spot, drift: 0.05, volatility),
    maturity: 1,
    Payoff.Put(100),
    Driver.Funding(lend: 0.03, borrow: 0.05),
    Exercise.Bermudan(12));

// The search for settings, and the compilation, happen once, before the market opens.
var solver = new Solver(new Settings { Tolerance = 1e-3, Threads = 1 });
Solution solution = solver.WarmUp(put.WithSensitivities(volatility));

(double Spot, double Volatility)[] ticks = [.. Enumerable.Range(0, 1000).Select(i => (100 + (2 * Math.Sin(i / 50.0)), 0.2 + (i * 1e-5)))];
var quotes = new (double Price, double Hedge, double Vega)[ticks.Length];

long before = GC.GetAllocatedBytesForCurrentThread();
for (int i = 0; i < ticks.Length; i++)
{
    (spot.Value, volatility.Value) = ticks[i];
    solver.Reprice(solution);
    quotes[i] = (solution.Y0, solution.Delta[0], solution.SensitivityTo(volatility));
}

long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
for (int i = 0; i < ticks.Length; i += 250)
{
    Console.WriteLine($"spot {ticks[i].Spot,6:F2}, volatility {ticks[i].Volatility:F4}: "
        + $"price {quotes[i].Price:F4}, hedge {quotes[i].Hedge:F4}, vega {quotes[i].Vega:F2}");
}

Console.WriteLine($"{ticks.Length} ticks on {VectorMath.RegisterBits}-bit registers, {allocated} bytes allocated");
return allocated == 0 ? 0 : 1;
