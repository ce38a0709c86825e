namespace FastBsde.Formulas;

/// <summary>The operations on single numbers. A NaN passes through comparisons, so that it cannot hide in a condition.</summary>
internal static class ScalarOps
{
    /// <summary>An operation takes its operands from the left, and ignores the rest.</summary>
    public static double Apply(Op op, double a, double b, double c) => op switch
    {
        Op.Add => a + b,
        Op.Subtract => a - b,
        Op.Multiply => a * b,
        Op.Divide => a / b,
        Op.Max => Math.Max(a, b),
        Op.Min => Math.Min(a, b),
        Op.Power => Math.Pow(a, b),
        >= Op.Less and <= Op.Unequal => double.IsNaN(a) || double.IsNaN(b) ? double.NaN : Holds(op, a, b) ? 1 : 0,
        Op.If => double.IsNaN(a) ? a : a != 0 ? b : c,
        Op.Abs => Math.Abs(a),
        Op.Exp => Math.Exp(a),
        Op.Log => Math.Log(a),
        Op.Sqrt => Math.Sqrt(a),
        Op.Sin => Math.Sin(a),
        Op.Cos => Math.Cos(a),
        Op.Tan => Math.Tan(a),
        Op.Atan => Math.Atan(a),
        Op.Tanh => Math.Tanh(a),
        Op.Floor or Op.Ceiling or Op.Round => Rounding.Apply(op, a),
        _ => a,
    };

    private static bool Holds(Op op, double a, double b) => op switch
    {
        Op.Less => a < b,
        Op.AtMost => a <= b,
        Op.Greater => a > b,
        Op.AtLeast => a >= b,
        Op.Equal => a == b,
        _ => a != b,
    };
}
