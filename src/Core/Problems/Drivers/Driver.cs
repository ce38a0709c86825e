using FastBsde.Problems;

namespace FastBsde;

/// <summary>
/// The driver f of -dY = f dt - Z dW. Use a built-in one, wrap a lambda with <c>From</c>, or derive from this class to
/// work on whole blocks, which is fastest. Rates are continuously compounded, a year.
/// </summary>
public abstract class Driver
{
    /// <summary>The inputs that <see cref="Evaluate"/> reads.</summary>
    public virtual DriverNeeds Needs => DriverNeeds.All;

    internal static Driver Zero { get; } = Discount(0);

    /// <summary>-rate * y.</summary>
    public static Driver Discount(Parameter rate) => CounterpartyDefault(rate, 0, 0);

    /// <inheritdoc cref="Discount(Parameter)"/>
    public static Driver Discount(Curve rate) => CounterpartyDefault(rate, 0, 0);

    /// <summary>
    /// The cost of hedging with the model's assets and cash at one rate: -rate * y - sum((drift - rate) * x * delta), where the drift
    /// is relative and includes any dividend, which the hedge earns. The price does not depend on that drift. Every component is an
    /// asset, but for the variance of <see cref="Heston"/>.
    /// </summary>
    public static Driver Hedging(Parameter rate) => Funding(rate, rate);

    /// <inheritdoc cref="Hedging(Parameter)"/>
    public static Driver Hedging(Curve rate) => Funding(rate, rate);

    /// <summary><see cref="Hedging(Parameter)"/> at the lending rate, plus (borrow - lend) * max(sum(x * delta) - y, 0).</summary>
    public static Driver Funding(Parameter lend, Parameter borrow) => Funding(Flat(lend), Flat(borrow));

    /// <inheritdoc cref="Funding(Parameter, Parameter)"/>
    public static Driver Funding(Curve lend, Curve borrow) => new FundingDriver(lend, borrow).ToDriver();

    /// <summary>Discounting, and the loss of a positive value at a default: -rate * y - intensity * (1 - recovery) * max(y, 0).</summary>
    public static Driver CounterpartyDefault(Parameter rate, Parameter intensity, Parameter recovery) =>
        CounterpartyDefault(Flat(rate), Flat(intensity), recovery);

    /// <inheritdoc cref="CounterpartyDefault(Parameter, Parameter, Parameter)"/>
    public static Driver CounterpartyDefault(Curve rate, Curve intensity, Parameter recovery) =>
        new DefaultRiskDriver(rate, intensity, Flat(recovery)).ToDriver();

    /// <summary>
    /// Discounting, where each asset's relative volatility is known only to lie from low to high, in place of the model's own:
    /// -rate * y + x^2 * gamma * (s^2 - sigma^2) / 2, with the s that gives the highest value, which is the issuer's price, or else the
    /// lowest, which is the holder's. Two assets keep their correlation, and take the best or the worst pair of volatilities.
    /// </summary>
    public static Driver UncertainVolatility(Parameter rate, Parameter low, Parameter high, Side side) =>
        UncertainVolatility(Flat(rate), Flat(low), Flat(high), side);

    /// <inheritdoc cref="UncertainVolatility(Parameter, Parameter, Parameter, Side)"/>
    public static Driver UncertainVolatility(Curve rate, Curve low, Curve high, Side side) => Enum.IsDefined(side)
        ? new UncertainVolatilityDriver(rate, low, high, sign: side == Side.Issuer ? 1 : -1).ToDriver()
        : throw new ArgumentOutOfRangeException(nameof(side));

    /// <summary>
    /// Default of either side, with collateral and funding. With M the close-out value and C the collateral, it is
    /// -rate * y + (both intensities) * (M - y) - (their loss rate) * max(M - C, 0) + (our loss rate) * max(C - M, 0)
    /// - collateralSpread * C - borrowingSpread * max(y - C, 0) + lendingSpread * max(C - y, 0). A loss rate is intensity * (1 - recovery).
    /// </summary>
    public static Driver Bilateral(BilateralTerms terms) =>
        new BilateralDriver(terms ?? throw new ArgumentNullException(nameof(terms)), part: null).ToDriver();

    /// <summary>
    /// The driver of one <see cref="Unknown.Adjustment"/> of a problem whose own driver is <see cref="Bilateral"/>. If the close-out
    /// value is only discounted at the rate, it and the four parts add up to the problem's value.
    /// </summary>
    public static Driver BilateralAdjustment(BilateralTerms terms, BilateralPart part)
    {
        ArgumentNullException.ThrowIfNull(terms);
        return !Enum.IsDefined(part) ? throw new ArgumentOutOfRangeException(nameof(part))
            : terms.CloseOut is null
                ? throw new InvalidProblemException("An adjustment is measured from the terms' CloseOut, which is null.")
            : new BilateralDriver(terms, part).ToDriver();
    }

    // A plain number converts to both a parameter and a curve, and F# will not choose between them.

    /// <inheritdoc cref="Discount(Parameter)"/>
    public static Driver Discount(double rate) => Discount(Flat(rate));

    /// <inheritdoc cref="Hedging(Parameter)"/>
    public static Driver Hedging(double rate) => Hedging(Flat(rate));

    /// <inheritdoc cref="Funding(Parameter, Parameter)"/>
    public static Driver Funding(double lend, double borrow) => Funding(Flat(lend), Flat(borrow));

    /// <inheritdoc cref="CounterpartyDefault(Parameter, Parameter, Parameter)"/>
    public static Driver CounterpartyDefault(double rate, double intensity, double recovery) =>
        CounterpartyDefault(Flat(rate), Flat(intensity), recovery);

    /// <inheritdoc cref="UncertainVolatility(Parameter, Parameter, Parameter, Side)"/>
    public static Driver UncertainVolatility(double rate, double low, double high, Side side) =>
        UncertainVolatility(Flat(rate), Flat(low), Flat(high), side);

    /// <summary>A function of (t, x, y, z, delta) for a one-dimensional state.</summary>
    public static Driver From(Func<double, double, double, double, double, double> function) =>
        new ScalarDriverLambda(function ?? throw new ArgumentNullException(nameof(function))).ToDriver();

    /// <summary>A function of (t, x, y, z, delta), with all components of one point.</summary>
    public static Driver FromVector(
        Func<double, ReadOnlySpan<double>, double, ReadOnlySpan<double>, ReadOnlySpan<double>, double> function) =>
        new VectorDriverLambda(function ?? throw new ArgumentNullException(nameof(function))).ToDriver();

    /// <summary>A function of (point, y, z, delta), where the point has the time, the state and the contract's memory.</summary>
    public static Driver FromPoint(Func<StatePoint, double, ReadOnlySpan<double>, ReadOnlySpan<double>, double> function) =>
        new VectorDriverLambda(function ?? throw new ArgumentNullException(nameof(function))).ToDriver();

    /// <summary>A function of any inputs, gamma, the jump term and unknowns among them. The time and the state need no mention.</summary>
    public static Driver FromInputs(DriverNeeds needs, Func<DriverPoint, double> function)
    {
        ArgumentNullException.ThrowIfNull(function);
        return new PointDriverLambda(needs | DriverNeeds.Time | DriverNeeds.State, function).ToDriver();
    }

    /// <summary>The same driver, with what you know of it.</summary>
    public Driver With(DriverTraits traits) =>
        new DeclaredDriver(DriverFunction.Of(this), traits ?? throw new ArgumentNullException(nameof(traits))).ToDriver();

    /// <summary>
    /// Writes f for each point in a block. The solver also calls this at trial values of Y and Z, to find the driver's
    /// linear part; return NaN where f is not defined, and do not throw.
    /// </summary>
    public abstract void Evaluate(in DriverInputs inputs, Span<double> values);

    private static Curve Flat(Parameter value, [CallerArgumentExpression(nameof(value))] string? name = null) =>
        Curve.Flat(value ?? throw new ArgumentNullException(name));
}
