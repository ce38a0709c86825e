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

    private readonly Curve _lend = lend, _borrow = borrow;

    public override string Wording => _lend.Function.Wording is string rate && rate == _borrow.Function.Wording
        ? $"Hedging({rate})"
        : $"Funding(lend {_lend}, borrow {_borrow})";

    public override long ScratchLength(int dimension, int count) => Math.Max(count, base.ScratchLength(dimension, count));

    public override Traits TraitsAt(ReadOnlySpan<double> parameters) =>
        Traits with { IsLinear = Rates.FlatValue(Lend, parameters) is double rate && Rates.IsFlatAt(Borrow, parameters, rate) };

    public override void Evaluate(in Binding binding, in DriverInputs inputs, Span<double> values)
    {
        double lend = Rates.At(Lend, binding, inputs.Time), borrow = Rates.At(Borrow, binding, inputs.Time);
        int assets = inputs.State.Dimension - inputs.UntradedComponents;
        Span<double> loan = binding.Scratch[..values.Length];
        for (int j = 0; j < assets; j++)
            Rows.MapAnyLength(new ProductSumOp(1, j == 0 ? -1 : 1), inputs.State[j], inputs.Delta[j], j == 0 ? inputs.Y : loan, loan);
        Rows.MapAnyLength(new InterestOp(lend, borrow), inputs.Drift[0], inputs.Delta[0], loan, values);
        for (int j = 1; j < assets; j++)
            Rows.MapAnyLength(new ProductSumOp(-1, 1), inputs.Drift[j], inputs.Delta[j], values, values);
        DeductDividends(inputs, held: loan, values);
    }

    private static void DeductDividends(in DriverInputs inputs, Span<double> held, Span<double> values)
    {
        for (int j = 0; j < inputs.DividendYields.Length; j++)
        {
            TensorPrimitives.Multiply(inputs.State[j], inputs.Delta[j], held);
            TensorPrimitives.MultiplyAdd(held, -inputs.DividendYields[j], values, values);
        }
    }

    /// <summary>The interest on a loan z, less the gain x * y.</summary>
    private readonly struct InterestOp(double lend, double borrow) : ITernaryOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y, TV z)
            where TV : struct, ILanes<TV> => (z * TV.IfLess(0.0, z, borrow, lend)) - (x * y);
    }
}
