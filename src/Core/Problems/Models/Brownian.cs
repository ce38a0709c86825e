using FastBsde.Problems;

namespace FastBsde;

/// <summary>Brownian motion: dX = drift dt + volatility dB.</summary>
public sealed class Brownian : Model
{
    private readonly Parameter[] _start, _drift, _volatility;

    /// <summary>One component. The defaults give standard Brownian motion.</summary>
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
        : base(dimension, correlation)
    {
        _start = PerComponent(start, dimension, nameof(start));
        _drift = PerComponent(drift, dimension, nameof(drift));
        _volatility = PerComponent(volatility, dimension, nameof(volatility));
        Coefficients = new ConstantCoefficients(_drift, _volatility, areRelative: false);
        CheckParameters();
    }

    internal override ModelFunction Coefficients { get; }

    internal override ExactStep ExactStep => ExactStep.Additive;

    internal override Component Describe(int component) =>
        new(_start[component].Finite("start"), _drift[component].Finite("drift"), _volatility[component].NotNegative("volatility"));
}
