using System.Numerics.Tensors;

namespace FastBsde;

/// <summary>Geometric Brownian motion: dX = drift X dt + volatility X dB.</summary>
public sealed class BlackScholes : Model
{
    private readonly Parameter[] _spot, _drift, _volatility;

    /// <summary>One asset.</summary>
    public BlackScholes(Parameter spot, Parameter drift, Parameter volatility)
        : this(1, [spot], [drift], [volatility], null)
    {
    }

    /// <summary>Several assets; no correlation means independent ones.</summary>
    public BlackScholes(int dimension, IEnumerable<Parameter> spot, IEnumerable<Parameter> drift, IEnumerable<Parameter> volatility, Correlation? correlation = null)
        : base(dimension, correlation)
    {
        _spot = PerComponent(spot, dimension, nameof(spot));
        _drift = PerComponent(drift, dimension, nameof(drift));
        _volatility = PerComponent(volatility, dimension, nameof(volatility));
        CheckParameters();
    }

    internal override ExactStep ExactStep => ExactStep.Logarithmic;

    internal override Component Describe(int component)
    {
        double volatility = _volatility[component].NotNegative("volatility");
        return new(_spot[component].Positive("spot"), _drift[component].Finite("drift") - (volatility * volatility / 2), volatility, LowerBound: 0);
    }

    internal override void Coefficients(double time, ReadOnlyBlock state, Block drift, Block volatility)
    {
        for (int j = 0; j < Dimension; j++)
        {
            TensorPrimitives.Multiply(state[j], _drift[j].Value, drift[j]);
            TensorPrimitives.Multiply(state[j], _volatility[j].Value, volatility[j]);
        }
    }
}
