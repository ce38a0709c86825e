namespace FastBsde.Cli;

/// <summary>A part that a parameter may play in a problem, and the field's words for it.</summary>
/// <param name="Keys">The keys of the problem file, or of its model, that say which parameter plays it.</param>
/// <param name="Symbols">The names that its parameter has by custom.</param>
/// <param name="Terms">Words that mean little else, and so count among other words too.</param>
/// <param name="LooseTerms">Words that count only as a whole header, over values.</param>
internal sealed record Role(string[] Keys, string[] Symbols, string[] Terms, string[] LooseTerms)
{
    public static readonly Role Maturity = Of(
        keys: "maturity",
        symbols: "T tau",
        terms: "maturity expiry expiration expires tenor ttm tte dte laufzeit",
        looseTerms: "time term mat exp years months days life horizon yearfrac yearfraction enddate exercisedate");

    public static readonly Role Volatility = Of(
        keys: "volatility",
        symbols: "sigma",
        terms: "volatility vol vols vola sigma ivol",
        looseTerms: "iv sd std stdev stddev standarddeviation");

    public static readonly Role Spot = Of(
        keys: "spot start",
        symbols: "S0 S x0",
        terms: "spot",
        looseTerms: "underlying underlier und undl ul stock share asset equity index start s s0 x0 initialprice currentprice kurs");

    public static readonly Role Strike = Of(
        keys: "terminal", symbols: "K X K1 K2", terms: "strike exerciseprice basispreis", looseTerms: "k x stk strk");

    public static readonly Role Rate = Of(
        keys: "driver",
        symbols: "r r0",
        terms: "interestrate riskfree discountrate shortrate zerorate zins zinssatz",
        looseTerms: "rate rates interest ir rf rfr r lending");

    public static readonly Role Drift = Of(keys: "drift", symbols: "mu", terms: "drift", looseTerms: "mu growth expectedreturn carry");

    public static readonly Role Correlation = Of(keys: "correlation", symbols: "rho", terms: "correlation correl corr", looseTerms: "");

    public static readonly Role Dividend = Of(
        keys: "dividend", symbols: "q", terms: "dividend dividends divyield", looseTerms: "div divs yield q");

    public static readonly Role[] All =
    [
        Maturity, Volatility, Spot, Strike, Rate, Drift, Correlation, Dividend,
        Of(keys: "", symbols: "R", terms: "borrowing borrowrate fundingrate", looseTerms: "borrow funding"),
        Of(keys: "", symbols: "B H", terms: "barrier", looseTerms: "knockout knockin"),
        Of(keys: "", symbols: "intensity lambda", terms: "intensity hazard", looseTerms: ""),
        Of(keys: "variance", symbols: "v0", terms: "variance", looseTerms: "volatility vol"),
        Of(keys: "reversion", symbols: "kappa", terms: "reversion", looseTerms: "speed"),
        Of(keys: "longVariance", symbols: "", terms: "longvariance longrun longterm", looseTerms: "longvar"),
        Of(keys: "volOfVariance", symbols: "", terms: "volofvariance volofvar volofvol volvol", looseTerms: "vov"),
        Of(keys: "dimension", symbols: "", terms: "dimension", looseTerms: "dim assets"),
    ];

    /// <summary>Whether a value in percent is surely a hundredth in the model.</summary>
    public bool IsFraction => this == Volatility || this == Drift || this == Dividend || this == Correlation;

    private static Role Of(string keys, string symbols, string terms, string looseTerms)
    {
        static string[] Split(string words) => words.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        return new Role(Split(keys), Split(symbols), Split(terms), Split(looseTerms));
    }
}
