using System.Numerics.Tensors;

namespace FastBsde.Problems;

/// <summary>
/// The driver of a value V under <see cref="BilateralTerms"/>, or of one part of V - M, where M is the close-out value. Each part is
/// discounted at the rate and both intensities, and has one source. V's driver is that of M and all parts together.
/// </summary>
internal sealed class BilateralDriver(BilateralTerms terms, BilateralPart? part) : BuiltInDriver(
    new CurveSet(
        CurveInput.Finite(terms.Rate, nameof(terms.Rate)),
        CurveInput.NotNegative(terms.CounterpartyIntensity, nameof(terms.CounterpartyIntensity)),
        Share(terms.CounterpartyRecovery, nameof(terms.CounterpartyRecovery)),
        CurveInput.NotNegative(terms.OwnIntensity, nameof(terms.OwnIntensity)),
        Share(terms.OwnRecovery, nameof(terms.OwnRecovery)),
        Share(terms.CollateralShare, nameof(terms.CollateralShare)),
        CurveInput.Finite(terms.CollateralSpread, nameof(terms.CollateralSpread)),
        CurveInput.Finite(terms.BorrowingSpread, nameof(terms.BorrowingSpread)),
        CurveInput.Finite(terms.LendingSpread, nameof(terms.LendingSpread))),
    terms.CloseOut is null ? DriverNeeds.None : DriverNeeds.Unknowns)
{
    private const int Rate = 0, TheirIntensity = 1, TheirRecovery = 2, OurIntensity = 3, OurRecovery = 4;
    private const int CollateralShare = 5, CollateralSpread = 6, BorrowingSpread = 7, LendingSpread = 8;

    public override long ScratchLength(int dimension, int count) => Math.Max(2L * count, base.ScratchLength(dimension, count));

    public override void Evaluate(in Binding binding, in DriverInputs inputs, Span<double> values)
    {
        Span<double> of = stackalloc double[LendingSpread + 1];
        for (int input = 0; input < of.Length; input++)
            of[input] = Rates.At(input, binding, inputs.Time);
        ReadOnlySpan<double> y = inputs.Y, closeOut = terms.CloseOut is null ? y : inputs[terms.CloseOut];
        (double intensity, double open) = (of[TheirIntensity] + of[OurIntensity], 1 - of[CollateralShare]);

        // Per unit of the close-out value where it is above 0, and where it is below.
        double ofAll = (part is null ? intensity : 0) - (Counts(BilateralPart.Collateral) * of[CollateralSpread] * of[CollateralShare]);
        double ofOwed = ofAll - (Counts(BilateralPart.Credit) * of[TheirIntensity] * (1 - of[TheirRecovery]) * open);
        double ofOwing = ofAll - (Counts(BilateralPart.Debit) * of[OurIntensity] * (1 - of[OurRecovery]) * open);

        Span<double> side = binding.Scratch[..values.Length], funded = binding.Scratch.Slice(values.Length, values.Length);
        TensorPrimitives.Multiply(y, -of[Rate] - intensity, values);
        AddBySign(closeOut, ofOwed, ofOwing, side, values);
        if (Counts(BilateralPart.Funding) == 0)
            return;
        TensorPrimitives.MultiplyAdd(closeOut, -of[CollateralShare], part is null ? y : inputs.Value, funded);
        AddBySign(funded, -of[BorrowingSpread], -of[LendingSpread], side, values);
    }

    private static CurveInput Share(Parameter share, string name) =>
        CurveInput.Share(Curve.Flat(share ?? throw new ArgumentNullException(name)), name);

    private static void AddBySign(ReadOnlySpan<double> amounts, double ifAbove, double ifBelow, Span<double> scratch, Span<double> values)
    {
        TensorPrimitives.Max(amounts, 0, scratch);
        TensorPrimitives.MultiplyAdd(scratch, ifAbove - ifBelow, values, values);
        TensorPrimitives.MultiplyAdd(amounts, ifBelow, values, values);
    }

    private double Counts(BilateralPart source) => part is null || part == source ? 1 : 0;
}
