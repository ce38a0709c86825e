namespace FastBsde.Simd;

/// <summary>Gauss-Legendre rules on the unit interval, nodes ascending.</summary>
internal static class GaussLegendre
{
    public const int MaxOrder = 8;

    private static readonly (double Node, double Weight)[][] Rules = [.. Enumerable.Range(0, MaxOrder + 1).Select(Compute)];

    public static ReadOnlySpan<(double Node, double Weight)> Rule(int order) => Rules[order];

    /// <summary>The Legendre polynomial and its slope, strictly inside (-1, 1) for the slope.</summary>
    public static (double Value, double Slope) Legendre(int degree, double x)
    {
        double previous = 0, value = 1;
        for (int n = 0; n < degree; n++)
            (previous, value) = (value, ((((2 * n) + 1) * x * value) - (n * previous)) / (n + 1));
        return (value, degree * (previous - (x * value)) / (1 - (x * x)));
    }

    private static (double, double)[] Compute(int order)
    {
        var rule = new (double, double)[order];
        for (int i = 0; i < order; i++)
        {
            double x = -Math.Cos(Math.PI * (i + 0.75) / (order + 0.5)), slope = 1;
            for (int iteration = 0; iteration < 8; iteration++)
            {
                (double value, slope) = Legendre(order, x);
                x -= value / slope;
            }

            rule[i] = ((x + 1) / 2, 1 / ((1 - (x * x)) * slope * slope));
        }

        return rule;
    }
}
