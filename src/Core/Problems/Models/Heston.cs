using System.Numerics.Tensors;
using FastBsde.Problems;

namespace FastBsde;

/// <summary>
/// Stochastic volatility. Component 0 is the spot, dS = (drift - dividend) S dt + sqrt(v) S dB, and component 1 the variance,
/// dv = reversion (longVariance - v) dt + volOfVariance sqrt(v) dB'. The variance may reach zero, and the spot may jump.
/// </summary>
public sealed class Heston : Model
{
    private readonly Terms _terms;

    /// <summary>Describes the model; the correlation is that of B and B'.</summary>
    public Heston(
        Parameter spot,
        Parameter drift,
        Parameter variance,
        Parameter reversion,
        Parameter longVariance,
        Parameter volOfVariance,
        Parameter correlation)
        : this(spot, Curve.Flat(drift), variance, reversion, longVariance, volOfVariance, correlation)
    {
    }

    /// <summary>The same from plain numbers. F# needs this, since it will not choose between a parameter and a curve.</summary>
    public Heston(
        double spot, double drift, double variance, double reversion, double longVariance, double volOfVariance, double correlation)
        : this(spot, Curve.Flat(drift), variance, reversion, longVariance, volOfVariance, correlation)
    {
    }

    /// <summary>The same with a drift that may vary with time.</summary>
    public Heston(
        Parameter spot,
        Curve drift,
        Parameter variance,
        Parameter reversion,
        Parameter longVariance,
        Parameter volOfVariance,
        Parameter correlation)
        : this(new Terms(spot, drift, variance, reversion, longVariance, volOfVariance), Correlation.Uniform(correlation))
    {
    }

    private Heston(Terms terms, Correlation? correlation)
        : base(2, correlation)
    {
        _terms = terms;
        Coefficients = new HestonCoefficients(terms);
        CheckParameters();
    }

    internal override ModelFunction Coefficients { get; }

    internal override double Aspect => 4;

    internal override int UntradedComponents => 1;

    internal override bool HasJumps => _terms.Jumps is not null;

    /// <summary>The same model with a dividend yield. The hedging and funding drivers credit it.</summary>
    public Heston WithDividend(Curve dividend) => new(_terms with { Dividend = [dividend] }, Correlation);

    /// <summary>The same model with jumps in the spot. With normal ones it is Bates's.</summary>
    public Heston WithJumps(Jumps jumps) =>
        new(_terms with { Jumps = jumps ?? throw new ArgumentNullException(nameof(jumps)) }, Correlation);

    /// <summary>The kind of model, and its current parameters.</summary>
    public override string ToString() =>
        $"Heston(spot {Words.Of(_terms.Spot)}, drift {_terms.Drift}, variance {Words.Of(_terms.Variance)}, "
        + $"reversion {Words.Of(_terms.Reversion)}, longVariance {Words.Of(_terms.LongVariance)}, "
        + $"volOfVariance {Words.Of(_terms.VolOfVariance)}{Words.Of(Correlation)}{Words.OfExtras(_terms.Dividend, HasJumps)})";

    internal override Component Describe(int component) => component == 0
        ? new(_terms.Spot.Positive("spot"), LowerBound: 0) { Jumps = _terms.Jumps?.Read() ?? default }
        : new(_terms.Variance.NotNegative("variance"), LowerBound: 0);

    private sealed record Terms(
        Parameter Spot, Curve Drift, Parameter Variance, Parameter Reversion, Parameter LongVariance, Parameter VolOfVariance)
    {
        public Curve[] Dividend { get; init; } = [];

        public Jumps? Jumps { get; init; }
    }

    private sealed class HestonCoefficients(Terms terms) : SpotCoefficients(
        [terms.Drift],
        terms.Dividend,
        [
            CurveInput.NotNegative(terms.Reversion, "reversion"),
            CurveInput.NotNegative(terms.LongVariance, "longVariance"),
            CurveInput.NotNegative(terms.VolOfVariance, "volOfVariance"),
        ])
    {
        private const int Reversion = 0, LongVariance = 1, VolOfVariance = 2;

        public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility)
        {
            ReadOnlySpan<double> spot = state[0], variance = state[1];
            WriteSpotDrifts(binding, time, state, drift);
            TensorPrimitives.Subtract(Own(LongVariance, binding, time), variance, drift[1]);
            TensorPrimitives.Multiply(drift[1], Own(Reversion, binding, time), drift[1]);
            TensorPrimitives.Sqrt(variance, volatility[1]);
            TensorPrimitives.Multiply(spot, volatility[1], volatility[0]);
            TensorPrimitives.Multiply(volatility[1], Own(VolOfVariance, binding, time), volatility[1]);
        }
    }
}
