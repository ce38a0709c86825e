using System.Numerics.Tensors;
using FastBsde.Problems;

namespace FastBsde;

/// <summary>
/// Stochastic volatility. Component 0 is the spot, dS = drift S dt + sqrt(v) S dB, and component 1 the variance,
/// dv = reversion (longVariance - v) dt + volOfVariance sqrt(v) dB'. The variance may reach zero.
/// </summary>
public sealed class Heston : Model
{
    private readonly Parameter _spot, _variance;

    /// <summary>Describes the model; the correlation is that of B and B'.</summary>
    public Heston(
        Parameter spot,
        Parameter drift,
        Parameter variance,
        Parameter reversion,
        Parameter longVariance,
        Parameter volOfVariance,
        Parameter correlation)
        : base(2, Correlation.Uniform(correlation))
    {
        (_spot, _variance) = (spot, variance);
        Coefficients = new HestonCoefficients(drift, reversion, longVariance, volOfVariance);
        Coefficients.ReadParameters(new double[Coefficients.ParameterCount]);
        CheckParameters();
    }

    internal override ModelFunction Coefficients { get; }

    internal override double Aspect => 4;

    internal override int UntradedComponents => 1;

    internal override Component Describe(int component) =>
        new(component == 0 ? _spot.Positive("spot") : _variance.NotNegative("variance"), LowerBound: 0);

    private sealed class HestonCoefficients(Parameter spotDrift, Parameter reversion, Parameter longVariance, Parameter volOfVariance)
        : ModelFunction
    {
        private const int Drift = 0, Reversion = 1, LongVariance = 2, VolOfVariance = 3;

        public override Traits Traits => Traits.OfState(dependsOnTime: false) with { IsContinuous = true };

        public override int ParameterCount => 4;

        public override void ReadParameters(Span<double> values)
        {
            values[Drift] = spotDrift.Finite("drift");
            values[Reversion] = reversion.NotNegative("reversion");
            values[LongVariance] = longVariance.NotNegative("longVariance");
            values[VolOfVariance] = volOfVariance.NotNegative("volOfVariance");
        }

        public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility)
        {
            ReadOnlySpan<double> spot = state[0], variance = state[1], parameters = binding.Parameters;
            TensorPrimitives.Multiply(spot, parameters[Drift], drift[0]);
            TensorPrimitives.Subtract(parameters[LongVariance], variance, drift[1]);
            TensorPrimitives.Multiply(drift[1], parameters[Reversion], drift[1]);
            TensorPrimitives.Sqrt(variance, volatility[1]);
            TensorPrimitives.Multiply(spot, volatility[1], volatility[0]);
            TensorPrimitives.Multiply(volatility[1], parameters[VolOfVariance], volatility[1]);
        }
    }
}
