using FastBsde.Problems;

namespace FastBsde;

/// <summary>
/// A function of the time in years, such as a rate or a volatility. A number or a <see cref="Parameter"/> converts to a flat one.
/// Times ascend, and both they and the values are parameters, which a reprice follows without allocating.
/// </summary>
public sealed class Curve
{
    internal Curve(CurveFunction function) => Function = function;

    internal CurveFunction Function { get; }

    /// <summary>The same value at all times.</summary>
    public static implicit operator Curve(double value) => Flat(value);

    /// <summary>The same value at all times.</summary>
    public static implicit operator Curve(Parameter value) => Flat(value);

    /// <summary>The same value at all times.</summary>
    public static Curve Flat(Parameter value) => new(new FlatCurve(value ?? throw new ArgumentNullException(nameof(value))));

    /// <summary>Linear between the times, and flat outside them.</summary>
    public static Curve Linear(IEnumerable<Parameter> times, IEnumerable<Parameter> values) => Of(CurveKind.Linear, times, values);

    /// <summary>Each value holds up to its time, and the last goes on.</summary>
    public static Curve Step(IEnumerable<Parameter> times, IEnumerable<Parameter> values) => Of(CurveKind.Step, times, values);

    /// <summary>The forward rate of continuously compounded zero rates. It is constant between the times, and the last goes on.</summary>
    public static Curve ZeroRates(IEnumerable<Parameter> times, IEnumerable<Parameter> rates) => Of(CurveKind.ZeroRates, times, rates);

    /// <summary>The forward volatility of implied ones. It is constant between the times, and the last goes on.</summary>
    public static Curve ImpliedVolatilities(IEnumerable<Parameter> times, IEnumerable<Parameter> volatilities) =>
        Of(CurveKind.ImpliedVolatilities, times, volatilities);

    /// <summary>A function of your own. The solver looks for its jumps, but can miss a change that lasts under a day.</summary>
    public static Curve From(Func<double, double> function) =>
        new(new LambdaCurve(function ?? throw new ArgumentNullException(nameof(function))));

    /// <summary>The value at a time, with the current parameters, all of which it reads.</summary>
    public double At(double time)
    {
        using var live = new LiveBinding(Function, 1, 1);
        return Function.At(live.Binding, time);
    }

    /// <summary>The value of a flat curve, and else the word "curve".</summary>
    public override string ToString() => Function.Wording ?? "curve";

    internal static Curve[] AllFlat(IEnumerable<Parameter> values, string name) => Array.ConvertAll(Arguments.Complete(values, name), Flat);

    private static Curve Of(CurveKind kind, IEnumerable<Parameter> times, IEnumerable<Parameter> values) =>
        new(new PointCurve(new CurvePoints("the curve", kind, times, values).Checked()));
}
