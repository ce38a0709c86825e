using System.Numerics.Tensors;
using FastBsde.Problems;

namespace FastBsde;

/// <summary>
/// A Gaussian state that reverts to a mean: dX = reversion (mean - X) dt + volatility dB. As a short rate it is Vasicek's model,
/// or with a mean that varies with time Hull and White's.
/// </summary>
public sealed class OrnsteinUhlenbeck : Model
{
    private readonly Parameter[] _start, _reversion;
    private readonly Curve[] _mean, _volatility;

    /// <summary>One component.</summary>
    public OrnsteinUhlenbeck(Parameter start, Parameter reversion, Curve mean, Curve volatility)
        : this(1, [start], [reversion], [mean], [volatility], null)
    {
    }

    /// <summary>Several components; no correlation means independent ones.</summary>
    public OrnsteinUhlenbeck(
        int dimension,
        IEnumerable<Parameter> start,
        IEnumerable<Parameter> reversion,
        IEnumerable<Curve> mean,
        IEnumerable<Curve> volatility,
        Correlation? correlation)
        : base(dimension, correlation)
    {
        _start = PerComponent(start, dimension, nameof(start));
        _reversion = PerComponent(reversion, dimension, nameof(reversion));
        (_mean, _volatility) = (PerComponent(mean, dimension, nameof(mean)), PerComponent(volatility, dimension, nameof(volatility)));
        Coefficients = new RevertingCoefficients(new CurveSet(
        [
            .. _reversion.Select(speed => CurveInput.NotNegative(speed, nameof(reversion))),
            .. _mean.Select(curve => CurveInput.Finite(curve, nameof(mean))),
            .. _volatility.Select(curve => CurveInput.NotNegative(curve, nameof(volatility))),
        ]));
        CheckParameters();
    }

    internal override ModelFunction Coefficients { get; }

    internal override ExactStep ExactStep => ExactStep.Additive;

    internal override bool Reverts => true;

    /// <summary>The kind of model, and its current parameters.</summary>
    public override string ToString() =>
        $"OrnsteinUhlenbeck(start {Words.OfEach(_start)}, reversion {Words.OfEach(_reversion)}, mean {Words.OfEach(_mean)}, "
        + $"volatility {Words.OfEach(_volatility)}{Words.Of(Correlation)})";

    internal override Component Describe(int component) =>
        new(_start[component].Finite("start")) { Reversion = _reversion[component].NotNegative("reversion") };

    /// <summary>The inputs are all the reversions, all the means, and then all the volatilities.</summary>
    private sealed class RevertingCoefficients(CurveSet inputs) : BuiltInCoefficients(inputs)
    {
        public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility)
        {
            for (int j = 0, dimension = state.Dimension; j < dimension; j++)
            {
                TensorPrimitives.Subtract(Inputs.At(dimension + j, binding, time), state[j], drift[j]);
                TensorPrimitives.Multiply(drift[j], Inputs.At(j, binding, time), drift[j]);
                volatility[j].Fill(Inputs.At((2 * dimension) + j, binding, time));
            }
        }
    }
}
