using System.Numerics.Tensors;

namespace FastBsde.Problems;

/// <summary>
/// Discounting, and the diffusion of the volatilities within a range that is best or worst for the holder, in place of the model's own.
/// A component that is no asset keeps its volatility.
/// </summary>
/// <param name="rate">The discount rate.</param>
/// <param name="low">The least relative volatility.</param>
/// <param name="high">The greatest.</param>
/// <param name="sign">1 for the highest value, and -1 for the lowest.</param>
internal sealed class UncertainVolatilityDriver(Curve rate, Curve low, Curve high, double sign) : BuiltInDriver(
    new CurveSet(
        CurveInput.Finite(rate, nameof(rate)),
        CurveInput.NotNegative(low, "the low volatility"),
        CurveInput.NotNegative(high, "the high volatility")),
    DriverNeeds.State | DriverNeeds.Gamma)
{
    private const int Rate = 0, Low = 1, High = 2;

    public override void Evaluate(in Binding binding, in DriverInputs inputs, Span<double> values)
    {
        var range = new Interval(Rates.At(Low, binding, inputs.Time), Rates.At(High, binding, inputs.Time));
        if (range.Width < 0)
            throw new InvalidProblemException(Invariant($"The low volatility is {range.Lower}, above the high one of {range.Upper}."));

        if (inputs.State.Dimension == 1)
            OfOneAsset(inputs, range, values);
        else
            OfTwoComponents(inputs, range, values);
        TensorPrimitives.MultiplyAdd(inputs.Y, -Rates.At(Rate, binding, inputs.Time), values, values);
    }

    // The greatest of own * s^2 + mixed * s, for an s within a range.
    private static double Greatest(double own, double mixed, Interval range)
    {
        double At(double s) => ((own * s) + mixed) * s;
        return own < 0 ? At(Math.Clamp(-mixed / (2 * own), range.Lower, range.Upper)) : Math.Max(At(range.Lower), At(range.Upper));
    }

    private void OfOneAsset(in DriverInputs inputs, Interval range, Span<double> values)
    {
        ReadOnlySpan<double> x = inputs.State[0], gamma = inputs.Gamma[0], own = inputs.Volatility[0];
        for (int i = 0; i < values.Length; i++)
        {
            double chosen = x[i] * (sign * gamma[i] > 0 ? range.Upper : range.Lower);
            values[i] = ((chosen * chosen) - (own[i] * own[i])) * gamma[i] / 2;
        }
    }

    // The diffusion is a quadratic form in the two volatilities, so its extreme lies on a side of their rectangle.
    private void OfTwoComponents(in DriverInputs inputs, Interval range, Span<double> values)
    {
        Interval Scaled(double spot) => new(Math.Abs(spot) * range.Lower, Math.Abs(spot) * range.Upper);
        for (int i = 0; i < values.Length; i++)
        {
            (double ownFirst, double ownSecond) = (inputs.Volatility[0][i], inputs.Volatility[1][i]);
            (double a, double b) = (sign * inputs.Gamma[0][i] / 2, sign * inputs.Gamma[1][i] / 2);
            double mixed = sign * inputs.Correlation * inputs.CrossGamma[i];
            Interval first = Scaled(inputs.State[0][i]);
            Interval second = inputs.UntradedComponents > 0 ? new Interval(ownSecond, ownSecond) : Scaled(inputs.State[1][i]);

            double WithFirstAt(double s) => (a * s * s) + Greatest(b, mixed * s, second);
            double WithSecondAt(double s) => (b * s * s) + Greatest(a, mixed * s, first);
            double greatest = Math.Max(
                Math.Max(WithFirstAt(first.Lower), WithFirstAt(first.Upper)),
                Math.Max(WithSecondAt(second.Lower), WithSecondAt(second.Upper)));
            double ofModel = (a * ownFirst * ownFirst) + (mixed * ownFirst * ownSecond) + (b * ownSecond * ownSecond);
            values[i] = sign * (greatest - ofModel);
        }
    }
}
