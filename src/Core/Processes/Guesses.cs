using System.Numerics.Tensors;
using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>What a solve takes from trial points, where the functions do not say. Every later call of them checks it.</summary>
[Flags]
internal enum Guesses
{
    None = 0,
    OnlyDiscounts = 1,
    NoRunningCost = 2,
    TerminalIsNotNegative = 4,
}

internal static class GuessesExtensions
{
    // HasFlag allocates until its caller has been optimised.
    public static bool Has(this Guesses guesses, Guesses any) => (guesses & any) != 0;
}

/// <summary>Ends a solve that has shown its analysis to be wrong, so that it can start again with what it has learnt.</summary>
internal abstract class SetbackException : Exception;

/// <summary>Ends a solve whose guess has turned out wrong, so that it can start again without it.</summary>
internal sealed class WrongGuessException(Guesses guess) : SetbackException
{
    public Guesses Guess => guess;
}

/// <summary>One worker's check of the guesses, at the very points from which the solution is made.</summary>
internal readonly struct GuessCheck
{
    private const double Rounding = 1e-10;

    private readonly Guesses _guesses;
    private readonly RowBlock _noGradient;
    private readonly Row _y, _values;

    public GuessCheck(Arena arena, Guesses guesses, int dimension, int points)
    {
        _guesses = guesses;
        points = CallsDriver ? points : 0;
        _noGradient = arena.Take(dimension, points);
        _y = arena.Take(points);
        _values = arena.Take(points);
    }

    public bool CallsDriver => Has(Guesses.OnlyDiscounts | Guesses.NoRunningCost);

    public void OfTerminal(ReadOnlySpan<double> values)
    {
        if (Has(Guesses.TerminalIsNotNegative) && HasNegative(values))
            throw new WrongGuessException(Guesses.TerminalIsNotNegative);
    }

    /// <summary>Calls the driver again with no gradient, and with a Y of 1 for its rate or of 0 for its running cost.</summary>
    public void OfDriver(in Bound<DriverFunction> driver, Row scratch, in DriverInputs inputs, ReadOnlySpan<double> values)
    {
        (Row y, Row plain) = (_y[..values.Length], _values[..values.Length]);
        var none = new ReadOnlyBlock(_noGradient.Narrowed(values.Length));
        y.Fill(Has(Guesses.OnlyDiscounts) ? 1 : 0);
        DriverInputs bare = inputs with { Y = y, Z = inputs.Z.Count > 0 ? none : default, Delta = inputs.Delta.Count > 0 ? none : default };
        driver.Function.Evaluate(driver.With(scratch), bare, plain);
        if (Has(Guesses.OnlyDiscounts) ? !AreProportional(values, plain, inputs.Y) : HasNegative(plain))
            throw new WrongGuessException(Has(Guesses.OnlyDiscounts) ? Guesses.OnlyDiscounts : Guesses.NoRunningCost);
    }

    private static bool HasNegative(ReadOnlySpan<double> values) => TensorPrimitives.MinNumber(values) < 0;

    // Values that are not finite pass, and are reported as such by the caller.
    private static bool AreProportional(ReadOnlySpan<double> values, Row rates, ReadOnlySpan<double> y)
    {
        Rows.Multiply(rates, y, rates);
        Rows.AddScaled(-1, values, rates);
        double size = Rows.Magnitude(values) + Rows.Magnitude(y);
        return !double.IsFinite(size) || Rows.Magnitude(rates) <= Rounding * size;
    }

    private bool Has(Guesses any) => _guesses.Has(any);
}
