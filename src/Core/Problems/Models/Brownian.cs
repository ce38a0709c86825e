using System.Diagnostics.CodeAnalysis;
using FastBsde.Problems;

namespace FastBsde;

/// <summary>Brownian motion: dX = drift dt + volatility dB.</summary>
public sealed class Brownian : Model
{
    private readonly Parameter[] _start;
    private readonly Curve[] _drift, _volatility;

    /// <summary>One component. The defaults give standard Brownian motion.</summary>
    [SuppressMessage("ApiDesign", "RS0027", Justification = "The other overloads start with a dimension, and take five arguments.")]
    public Brownian(Parameter? start = null, Parameter? drift = null, Parameter? volatility = null)
        : this(1, [start ?? 0], [drift ?? 0], [volatility ?? 1], null)
    {
    }

    /// <summary>Several components; no correlation means independent ones.</summary>
    public Brownian(
        int dimension,
        IEnumerable<Parameter> start,
        IEnumerable<Parameter> drift,
        IEnumerable<Parameter> volatility,
        Correlation? correlation)
        : this(dimension, start, Curve.AllFlat(drift, nameof(drift)), Curve.AllFlat(volatility, nameof(volatility)), correlation)
    {
    }

    /// <summary>One or more components, whose drifts and volatilities may vary with time.</summary>
    public Brownian(
        int dimension, IEnumerable<Parameter> start, IEnumerable<Curve> drift, IEnumerable<Curve> volatility, Correlation? correlation)
        : base(dimension, correlation)
    {
        _start = PerComponent(start, dimension, nameof(start));
        (_drift, _volatility) = (PerComponent(drift, dimension, nameof(drift)), PerComponent(volatility, dimension, nameof(volatility)));
        Coefficients = new NormalCoefficients(new CurveSet(
        [
            .. _drift.Select(curve => CurveInput.Finite(curve, nameof(drift))),
            .. _volatility.Select(curve => CurveInput.NotNegative(curve, nameof(volatility))),
        ]));
        CheckParameters();
    }

    internal override ModelFunction Coefficients { get; }

    internal override ExactStep ExactStep => ExactStep.Additive;

    /// <summary>The kind of model, and its current parameters.</summary>
    public override string ToString() =>
        $"Brownian(start {Words.OfEach(_start)}, drift {Words.OfEach(_drift)}, "
        + $"volatility {Words.OfEach(_volatility)}{Words.Of(Correlation)})";

    internal override Component Describe(int component) => new(_start[component].Finite("start"));

    /// <summary>The inputs are all the drifts, and then all the volatilities.</summary>
    private sealed class NormalCoefficients(CurveSet inputs) : BuiltInCoefficients(inputs)
    {
        public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility)
        {
            for (int j = 0; j < state.Dimension; j++)
            {
                drift[j].Fill(Inputs.At(j, binding, time));
                volatility[j].Fill(Inputs.At(state.Dimension + j, binding, time));
            }
        }
    }
}
