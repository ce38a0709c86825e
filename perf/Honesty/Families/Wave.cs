namespace FastBsde.Perf;

/// <summary>
/// A manufactured solution, size * sin(phase), whose phase is straight in the time and in every component. Its members are formulas. A
/// driver gets it as its solution by taking away all that the equation would make of it.
/// </summary>
internal sealed record Wave(double Size, double[] Numbers, double Frequency, double Shift)
{
    /// <summary>What the phase is straight in, for each component.</summary>
    public Func<int, string> Coordinate { get; init; } = component => Invariant($"x{component + 1}");

    public string Phase => Invariant($"({Sum(j => Invariant($"({Numbers[j]})*{Coordinate(j)}"))} + ({Frequency})*t + {Shift})");

    public string Value => Invariant($"({Size}*sin{Phase})");

    public string Rate => Invariant($"({Size * Frequency}*cos{Phase})");

    /// <summary>Its numbers make about as many radians over a standard deviation of all components together.</summary>
    public static Wave Random(Random random, int dimension, double deviation) => new(
        random.ScaleWithin(0.3, 3),
        [.. Enumerable.Range(0, dimension).Select(_ => (random.Within(0.3, 1.3) / (deviation * Math.Sqrt(dimension))).Rounded())],
        random.Within(-1.5, 1.5),
        random.Within(0, 6));

    public string Sum(Func<int, string> term) => $"({string.Join(" + ", Enumerable.Range(0, Numbers.Length).Select(term))})";

    public string Slope(int component) => Invariant($"({Size * Numbers[component]}*cos{Phase})");

    public string Curvature(int first, int second) => Invariant($"({-Numbers[first] * Numbers[second]}*{Value})");

    /// <summary>What a diffusion adds, whose components all have these coefficients and one correlation.</summary>
    public string Generator(string drift, string volatility, double correlation)
    {
        double squares = Numbers.Sum(number => number * number), variance = double.Lerp(squares, Math.Pow(Numbers.Sum(), 2), correlation);
        return Invariant($"({Size * Numbers.Sum()}*{drift}*cos{Phase} - {variance / 2}*{volatility}^2*{Value})");
    }

    /// <summary>The value at time 0, where every coordinate is 0.</summary>
    public double AtOrigin() => Size * Math.Sin(Shift);
}
