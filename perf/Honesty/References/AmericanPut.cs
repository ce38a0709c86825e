using MathNet.Numerics.Integration;
using MathNet.Numerics.Interpolation;

namespace FastBsde.Perf;

/// <summary>
/// An American put of strike 1 from Kim's integral equation for its boundary, by the fixed-point iteration of Andersen, Lake and
/// Offengenden (2016). The rate must be above 0.
/// </summary>
internal sealed class AmericanPut
{
    private const int Nodes = 32, Iterations = 60, BoundaryPoints = 64, PricePoints = 1024;
    private const double Accuracy = 2e-9;
    private readonly double _rate, _dividend, _volatility, _maturity, _atExpiry;

    // The squared logarithm of the boundary is smooth in the root of the time left.
    private Barycentric _squaredLog;

    public AmericanPut(double rate, double dividend, double volatility, double maturity)
    {
        (_rate, _dividend, _volatility, _maturity) = (rate, dividend, volatility, maturity);
        _atExpiry = dividend > rate ? rate / dividend : 1;
        double[] roots = [.. Enumerable.Range(0, Nodes + 1).Select(i => Math.Sqrt(maturity) * (1 - double.CosPi((double)i / Nodes)) / 2)];
        double[] weights = [.. roots.Select((_, i) => (i % 2 == 0 ? 1 : -1) * (i is 0 or Nodes ? 0.5 : 1))];
        _squaredLog = new Barycentric(roots, Array.ConvertAll(roots, root => Math.Pow(volatility * root, 2)), weights);
        double Improved(double root) => root == 0 ? 0 : Math.Pow(Math.Log(NextBoundary(root * root) / _atExpiry), 2);
        for (int iteration = 0; iteration < Iterations; iteration++)
            _squaredLog = new Barycentric(roots, Array.ConvertAll(roots, Improved), weights);
    }

    public double BoundaryAtStart => Boundary(_maturity);

    /// <summary>The put in a market, whose boundary is worked out only if it is not among those that are known.</summary>
    public static AmericanPut On(Market market, Dictionary<Market, AmericanPut> known) =>
        known.TryGetValue(market = market with { Spot = 1 }, out AmericanPut? put)
            ? put
            : known[market] = new AmericanPut(market.Rate, market.Dividend, market.Volatility, market.Maturity);

    public Reference Price(double spot)
    {
        double Earned(double wait)
        {
            (double minus, double plus) = Distances(spot / Boundary(_maturity - wait), wait);
            return (_rate * Math.Exp(-_rate * wait) * Exact.Cdf(-minus))
                - (_dividend * spot * Math.Exp(-_dividend * wait) * Exact.Cdf(-plus));
        }

        double held = Exact.Put(spot, 1, _rate, _volatility, _maturity, _dividend) + Integral(Earned, _maturity, PricePoints);
        return new Reference(spot <= BoundaryAtStart ? 1 - spot : held, Accuracy);
    }

    // The substitution takes out a square root at each end.
    private static double Integral(Func<double, double> function, double length, int points) => GaussLegendreRule.Integrate(
        angle => function(length * Math.Pow(Math.Sin(angle), 2)) * length * Math.Sin(2 * angle), 0, Math.PI / 2, points);

    private double Boundary(double timeLeft) =>
        _atExpiry * Math.Exp(-Math.Sqrt(Math.Max(_squaredLog.Interpolate(Math.Sqrt(Math.Max(timeLeft, 0))), 0)));

    private (double Minus, double Plus) Distances(double moneyness, double time)
    {
        double spread = _volatility * Math.Sqrt(time), centre = (Math.Log(moneyness) + ((_rate - _dividend) * time)) / spread;
        return (centre - (spread / 2), centre + (spread / 2));
    }

    private double NextBoundary(double timeLeft)
    {
        double boundary = Boundary(timeLeft);
        double Leg(double yield, Func<(double Minus, double Plus), double> distance)
        {
            double Held(double level, double wait) => Math.Exp(-yield * wait) * Exact.Cdf(distance(Distances(boundary / level, wait)));
            return Held(1, timeLeft) + (yield * Integral(wait => Held(Boundary(timeLeft - wait), wait), timeLeft, BoundaryPoints));
        }

        return Leg(_rate, both => both.Minus) / Leg(_dividend, both => both.Plus);
    }
}
