namespace FastBsde.Perf;

/// <summary>Nonlinear equations in several components of a standard Brownian motion.</summary>
internal static class ControlFamilies
{
    /// <summary>
    /// Linear-quadratic control. Each component's value is p x^2 / 2 + c, where p obeys a Riccati equation. The cost is written as
    /// a reduction, or component by component, and the control may act on the first component alone.
    /// </summary>
    public static Draw RunningCost(Random random)
    {
        int dimension = random.Pick(3, 4, 6, 10, 20);
        double start = random.Within(-0.5, 0.5), maturity = random.Within(0.3, 1.5), cost = random.Within(0.1, 0.8);
        bool steersAll = random.Next(4) > 0;
        double Component(double terminal, bool isSteered)
        {
            double root = Math.Sqrt(2 * cost), tangent = Math.Tanh(root * maturity);
            double p = isSteered ? root * (terminal + (root * tangent)) / (root + (terminal * tangent)) : terminal + (2 * cost * maturity);
            double c = isSteered
                ? Math.Log(Math.Cosh(root * maturity) * (1 + (terminal / root * tangent))) / 2
                : (terminal + (cost * maturity)) * maturity / 2;
            return (p * start * start / 2) + c;
        }

        string squares = random.Toss() ? "sum(x^2)" : string.Join(" + ", Enumerable.Range(1, dimension).Select(j => Invariant($"x{j}^2")));
        return new Draw(
            Brownian(dimension, start), maturity, $"x1^2/2", Component(1, true) + ((dimension - 1) * Component(0, steersAll)))
        {
            Driver = $"{cost}*({squares}) - {(steersAll ? "sum(z^2)" : "z1^2")}/2",
            Tolerance = random.Toss() ? null : random.ScaleWithin(0.01, 0.2),
        };
    }

    // Cole and Hopf: exp(-a Y) is a martingale, and the squared norm has a chi-square law.
    public static Draw RiskSensitive(Random random)
    {
        int dimension = random.Pick(3, 5, 10, 30, 100);
        double a = random.ScaleWithin(0.3, 5), maturity = random.Within(0.3, 2);
        double AtRadius(double radius) => MathNet.Numerics.Distributions.Chi.PDF(dimension, radius)
            * Math.Pow((1 + (maturity * radius * radius)) / 2, -a);
        double price = -Math.Log(Exact.Simpson(AtRadius, 1e-9, Math.Sqrt(dimension) + 10)) / a;
        return new Draw(Brownian(dimension, 0), maturity, $"log((1 + sum(x^2))/2)", new Reference(price, 1e-8))
        {
            Driver = $"-{a}*sum(z^2)/2",
            Tolerance = random.Toss() ? null : random.ScaleWithin(0.003, 0.1),
        };
    }

    /// <summary>Allen and Cahn's equation on one direction, which is written as a sum or component by component.</summary>
    public static Draw Reaction(Random random)
    {
        int dimension = random.Pick(3, 5, 10, 20);
        double start = random.Within(-0.3, 0.3), maturity = random.Within(0.3, 1.5), speed = random.ScaleWithin(0.3, 2);
        double[] weights = [.. Enumerable.Range(0, dimension).Select(_ => random.Within(-1, 1))];
        string direction = string.Join(" + ", weights.Select((weight, j) => Invariant($"({weight})*x{j + 1}")));
        if (random.Toss())
            (direction, weights) = ("sum(x)", Array.ConvertAll(weights, _ => 1.0));
        double variance = weights.Sum(weight => weight * weight), width = (Math.Sqrt(variance) * random.ScaleWithin(0.5, 2)).Rounded();
        double reach = 7 * Math.Sqrt(variance * maturity);
        var grid = new FiniteDifferences(start * weights.Sum(), reach, maturity, x => 1 / (1 + Math.Pow(x / width, 2)))
        {
            Variance = (_, _) => variance,
            Rate = (_, y) => speed * ((y * y) - 1),
        };
        return new Draw(Brownian(dimension, start), maturity, $"1/(1 + (({direction})/{width})^2)", grid.Solve())
        {
            Driver = $"{speed}*(y - y^3)",
            Tolerance = random.Toss() ? null : random.ScaleWithin(0.002, 0.03),
        };
    }

    private static FormattableString Brownian(int dimension, double start) =>
        $"'type': 'brownian', 'dimension': {dimension}, 'start': {start}";
}
