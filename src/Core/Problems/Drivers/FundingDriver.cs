using System.Numerics.Tensors;

namespace FastBsde.Problems;

/// <summary>
/// With the loan c = sum(x * delta) - y, this is lend * c + (borrow - lend) * max(c, 0) - sum((drift + dividend * x) * delta). The sums
/// are over the components that are traded assets. Any other, such as a variance, keeps the model's drift.
/// </summary>
internal sealed class FundingDriver(Curve lend, Curve borrow) : BuiltInDriver(
    new CurveSet(CurveInput.Finite(lend, "the lending rate"), CurveInput.Finite(borrow, "the borrowing rate")),
    DriverNeeds.State | DriverNeeds.Delta | DriverNeeds.Drift)
{
    private const int Lend = 0, Borrow = 1;

    public override long ScratchLength(int dimension, int count) => Math.Max(2L * count, base.ScratchLength(dimension, count));

    public override void Evaluate(in Binding binding, in DriverInputs inputs, Span<double> values)
    {
        double lend = Rates.At(Lend, binding, inputs.Time), borrow = Rates.At(Borrow, binding, inputs.Time);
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
        AddDividends(inputs, held: loan, values);
        TensorPrimitives.Negate(values, values);
    }

    private static void AddDividends(in DriverInputs inputs, Span<double> held, Span<double> values)
    {
        for (int j = 0; j < inputs.DividendYields.Length; j++)
        {
            TensorPrimitives.Multiply(inputs.State[j], inputs.Delta[j], held);
            TensorPrimitives.MultiplyAdd(held, inputs.DividendYields[j], values, values);
        }
    }
}
