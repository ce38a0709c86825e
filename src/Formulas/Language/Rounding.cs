using System.Numerics;
using System.Runtime.CompilerServices;

namespace FastBsde.Formulas;

/// <summary>
/// Floor, ceiling and rounding, with halves away from zero. As in a spreadsheet, a number that misses a step only in its last digits
/// counts as on it: 100 * 0.29 is 28.999999999999996, and its floor is 29.
/// </summary>
internal static class Rounding
{
    // The share of a number by which it may miss: enough for 365 * (T - t) on the last day.
    private const double RelativeSlack = 1e-13;

    // Without this limit, the slack would move large whole numbers.
    private const double MostSlack = 1e-6;

    /// <summary>It never gives a negative zero, which would be printed with its sign.</summary>
    public static double Apply(Op op, double a)
    {
        double slack = Math.Min(Math.Abs(a) * RelativeSlack, MostSlack);
        return 0.0 + op switch
        {
            Op.Floor => Math.Floor(a + slack),
            Op.Ceiling => Math.Ceiling(a - slack),
            _ => Math.Round(a + Math.CopySign(slack, a), MidpointRounding.AwayFromZero),
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Apply(Op op, ReadOnlySpan<double> row, Span<double> target)
    {
        int i = 0;
        for (; i <= target.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            Vector<double> a = new(row[i..]), slack = Vector.Min(Vector.Abs(a) * RelativeSlack, new Vector<double>(MostSlack));
            Vector<double> whole = op switch
            {
                Op.Floor => Vector.Floor(a + slack),
                Op.Ceiling => Vector.Ceiling(a - slack),
                _ => Vector.Round(a + Vector.CopySign(slack, a), MidpointRounding.AwayFromZero),
            };
            Vector.AndNot(whole, Vector.Equals<double>(whole, Vector<double>.Zero)).CopyTo(target[i..]);
        }

        for (; i < target.Length; i++)
            target[i] = Apply(op, row[i]);
    }
}
