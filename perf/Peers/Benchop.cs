namespace FastBsde.Perf;

/// <summary>
/// The prices of the BENCHOP project (von Sydow et al., 2015), each to a relative error of 1e-4. The reference values are the project's,
/// but for Merton's, from his series, and the smooth local volatility's, from extrapolated Crank-Nicolson.
/// </summary>
internal static class Benchop
{
    public const double RelativeError = 1e-4;

    private const string Call = "'terminal': 'max(x - 100, 0)'", Put = "'terminal': 'max(100 - x, 0)'";
    private const string American = "'exercise': {'style': 'american'}", UpAndOut = "'events': [{'above': 125, 'stop': true}]";
    private const string Dividend = "'events': [{'dates': [0.4], 'set': {'x': '0.97*x'}}]";
    private const string Stock = "'type': 'black-scholes', 'spot': 'S', 'drift': 'r', 'volatility': 'sigma'";

    private static readonly Market Standard = new(Rate: 0.03, Volatility: 0.15, Maturity: 1, Spots: [90, 100, 110]);
    private static readonly Market Challenging = new(Rate: 0.1, Volatility: 0.01, Maturity: 0.25, Spots: [97, 98, 99]);
    private static readonly Market HalfYear = Standard with { Maturity = 0.5 };

    public static Case[] All { get; } =
    [
        new("1a European call", Standard, Stock, Call, [2.758443856, 7.485087594, 14.702019670]),
        new("1a, challenging", Challenging, Stock, Call, [0.033913177, 0.512978189, 1.469203343]),
        new("1b American put", Standard, Stock, $"{Put}, {American}", [10.726486710, 4.820608185, 1.828207584]),
        new("1b, challenging", Challenging, Stock, $"{Put}, {American}", [3, 2, 1]),
        new("1c up-and-out call", Standard, Stock, $"{Call}, {UpAndOut}", [1.822512256, 3.294086516, 3.221591131]),
        new("1c, challenging", Challenging, Stock, $"{Call}, {UpAndOut}", [0.033913177, 0.512978189, 1.469203343]),
        new("2 European call with a dividend", HalfYear, Stock, $"{Call}, {Dividend}", [0.623811095, 3.422712193, 9.607009110]),
        new("2 American call, the same", HalfYear, Stock, $"{Call}, {Dividend}, {American}", [0.837358764, 4.484034330, 11.877216587]),
        new(
            "3 smooth local volatility",
            Standard,
            LocalVolatility("0.15 + 0.15*(0.5 + 2*t)*(x/100 - 1.2)^2/((x/100)^2 + 1.44)"),
            Call,
            [2.9551679, 7.6421703, 14.7842514]),
        new("3 implied local volatility", HalfYear, LocalVolatility(DupiresVolatility()), Call, [2.1433, 6.8740, 14.2983]),
        new(
            "4 Heston call",
            Standard,
            "'type': 'heston', 'spot': 'S', 'drift': 'r', 'variance': 0.0225, 'reversion': 2, 'longVariance': 0.0225, "
                + "'volOfVariance': 0.25, 'correlation': -0.5",
            "'terminal': 'max(x1 - 100, 0)'",
            [2.302535843, 7.379832496, 14.974005277]),
        new(
            "5 Merton call",
            Standard,
            Stock + ", 'jumps': {'type': 'normal', 'intensity': 0.4, 'mean': -0.5, 'deviation': 0.4}",
            Call,
            [7.542526013, 14.336250885, 22.359969565]),
        new(
            "6 spread call",
            Standard with { Spots = [100, 100, 100, 90, 110], OtherSpots = [90, 100, 110, 100, 100] },
            "'type': 'black-scholes', 'spot': ['S', 'S2'], 'drift': 'r', 'volatility': 'sigma', 'correlation': 0.5",
            "'terminal': 'max(x1 - x2, 0)'",
            [12.021727426, 5.978528811, 2.500244807, 2.021727426, 12.500244807]),
    ];

    /// <summary>Returns 1 if a price misses.</summary>
    public static int Print()
    {
        (Case Case, double Seconds, double Error)[] results =
            [.. All.Select(each => (each, Timing.Interleaved(10, each.Prepare())[0].Min(), each.Prepare()()))];
        Console.WriteLine("\nBENCHOP, all of a problem's prices to a relative error of 1e-4, one thread");
        Timing.Print([
            ["problem", "time", "largest relative error"],
            .. results.Select(result => new[] { result.Case.Name, Timing.Show(result.Seconds), Invariant($"{result.Error:0.0e+0}") })]);
        return results.All(result => result.Error <= RelativeError) ? 0 : 1;
    }

    private static string LocalVolatility(string relative) =>
        $"'type': 'diffusion', 'start': 'S', 'drift': 'r*x', 'volatility': 'x*({relative})', 'lowerBound': 0";

    // Dupire's formula on the project's SVI surface of implied variance w, which is a function of the time and of the moneyness k.
    private static string DupiresVolatility()
    {
        const string Moneyness = "(log(max(x, 1e-3)/S) - r*t)", Shifted = $"({Moneyness} - 0.03 - 0.01*t)", Later = "sqrt(t + 0.04)";
        const string Tilt = "(0.0824*sqrt(t) - 0.125)", Wings = "(0.185 - 0.1346*sqrt(t))", Width = $"(0.06 + 0.09*{Later})";
        const string Root = $"sqrt({Shifted}^2 + {Width}^2)", W = $"(0.01 + 0.03*{Later} + {Tilt}*{Shifted} + {Wings}*{Root})";
        const string Slope = $"({Tilt} + {Wings}*{Shifted}/{Root})", Curvature = $"({Wings}*{Width}^2/{Root}^3)";
        const string TimesRate = $"(sqrt(t)*(0.0412*{Shifted} - 0.0673*{Root}) "
            + $"+ t*(0.015/{Later} - 0.01*{Slope} + {Wings}*{Width}*0.045/{Later}/{Root}))";
        const string Density = $"((1 - {Moneyness}*{Slope}/(2*{W}))^2 - ({Slope}/(2*{W}))^2*((1 + {W}*t/2)^2 - 1) + t*{Curvature}/2)";
        return $"sqrt(({W} + {TimesRate})/{Density})";
    }

    internal sealed record Market(double Rate, double Volatility, double Maturity, double[] Spots, double[]? OtherSpots = null);

    /// <summary>The model and the contract are parts of a problem file, with single quotes.</summary>
    internal sealed record Case(string Name, Market Market, string Model, string Contract, double[] Prices)
    {
        /// <summary>The call makes a whole search for each price, and returns the largest relative error.</summary>
        public Func<double> Prepare()
        {
            Func<double>[] solves = [.. Prices.Select(
                (price, i) => Workloads.Solve(ProblemAt(i), new Settings { Tolerance = RelativeError * price, Threads = 1 }))];
            return () => solves.Zip(Prices, (solve, price) => Math.Abs((solve() / price) - 1)).Max();
        }

        private Problem ProblemAt(int i) => ProblemFile.Parse(Invariant($$"""
            { 'parameters': {'S': {{Market.Spots[i]}}, 'S2': {{Market.OtherSpots?[i] ?? 0}},
                             'r': {{Market.Rate}}, 'sigma': {{Market.Volatility}}},
              'model': {{{Model}}}, 'maturity': {{Market.Maturity}}, 'driver': '-r*y', {{Contract}} }
            """).Replace('\'', '"')).Problem;
    }
}
