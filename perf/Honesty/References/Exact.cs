using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace FastBsde.Perf;

/// <summary>Known answers, computed without the solver.</summary>
internal static class Exact
{
    public static double Cdf(double x) => Normal.CDF(0, 1, x);

    public static double Density(double x) => Normal.PDF(0, 1, x);

    /// <summary>Black and Scholes, with a dividend yield.</summary>
    public static (double Price, double Delta, double Gamma, double Vega, double Rho) Call(
        double spot, double strike, double rate, double volatility, double maturity, double dividend = 0)
    {
        double spread = volatility * Math.Sqrt(maturity);
        double d1 = ((Math.Log(spot / strike) + ((rate - dividend) * maturity)) / spread) + (spread / 2);
        double kept = Math.Exp(-dividend * maturity), cash = strike * Math.Exp(-rate * maturity) * Cdf(d1 - spread);
        return (
            (spot * kept * Cdf(d1)) - cash,
            kept * Cdf(d1),
            kept * Density(d1) / (spot * spread),
            spot * kept * Density(d1) * Math.Sqrt(maturity),
            maturity * cash);
    }

    public static double Digital(double spot, double strike, double rate, double volatility, double maturity) =>
        Call(spot, strike, rate, volatility, maturity).Rho / (maturity * strike);

    public static double Put(double spot, double strike, double rate, double volatility, double maturity, double dividend = 0)
    {
        double spread = volatility * Math.Sqrt(maturity);
        double d1 = ((Math.Log(spot / strike) + ((rate - dividend) * maturity)) / spread) + (spread / 2);
        return (strike * Math.Exp(-rate * maturity) * Cdf(spread - d1)) - (spot * Math.Exp(-dividend * maturity) * Cdf(-d1));
    }

    /// <summary>By the reflection principle, for a barrier that is not above the strike.</summary>
    public static double DownAndOutCall(double spot, double strike, double barrier, double rate, double volatility, double maturity)
    {
        double mirrored = Call(barrier * barrier / spot, strike, rate, volatility, maturity).Price;
        double weight = Math.Pow(barrier / spot, (2 * rate / (volatility * volatility)) - 1);
        return Call(spot, strike, rate, volatility, maturity).Price - (weight * mirrored);
    }

    /// <summary>Schroder's formula, for dX = scale X^elasticity dW, absorbed at 0.</summary>
    public static double CevPut(double spot, double strike, double scale, double elasticity, double maturity)
    {
        double power = 1 - elasticity, variance = power * power * scale * scale * maturity;
        double ofStrike = Math.Pow(strike, 2 * power) / variance, ofSpot = Math.Pow(spot, 2 * power) / variance;
        return (strike * (1 - ChiSquareCdf(ofSpot, 1 / power, ofStrike))) - (spot * ChiSquareCdf(ofStrike, 2 + (1 / power), ofSpot));
    }

    public static (double Price, double Delta) VasicekBond(double rate, double reversion, double level, double volatility, double maturity)
    {
        double b = (1 - Math.Exp(-reversion * maturity)) / reversion, variance = volatility * volatility;
        double price = Math.Exp(
            ((level - (variance / (2 * reversion * reversion))) * (b - maturity)) - (variance * b * b / (4 * reversion)) - (b * rate));
        return (price, -b * price);
    }

    public static (double Price, double Delta) CirBond(double rate, double reversion, double level, double volatility, double maturity)
    {
        double variance = volatility * volatility;
        double root = Math.Sqrt((reversion * reversion) + (2 * variance));
        double grown = Math.Exp(root * maturity) - 1;
        double below = ((root + reversion) * grown) + (2 * root), b = 2 * grown / below;
        double price = Math.Pow(
            2 * root * Math.Exp((reversion + root) * maturity / 2) / below, 2 * reversion * level / variance) * Math.Exp(-b * rate);
        return (price, -b * price);
    }

    /// <summary>The mean of a function of one standard normal variable.</summary>
    public static double Mean(Func<double, double> function) => Simpson(x => function(x) * Density(x), -14, 14);

    /// <summary>A binomial tree of equal probabilities, with exercise at every so many steps.</summary>
    public static double Tree(
        Func<double, double> payoff,
        double spot,
        double rate,
        double dividend,
        double volatility,
        double maturity,
        int dates,
        int stepsPerDate)
    {
        int steps = dates * stepsPerDate;
        double step = maturity / steps, move = volatility * Math.Sqrt(step), discount = Math.Exp(-rate * step) / 2;
        double drift = ((rate - dividend) * step) - Math.Log(Math.Cosh(move)), ratio = Math.Exp(2 * move);
        double Lowest(int level) => spot * Math.Exp(level * (drift - move));

        // The last payoffs are averaged over their cells, which removes the tree's oscillation.
        double StateAt(double j) => Lowest(steps) * Math.Exp(2 * move * j) * move / Math.Sinh(move);
        double OverCell(int j) => Enumerable.Range(0, 16).Average(i => payoff(StateAt(j + ((i - 7.5) / 16))));
        double[] values = [.. Enumerable.Range(0, steps + 1).Select(OverCell)];
        for (int level = steps - 1; level >= 0; level--)
        {
            bool exercises = level % stepsPerDate == 0 && (level > 0 || stepsPerDate == 1);
            double state = Lowest(level);
            for (int j = 0; j <= level; j++, state *= ratio)
                values[j] = exercises
                    ? Math.Max(discount * (values[j] + values[j + 1]), payoff(state))
                    : discount * (values[j] + values[j + 1]);
        }

        return values[0];
    }

    public static double Simpson(Func<double, double> function, double from, double to, int intervals = 40_000) =>
        MathNet.Numerics.Integration.SimpsonRule.IntegrateComposite(function, from, to, intervals);

    // The noncentral chi-square law, as a Poisson mixture of central ones.
    private static double ChiSquareCdf(double x, double degrees, double noncentrality)
    {
        double mean = noncentrality / 2, reach = 10 + (10 * Math.Sqrt(mean)), sum = 0;
        for (int n = (int)Math.Max(mean - reach, 0); n < mean + reach; n++)
            sum += Poisson.PMF(mean, n) * SpecialFunctions.GammaLowerRegularized((degrees / 2) + n, x / 2);
        return sum;
    }
}
