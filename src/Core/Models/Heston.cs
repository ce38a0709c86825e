using System.Numerics.Tensors;

namespace FastBsde;

/// <summary>
/// Stochastic volatility. Component 0 is the spot, dS = drift S dt + sqrt(v) S dB, and component 1 the variance,
/// dv = reversion (longVariance - v) dt + volOfVariance sqrt(v) dB'. The variance may reach zero.
/// </summary>
public sealed class Heston : Model
{
    private readonly Parameter _spot, _drift, _variance, _reversion, _longVariance, _volOfVariance;

    /// <summary>Describes the model; the correlation is that of B and B'.</summary>
    public Heston(Parameter spot, Parameter drift, Parameter variance, Parameter reversion, Parameter longVariance, Parameter volOfVariance, Parameter correlation)
        : base(2, Correlation.Uniform(correlation))
    {
        (_spot, _drift, _variance, _reversion, _longVariance, _volOfVariance) = (spot, drift, variance, reversion, longVariance, volOfVariance);
        CheckParameters();
    }

    internal override double Aspect => 4;

    internal override Component Describe(int component)
    {
        _drift.Finite("drift");
        _reversion.NotNegative("reversion");
        _longVariance.NotNegative("longVariance");
        _volOfVariance.NotNegative("volOfVariance");
        return new(component == 0 ? _spot.Positive("spot") : _variance.NotNegative("variance"), LowerBound: 0);
    }

    internal override void Coefficients(double time, ReadOnlyBlock state, Block drift, Block volatility)
    {
        TensorPrimitives.Multiply(state[0], _drift.Value, drift[0]);
        TensorPrimitives.Subtract(_longVariance.Value, state[1], drift[1]);
        TensorPrimitives.Multiply(drift[1], _reversion.Value, drift[1]);
        TensorPrimitives.Sqrt(state[1], volatility[1]);
        TensorPrimitives.Multiply(state[0], volatility[1], volatility[0]);
        TensorPrimitives.Multiply(volatility[1], _volOfVariance.Value, volatility[1]);
    }
}
