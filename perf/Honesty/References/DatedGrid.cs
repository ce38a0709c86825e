using System.Numerics.Tensors;

namespace FastBsde.Perf;

/// <summary>
/// A lognormal asset's contract with dates, by convolution on an even grid in the logarithm of the spot. Two grids are extrapolated, and
/// their difference gives the uncertainty. A jump in the value must lie on the anchor, where the mean of both sides is to be given.
/// </summary>
/// <param name="Market">The asset, and the maturity.</param>
/// <param name="Anchor">A state that is a node.</param>
/// <param name="Dates">The times before maturity at which something happens, ascending.</param>
/// <param name="Terminal">The value just before maturity.</param>
/// <param name="Before">The value before a date, from its number, the state, and the value after it.</param>
internal sealed record DatedGrid(
    Market Market, double Anchor, double[] Dates, Func<double, double> Terminal, Func<int, double, Func<double, double>, double> Before)
{
    private const int NodesPerDeviation = 400, Deviations = 8;

    // A kink between the nodes leaves an error that extrapolation does not remove: shares of the difference, and of the spot's spread.
    private const double UncertaintyShare = 0.3, KinkShare = 0.1 / (NodesPerDeviation * NodesPerDeviation);

    /// <summary>How much further down the grid must go, in the logarithm.</summary>
    public double ExtraRoom { get; init; }

    public Reference Solve()
    {
        (double coarse, double fine) = (Solve(NodesPerDeviation / 2), Solve(NodesPerDeviation));
        return new Reference(
            fine + ((fine - coarse) / 3), (UncertaintyShare * Math.Abs(fine - coarse)) + (KinkShare * Market.Spot * Market.Spread));
    }

    private double Solve(int perDeviation)
    {
        double spacing = Market.Spread / perDeviation, centre = Math.Log(Market.Spot / Anchor);
        double reach = (Deviations * Market.Spread) + (Market.Spread * Market.Spread)
            + (Math.Abs(Market.Rate - Market.Dividend) * Market.Maturity);
        int first = (int)Math.Floor((centre - reach - ExtraRoom) / spacing), count = (int)((centre + reach) / spacing) - first;
        double[] states = [.. Enumerable.Range(first, count).Select(node => node == 0 ? Anchor : Anchor * Math.Exp(node * spacing))];
        double[] values = Array.ConvertAll(states, state => Terminal(state));
        for (int date = Dates.Length - 1; ; date--)
        {
            double[] after = Step(
                values, spacing, (date + 1 < Dates.Length ? Dates[date + 1] : Market.Maturity) - (date < 0 ? 0 : Dates[date]));
            double At(double state) => Interpolate(after, (Math.Log(state / Anchor) / spacing) - first);
            if (date < 0)
                return At(Market.Spot);
            values = Array.ConvertAll(states, state => Before(date, state, At));
        }
    }

    /// <summary>The cubic through the four nearest values, at a position that is counted in nodes and kept within them.</summary>
    public static double Interpolate(double[] values, double position)
    {
        position = Math.Clamp(position, 0, values.Length - 1);
        int from = Math.Clamp((int)position - 1, 0, values.Length - 4);
        double u = position - from;
        return ((u - 2) * (u - 3) * ((values[from + 1] * u / 2) - (values[from] * (u - 1) / 6)))
            + (u * (u - 1) * ((values[from + 3] * (u - 2) / 6) - (values[from + 2] * (u - 3) / 2)));
    }

    private double[] Step(double[] values, double spacing, double length)
    {
        double deviation = Market.Volatility * Math.Sqrt(length);
        double mean = ((Market.Rate - Market.Dividend) * length) - (deviation * deviation / 2);
        int half = (int)((Math.Abs(mean) + ((Deviations + deviation) * deviation)) / spacing) + 1;
        double[] weights = [.. Enumerable.Range(-half, (2 * half) + 1).Select(i => Exact.Density(((i * spacing) - mean) / deviation))];
        double[] padded = [.. Enumerable.Repeat(values[0], half), .. values, .. Enumerable.Repeat(values[^1], half)];
        double scale = Math.Exp(-Market.Rate * length) / weights.Sum();
        return [.. values.Select((_, i) => scale * TensorPrimitives.Dot<double>(weights, padded.AsSpan(i, weights.Length)))];
    }
}
