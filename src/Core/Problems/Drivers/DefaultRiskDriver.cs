using System.Numerics.Tensors;

namespace FastBsde.Problems;

/// <summary>-rate * y - lossRate * max(y, 0), where the loss rate is intensity * (1 - recovery).</summary>
internal sealed class DefaultRiskDriver(Curve rate, Curve intensity, Curve recovery) : BuiltInDriver(
    new CurveSet(
        CurveInput.Finite(rate, nameof(rate)),
        CurveInput.NotNegative(intensity, nameof(intensity)),
        CurveInput.Share(recovery, nameof(recovery))),
    DriverNeeds.None)
{
    private const int Rate = 0, Intensity = 1, Recovery = 2;

    private readonly Curve _rate = rate, _intensity = intensity, _recovery = recovery;

    public override string Wording => _intensity.ToString() == "0"
        ? $"Discount({_rate})"
        : $"CounterpartyDefault(rate {_rate}, intensity {_intensity}, recovery {_recovery})";

    public override Traits TraitsAt(ReadOnlySpan<double> parameters) =>
        Traits with { OnlyDiscounts = Rates.IsFlatAt(Intensity, parameters, 0) || Rates.IsFlatAt(Recovery, parameters, 1) };

    public override void Evaluate(in Binding binding, in DriverInputs inputs, Span<double> values)
    {
        double rate = Rates.At(Rate, binding, inputs.Time);
        double lossRate = Rates.At(Intensity, binding, inputs.Time) * (1 - Rates.At(Recovery, binding, inputs.Time));
        if (lossRate == 0)
        {
            TensorPrimitives.Multiply(inputs.Y, -rate, values);
            return;
        }

        TensorPrimitives.Max(inputs.Y, 0, values);
        TensorPrimitives.Multiply(values, -lossRate, values);
        TensorPrimitives.MultiplyAdd(inputs.Y, -rate, values, values);
    }
}
