using System.Diagnostics.CodeAnalysis;
using FastBsde.Problems;

namespace FastBsde;

/// <summary>Writes the drift or the volatility of every component of each point, in units of the state (not relative to it).</summary>
public delegate void CoefficientFunction(double time, ReadOnlyBlock state, Block values);

/// <summary>The same for a coefficient that reads the solution. The inputs have the time, the state, Y, Z and delta.</summary>
public delegate void CoupledFunction(in DriverInputs inputs, Block values);

/// <summary>
/// A model of your own: dX_j = drift_j(t, X) dt + volatility_j(t, X) dB_j. The state never goes below its lower bound:
/// it is reflected there unless the volatility vanishes, as a square root's does. If the drift does not lead away either, it stays.
/// </summary>
public sealed class Diffusion : Model
{
    private readonly Parameter[] _start, _lowerBound;

    /// <summary>One component, with coefficients as functions of (t, x).</summary>
    public Diffusion(
        Parameter start, Func<double, double, double> drift, Func<double, double, double> volatility, Parameter? lowerBound = null)
        : this(1, [start], PointByPoint(drift), PointByPoint(volatility), [lowerBound ?? double.NegativeInfinity], null)
    {
    }

    /// <summary>Any number of components, with coefficients on blocks. A component without a lower bound has minus infinity.</summary>
    public Diffusion(
        int dimension,
        IEnumerable<Parameter> start,
        CoefficientFunction drift,
        CoefficientFunction volatility,
        IEnumerable<Parameter>? lowerBound,
        Correlation? correlation)
        : this(dimension, start, new UsersCoefficients(drift, volatility), lowerBound, correlation)
    {
    }

    internal Diffusion(
        int dimension,
        IEnumerable<Parameter> start,
        ModelFunction coefficients,
        IEnumerable<Parameter>? lowerBound,
        Correlation? correlation)
        : base(dimension, correlation)
    {
        _start = PerComponent(start, dimension, nameof(start));
        _lowerBound = PerComponent(lowerBound ?? [double.NegativeInfinity], dimension, nameof(lowerBound));
        Coefficients = coefficients;
        CheckParameters();
    }

    internal override ModelFunction Coefficients { get; }

    /// <summary>One component whose coefficients read the solution: a drift of (t, x, y, z, delta) and a volatility of (t, x, y).</summary>
    [SuppressMessage("ApiDesign", "RS0027", Justification = "The other overload starts with a dimension, and takes six arguments.")]
    public static Diffusion Coupled(
        Parameter start,
        Func<double, double, double, double, double, double> drift,
        Func<double, double, double, double> volatility,
        Parameter? lowerBound = null) =>
        new(1, [start], UsersCoupledCoefficients.PointByPoint(drift, volatility), [lowerBound ?? double.NegativeInfinity], null);

    /// <summary>The same in one or two components, on blocks. The volatility gets no Z and no delta.</summary>
    public static Diffusion Coupled(
        int dimension,
        IEnumerable<Parameter> start,
        CoupledFunction drift,
        CoupledFunction volatility,
        IEnumerable<Parameter>? lowerBound,
        Correlation? correlation) =>
        new(dimension, start, new UsersCoupledCoefficients(drift, volatility), lowerBound, correlation);

    /// <summary>The same model, with every time at which its coefficients jump. See <see cref="DriverTraits.JumpTimes"/>.</summary>
    public Diffusion WithJumpTimes(IEnumerable<Parameter> times)
    {
        ArgumentNullException.ThrowIfNull(times);
        return new Diffusion(Dimension, _start, new DeclaredCoefficients(Coefficients, times), _lowerBound, Correlation);
    }

    /// <summary>The kind of model, and where it starts.</summary>
    public override string ToString() => $"Diffusion(start {Words.OfEach(_start)})";

    internal override Component Describe(int component)
    {
        double start = _start[component].Finite("start"), bound = _lowerBound[component].Value;
        return start >= bound
            ? new(start, LowerBound: bound)
            : throw new InvalidProblemException(Invariant($"start is {start}, but must be at least the lowerBound {bound}."));
    }

    private static CoefficientFunction PointByPoint(Func<double, double, double> function)
    {
        ArgumentNullException.ThrowIfNull(function);
        return (time, state, values) =>
        {
            for (int i = 0; i < state.Count; i++)
                values.Values[i] = function(time, state.Values[i]);
        };
    }

    private sealed class UsersCoefficients(CoefficientFunction drift, CoefficientFunction volatility) : ModelFunction
    {
        private readonly CoefficientFunction _drift = drift ?? throw new ArgumentNullException(nameof(drift));
        private readonly CoefficientFunction _volatility = volatility ?? throw new ArgumentNullException(nameof(volatility));

        public override Traits Traits => Traits.OfState(dependsOnTime: true);

        public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility)
        {
            _drift(time, state, drift);
            _volatility(time, state, volatility);
        }
    }
}
