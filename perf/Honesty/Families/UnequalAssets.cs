namespace FastBsde.Perf;

/// <summary>Assets that each have their own start, volatility and loading on one common factor, and so unequal correlations.</summary>
internal sealed record UnequalAssets(double[] Starts, double[] Volatilities, double[] Loadings)
{
    public int Count => Starts.Length;

    /// <summary>The keys of a model that follow its start.</summary>
    public string Noise
    {
        get
        {
            IEnumerable<string> rows = Enumerable.Range(0, Count)
                .Select(i => JsonList.Of(Enumerable.Range(0, Count).Select(j => Between(i, j))));
            return $"'volatility': {JsonList.Of(Volatilities)}, 'correlation': [{string.Join(", ", rows)}]";
        }
    }

    public static UnequalAssets Of(Random random, int count) =>
        new(
            Each(count, () => random.Within(50, 150)),
            Each(count, () => random.Within(0.12, 0.5)),
            Each(count, () => random.Within(-0.3, 0.9)));

    public static double[] Each(int count, Func<double> draw) => [.. Enumerable.Range(0, count).Select(_ => draw())];

    /// <summary>A term for each component, such as (0.3)*x1, joined by an operator. No reduction shows their direction.</summary>
    public static string Written(double[] numbers, string join, Func<double, string, FormattableString> term) =>
        string.Join(join, numbers.Select((number, j) => Invariant(term(number, Invariant($"x{j + 1}")))));

    public FormattableString Lognormal(double drift) =>
        $"'type': 'black-scholes', 'spot': {JsonList.Of(Starts)}, 'drift': {drift}, {Noise}";

    public double Between(int first, int second) => first == second ? 1 : Loadings[first] * Loadings[second];

    /// <summary>The variance, a year, of a weighted sum of the coordinates.</summary>
    public double VarianceOf(double[] weights) => Enumerable.Range(0, Count).Sum(
        i => Enumerable.Range(0, Count).Sum(j => weights[i] * weights[j] * Volatilities[i] * Volatilities[j] * Between(i, j)));
}
