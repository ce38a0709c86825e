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
