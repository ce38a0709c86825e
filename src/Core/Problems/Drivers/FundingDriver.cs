using System.Numerics.Tensors;

namespace FastBsde.Problems;

/// <summary>
/// With the loan c = sum(x * delta) - y, this is lend * c + (borrow - lend) * max(c, 0) - sum(drift * delta). The sums are over
/// the components that are traded assets. Any other, such as a variance, keeps the model's drift.
/// </summary>
internal sealed class FundingDriver(Parameter lend, Parameter borrow) : DriverFunction
{
    private const int Lend = 0, Borrow = 1;

    public override Traits Traits =>
        new(DriverNeeds.State | DriverNeeds.Delta | DriverNeeds.Drift) { CanBeNegative = false, IsContinuous = true };

    public override int ParameterCount => 2;

    public override void ReadParameters(Span<double> values) =>
        (values[Lend], values[Borrow]) = (lend.Finite("the lending rate"), borrow.Finite("the borrowing rate"));

    public override long ScratchLength(int dimension, int count) => 2L * count;

    public override void Evaluate(in Binding binding, in DriverInputs inputs, Span<double> values)
    {
        double lend = binding.Parameters[Lend], borrow = binding.Parameters[Borrow];
        int assets = inputs.State.Dimension - inputs.UntradedComponents;
        Span<double> loan = binding.Scratch[..values.Length], borrowed = binding.Scratch.Slice(values.Length, values.Length);
        TensorPrimitives.Negate(inputs.Y, loan);
        for (int j = 0; j < assets; j++)
            TensorPrimitives.MultiplyAdd(inputs.State[j], inputs.Delta[j], loan, loan);
        TensorPrimitives.Max(loan, 0, borrowed);

        // The terms are gathered with the opposite sign, so that each is one multiply-add.
        TensorPrimitives.Multiply(loan, -lend, values);
        TensorPrimitives.MultiplyAdd(borrowed, lend - borrow, values, values);
        for (int j = 0; j < assets; j++)
            TensorPrimitives.MultiplyAdd(inputs.Drift[j], inputs.Delta[j], values, values);
        TensorPrimitives.Negate(values, values);
    }
}
