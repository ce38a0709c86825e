namespace FastBsde.Perf;

/// <summary>Equations that read gamma, the jump term or other values, and states that the solution moves.</summary>
internal static class EquationFamilies
{
    public static Draw Gamma(Random random)
    {
        var noise = Noise.Random(random, random.Pick(1, 1, 2));
        Wave wave = noise.Wave(random);
        double leastDiffusion = (1 - Math.Abs(noise.Correlation)) * noise.Volatility * noise.Volatility / 2;
        double strength = (random.Within(-0.9, 0.9) * leastDiffusion).Rounded();
        string bend = random.Pick("abs({0})", "max({0}, 0)", "tanh({0})");
        string Bent(string gamma) => bend.Replace("{0}", gamma, StringComparison.Ordinal);
        string excess = $"sum({Bent("gamma")}) - {wave.Sum(j => Bent(wave.Curvature(j, j)))}";
        string source = $"{wave.Rate} + {noise.Generator(wave)}";
        return new Draw(noise.Model, noise.Maturity, $"{wave.Value}", wave.AtOrigin())
        {
            Driver = $"({strength})*({excess}) + sin(y) - sin{wave.Value} - ({source})",
        };
    }

    // A put is convex, so the range's best or worst end holds throughout.
    public static Draw UncertainVolatility(Random random)
    {
        var market = Market.Usual(random);
        (double strike, double own, double side) = (market.Level(random, 2), random.Within(0, 0.6), random.Pick(-1, 1));
        double other = (market.Volatility * (side > 0 ? random.Within(0, 1) : random.Within(1, 2))).Rounded();
        double put = Exact.Put(market.Spot, strike, market.Rate, market.Volatility, market.Maturity, market.Dividend);
        return new Draw((market with { Volatility = own }).Model, market.Maturity, $"max({strike} - x, 0)", put)
        {
            Driver = $"0.5*x^2*gamma*(if(gamma > 0, {market.Volatility}, {other})^2 - {own}^2) - ({market.Rate})*y",
        };
    }

    public static Draw Coupled(Random random)
    {
        var noise = Noise.Random(random, random.Pick(1, 1, 2));
        Wave wave = noise.Wave(random);

        // Stronger couplings could fold the solution over.
        double ofY = (random.Within(-0.6, 0.6) * noise.Volatility / (wave.Size * Math.Sqrt(noise.Maturity))).Rounded();
        double ofDelta = (random.Within(-0.3, 0.3) * noise.Volatility * noise.Volatility / wave.Size).Rounded();
        double share = random.Within(0, 0.4);
        string Drift(string y, string delta) => Invariant($"({noise.Drift} + ({ofY})*{y} + ({ofDelta})*{delta})");
        string Volatility(string y) => Invariant($"({noise.Volatility}*(1 + {share}*sin({y})))");
        string source = wave.Generator(Drift(wave.Value, wave.Slope(0)), Volatility(wave.Value), noise.Correlation);
        return new Draw(
            $"'type': 'diffusion', 'start': 0, 'drift': '{Drift("y", "delta1")}', 'volatility': '{Volatility("y")}', {noise.Shape}",
            noise.Maturity,
            $"{wave.Value}",
            wave.AtOrigin())
        {
            Driver = $"0.1*({wave.Value} - y) - {wave.Rate} - {source}",
        };
    }

    public static Draw System(Random random)
    {
        var noise = Noise.Random(random, random.Pick(1, 1, 2, 3, 5));
        Wave own = noise.Wave(random), other = noise.Wave(random) with { Numbers = own.Numbers };
        (double strength, double back) = (random.Within(-0.8, 0.8) / noise.Maturity, random.Within(-0.5, 0.5) / noise.Maturity);
        string ofOther = Invariant($"({back:G4})*(tanh(value) - tanh{own.Value}) - {other.Rate} - {noise.Generator(other)}");
        return new Draw(noise.Model, noise.Maturity, $"{own.Value}", own.AtOrigin())
        {
            Driver = $"({strength:G4})*(max(other, 0) - max({other.Value}, 0)) - {own.Rate} - {noise.Generator(own)}",
            Unknowns = $"'other': {{'terminal': '{other.Value}', 'driver': '{ofOther}'}}",
        };
    }

    public static Draw JumpTerm(Random random)
    {
        var market = Market.Usual(random);
        double intensity = random.ScaleWithin(0.1, 2), mean = random.Within(-0.3, 0.1), deviation = random.Within(0.05, 0.3);
        Wave wave = Wave.Random(random, 1, market.Spread + deviation) with { Coordinate = _ => Invariant($"log(x/{market.Spot})") };
        (double number, double premium) = (wave.Numbers[0], random.Within(-0.8, 1.5));
        double compensator = intensity * (Math.Exp(mean + (deviation * deviation / 2)) - 1);
        double drift = market.Rate - market.Dividend - compensator - (market.Volatility * market.Volatility / 2);
        double kept = wave.Size * Math.Exp(-Math.Pow(number * deviation, 2) / 2);
        string jump = Invariant($"({intensity}*({kept}*sin({wave.Phase} + ({number * mean})) - {wave.Value}))");
        string source = wave.Generator(Invariant($"({drift})"), Invariant($"{market.Volatility}"), correlation: 0);
        return new Draw(
            $"{Invariant(market.Model)}, 'jumps': {{'type': 'normal', 'intensity': {intensity}, 'mean': {mean}, 'deviation': {deviation}}}",
            market.Maturity,
            $"{wave.Value}",
            wave.AtOrigin())
        {
            Driver = $"({premium})*(max(jump, 0) - max({jump}, 0)) - {jump} - {wave.Rate} - {source}",
        };
    }

    /// <summary>Brownian motions that start at 0.</summary>
    private sealed record Noise(int Dimension, double Drift, double Volatility, double Correlation, double Maturity)
    {
        public string Shape => Invariant($"'dimension': {Dimension}, 'correlation': {Correlation}");

        public FormattableString Model => $"'type': 'brownian', 'drift': {Drift}, 'volatility': {Volatility}, {Shape}";

        public static Noise Random(Random random, int dimension) => new(
            dimension,
            random.Within(-0.2, 0.2),
            random.ScaleWithin(0.2, 2),
            dimension == 1 || random.Toss() ? 0 : random.Within(dimension == 2 ? -0.7 : 0, 0.7),
            random.ScaleWithin(0.2, 2));

        public Wave Wave(Random random) => Perf.Wave.Random(random, Dimension, Volatility * Math.Sqrt(Maturity));

        public string Generator(Wave wave) => wave.Generator(Invariant($"({Drift})"), Invariant($"{Volatility}"), Correlation);
    }
}
