using System.Numerics.Tensors;

namespace FastBsde.Problems;

/// <summary>-rate * y - lossRate * max(y, 0), where the loss rate is intensity * (1 - recovery).</summary>
internal sealed class DefaultRiskDriver(Parameter rate, Parameter intensity, Parameter recovery) : DriverFunction
{
    private const int Rate = 0, LossRate = 1;

    public override Traits Traits => new(DriverNeeds.None) { CanBeNegative = false, IsContinuous = true };

    public override int ParameterCount => 2;

    public override void ReadParameters(Span<double> values)
    {
        values[Rate] = rate.Finite("rate");
        values[LossRate] = intensity.NotNegative("intensity") * (1 - recovery.Checked("recovery", 0, 1, "from 0 to 1"));
    }

    public override Traits TraitsAt(ReadOnlySpan<double> parameters) => Traits with { OnlyDiscounts = parameters[LossRate] == 0 };

    public override void Evaluate(in Binding binding, in DriverInputs inputs, Span<double> values)
    {
        double rate = binding.Parameters[Rate], lossRate = binding.Parameters[LossRate];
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
