using FastBsde.Problems;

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
    public BlackScholes(
        int dimension,
        IEnumerable<Parameter> spot,
        IEnumerable<Parameter> drift,
        IEnumerable<Parameter> volatility,
        Correlation? correlation = null)
        : base(dimension, correlation)
    {
        _spot = PerComponent(spot, dimension, nameof(spot));
        _drift = PerComponent(drift, dimension, nameof(drift));
        _volatility = PerComponent(volatility, dimension, nameof(volatility));
        Coefficients = new ConstantCoefficients(_drift, _volatility, areRelative: true);
        CheckParameters();
    }

    internal override ModelFunction Coefficients { get; }

    internal override ExactStep ExactStep => ExactStep.Logarithmic;

    internal override Component Describe(int component)
    {
        double volatility = _volatility[component].NotNegative("volatility");
        double spot = _spot[component].Positive("spot"), drift = _drift[component].Finite("drift");
        return new(spot, drift - (volatility * volatility / 2), volatility, LowerBound: 0);
    }
}
