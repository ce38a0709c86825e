using System.Diagnostics.CodeAnalysis;
using System.Numerics.Tensors;
using FastBsde.Problems;

namespace FastBsde;

/// <summary>Geometric Brownian motion: dX = (drift - dividend) X dt + volatility X dB, and perhaps jumps.</summary>
public sealed class BlackScholes : Model
{
    private readonly Assets _assets;

    /// <summary>One asset.</summary>
    public BlackScholes(Parameter spot, Parameter drift, Parameter volatility)
        : this(1, [spot], [drift], [volatility], null)
    {
    }

    /// <summary>One asset, from plain numbers. F# needs this, since it will not choose between parameters and curves.</summary>
    public BlackScholes(double spot, double drift, double volatility)
        : this(spot, Curve.Flat(drift), Curve.Flat(volatility))
    {
    }

    /// <summary>One asset, whose drift and volatility may vary with time.</summary>
    public BlackScholes(Parameter spot, Curve drift, Curve volatility)
        : this(1, [spot], [drift], [volatility], null)
    {
    }

    /// <summary>Several assets; no correlation means independent ones.</summary>
    [SuppressMessage("ApiDesign", "RS0027", Justification = "The overload for curves differs in its types, so no call is ambiguous.")]
    public BlackScholes(
        int dimension,
        IEnumerable<Parameter> spot,
        IEnumerable<Parameter> drift,
        IEnumerable<Parameter> volatility,
        Correlation? correlation = null)
        : this(dimension, spot, Curve.AllFlat(drift, nameof(drift)), Curve.AllFlat(volatility, nameof(volatility)), correlation)
    {
    }

    /// <summary>Several assets, whose drifts and volatilities may vary with time.</summary>
    public BlackScholes(
        int dimension, IEnumerable<Parameter> spot, IEnumerable<Curve> drift, IEnumerable<Curve> volatility, Correlation? correlation)
        : this(dimension, correlation, () => new Assets(
            PerComponent(spot, dimension, nameof(spot)),
            PerComponent(drift, dimension, nameof(drift)),
            PerComponent(volatility, dimension, nameof(volatility))))
    {
    }

    // The assets are listed only once the dimension has been checked.
    private BlackScholes(int dimension, Correlation? correlation, Func<Assets> assets)
        : base(dimension, correlation)
    {
        _assets = assets();
        Coefficients = new LognormalCoefficients(_assets);
        CheckParameters();
    }

    internal override ModelFunction Coefficients { get; }

    internal override ExactStep ExactStep => ExactStep.Logarithmic;

    internal override bool HasJumps => _assets.Jumps.Length > 0;

    /// <summary>The same model with a dividend yield, for all assets or for each. The hedging and funding drivers credit it.</summary>
    public BlackScholes WithDividend(params IEnumerable<Curve> dividend) =>
        new(Dimension, Correlation, () => _assets with { Dividends = PerComponent(dividend, Dimension, nameof(dividend)) });

    /// <summary>The same from a plain number, for F#.</summary>
    public BlackScholes WithDividend(double dividend) => WithDividend(Curve.Flat(dividend));

    /// <summary>The same model with jumps, of one law for all assets or of one for each. Assets jump independently.</summary>
    public BlackScholes WithJumps(params IEnumerable<Jumps> jumps) =>
        new(Dimension, Correlation, () => _assets with { Jumps = PerComponent(jumps, Dimension, nameof(jumps)) });

    /// <summary>The kind of model, and its current parameters.</summary>
    public override string ToString() =>
        $"BlackScholes(spot {Words.OfEach(_assets.Spots)}, drift {Words.OfEach(_assets.Drifts)}, "
        + $"volatility {Words.OfEach(_assets.Volatilities)}{Words.OfExtras(_assets.Dividends, HasJumps)}"
        + $"{Words.Of(Correlation)})";

    internal override Component Describe(int component) =>
        new(_assets.Spots[component].Positive("spot"), LowerBound: 0) { Jumps = HasJumps ? _assets.Jumps[component].Read() : default };

    private sealed record Assets(Parameter[] Spots, Curve[] Drifts, Curve[] Volatilities)
    {
        public Curve[] Dividends { get; init; } = [];

        public Jumps[] Jumps { get; init; } = [];
    }

    private sealed class LognormalCoefficients(Assets assets) : SpotCoefficients(
        assets.Drifts, assets.Dividends, assets.Volatilities.Select(volatility => CurveInput.NotNegative(volatility, nameof(volatility))))
    {
        public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility)
        {
            WriteSpotDrifts(binding, time, state, drift);
            for (int j = 0; j < state.Dimension; j++)
                TensorPrimitives.Multiply(state[j], Own(j, binding, time), volatility[j]);
        }
    }
}
