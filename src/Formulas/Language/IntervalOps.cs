namespace FastBsde.Formulas;

/// <summary>The operations on intervals: a result holds every value that <see cref="ScalarOps"/> gives on the operands' values.</summary>
internal static class IntervalOps
{
    public static Interval Anything => new(double.NegativeInfinity, double.PositiveInfinity);

    private static Interval Either => new(0, 1);

    public static Interval Point(double value) => Tidy(new Interval(value, value));

    /// <summary>An operation takes its operands from the left, and ignores the rest. One of a single operand repeats it.</summary>
    public static Interval Apply(Op op, Interval a, Interval b, Interval c) => Tidy(op switch
    {
        Op.Add => new Interval(a.Lower + b.Lower, a.Upper + b.Upper),
        Op.Subtract => new Interval(a.Lower - b.Upper, a.Upper - b.Lower),
        Op.Multiply => AtCorners(op, a, b),
        Op.Divide => b.Contains(0) ? Anything : AtCorners(op, a, b),
        Op.Max or Op.Min or Op.Exp or Op.Atan or Op.Tanh or Op.Floor or Op.Ceiling or Op.Round => Rising(op, a, b),
        Op.Log or Op.Sqrt => Rising(op, a with { Lower = Math.Max(a.Lower, 0) }, b),
        Op.Power => Power(a, b),
        Op.Less or Op.AtMost => Rising(op, new Interval(a.Upper, a.Lower), new Interval(b.Lower, b.Upper)),
        Op.Greater or Op.AtLeast => Rising(op, a, new Interval(b.Upper, b.Lower)),
        Op.Equal or Op.Unequal => Overlap(a, b) && a.Hull(b).Width > 0 ? Either : Point(ScalarOps.Apply(op, a.Lower, b.Lower, 0)),
        Op.If => !a.Contains(0) ? b : a.Width == 0 ? c : b.Hull(c),
        Op.Abs => Abs(a),
        Op.Sin => Cosine(new Interval(a.Lower - (Math.PI / 2), a.Upper - (Math.PI / 2))),
        Op.Cos => Cosine(a),
        Op.Tan => Cosine(a).Contains(0) ? Anything : Rising(op, a, b),
        Op.Product => a.Lower >= 0 ? Anything with { Lower = 0 } : Anything,
        _ => a,
    });

    public static Interval Square(Interval a) => Apply(Op.Multiply, Abs(a), Abs(a), default);

    /// <summary>Whether an operation may pass from one branch to another while its operands stay within these.</summary>
    public static bool MaySwitch(Op op, Interval a, Interval b, Interval result) => op switch
    {
        >= Op.Less and <= Op.Unequal or Op.Floor or Op.Ceiling or Op.Round => result.Width > 0,
        Op.If => a.Contains(0) && a.Width > 0,
        Op.Abs => a.Lower < 0 && a.Upper > 0,
        Op.Max or Op.Min => a.Lower < b.Upper && b.Lower < a.Upper,
        _ => false,
    };

    private static Interval Tidy(Interval a) => double.IsNaN(a.Lower) || double.IsNaN(a.Upper) ? Anything : a;

    private static bool Overlap(Interval a, Interval b) => a.Lower <= b.Upper && b.Lower <= a.Upper;

    private static Interval Abs(Interval a) => new(Math.Max(Math.Max(a.Lower, -a.Upper), 0), Math.Max(-a.Lower, a.Upper));

    private static Interval Rising(Op op, Interval a, Interval b) =>
        new(ScalarOps.Apply(op, a.Lower, b.Lower, 0), ScalarOps.Apply(op, a.Upper, b.Upper, 0));

    private static Interval AtCorners(Op op, Interval a, Interval b)
    {
        // An infinite end stands for large numbers, whose product with 0 is 0.
        Interval At(double x, double y) => Point(op == Op.Multiply && (x == 0 || y == 0) ? 0 : ScalarOps.Apply(op, x, y, 0));
        return At(a.Lower, b.Lower).Hull(At(a.Lower, b.Upper)).Hull(At(a.Upper, b.Lower)).Hull(At(a.Upper, b.Upper));
    }

    private static Interval Power(Interval a, Interval b)
    {
        if (b.Width == 0 && double.IsEvenInteger(b.Lower))
            return AtCorners(Op.Power, Abs(a), b);
        bool isMonotone = a.Lower >= 0 || (b.Width == 0 && double.IsInteger(b.Lower) && (b.Lower > 0 || a.Upper < 0));
        return isMonotone ? AtCorners(Op.Power, a, b) : Anything;
    }

    private static Interval Cosine(Interval a)
    {
        bool Passes(double angle) => !(Math.Ceiling((a.Lower - angle) / Math.Tau) > (a.Upper - angle) / Math.Tau);
        (double first, double last) = (Math.Cos(a.Lower), Math.Cos(a.Upper));
        return new Interval(Passes(Math.PI) ? -1 : Math.Min(first, last), Passes(0) ? 1 : Math.Max(first, last));
    }
}
