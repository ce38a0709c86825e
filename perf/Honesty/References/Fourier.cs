using System.Numerics;

namespace FastBsde.Perf;

/// <summary>Prices from the exponent log E[exp(i w X)], where X is the logarithm of the spot at maturity over its forward.</summary>
internal static class Fourier
{
    private const double Accuracy = 1e-7;

    /// <summary>By Lewis's integral.</summary>
    public static Reference Call(Market market, double strike, Func<Complex, Complex> exponent)
    {
        double forward = market.Spot * Math.Exp((market.Rate - market.Dividend) * market.Maturity);
        double Integrand(double u) =>
            Complex.Exp(exponent(new Complex(u, -0.5)) + new Complex(0, u * Math.Log(forward / strike))).Real / ((u * u) + 0.25);

        // The integrand has a sharp peak at 0 and a long tail.
        double integral = Exact.Simpson(root => 2 * root * Integrand(root * root), 0, 60);
        double atMaturity = forward - (Math.Sqrt(forward * strike) * integral / Math.PI);
        return new Reference(Math.Exp(-market.Rate * market.Maturity) * atMaturity, Accuracy);
    }

    /// <summary>By parity.</summary>
    public static Reference Put(Market market, double strike, Func<Complex, Complex> exponent)
    {
        double owed = (strike * Math.Exp(-market.Rate * market.Maturity)) - (market.Spot * Math.Exp(-market.Dividend * market.Maturity));
        return new Reference(Call(market, strike, exponent).Value + owed, Accuracy);
    }

    /// <summary>The exponent of a lognormal spot.</summary>
    public static Complex Lognormal(Complex w, double variance) => -variance / 2 * w * (w + Complex.ImaginaryOne);
}
