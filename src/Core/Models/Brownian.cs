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
    public Brownian(int dimension, IEnumerable<Parameter> start, IEnumerable<Parameter> drift, IEnumerable<Parameter> volatility, Correlation? correlation)
        : base(dimension, correlation)
    {
        _start = PerComponent(start, dimension, nameof(start));
        _drift = PerComponent(drift, dimension, nameof(drift));
        _volatility = PerComponent(volatility, dimension, nameof(volatility));
        CheckParameters();
    }

    internal override ExactStep ExactStep => ExactStep.Additive;

    internal override Component Describe(int component) =>
        new(_start[component].Finite("start"), _drift[component].Finite("drift"), _volatility[component].NotNegative("volatility"));

    internal override void Coefficients(double time, ReadOnlyBlock state, Block drift, Block volatility)
    {
        for (int j = 0; j < Dimension; j++)
        {
            drift[j].Fill(_drift[j].Value);
            volatility[j].Fill(_volatility[j].Value);
        }
    }
}
