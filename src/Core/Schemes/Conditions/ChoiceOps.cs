using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>What one side gains by an outcome x over an outcome y. A tie within rounding is no gain.</summary>
/// <param name="sign">1 for the holder, and -1 for the issuer.</param>
internal readonly struct GainOp(double sign) : ILaneOperator
{
    private const double TieShare = 1e-10;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.Fma(TV.Abs(x), -TieShare, (x - y) * sign);
}

/// <summary>
/// Above 0 where the holder should end the contract for a payoff x, and not hold a value y. A fit that dips below a payoff of 0 is no
/// reason to, if the true value cannot. Against an exact value, a payoff that is as good and worth having is taken.
/// </summary>
internal readonly struct ExerciseOp(Continuation continuation) : ILaneOperator
{
    private readonly double _leastPayoff = continuation == Continuation.Fitted ? -1 : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV>
    {
        if (continuation == Continuation.Exact)
            return TV.IfLess(y, x, 1.0, TV.IfLess(x, y, -1.0, TV.IfLess(0.0, x, 1.0, -1.0)));
        TV gain = new GainOp(1).Apply(x, y);
        return TV.IfLess(_leastPayoff, TV.Abs(x), gain, -TV.Abs(gain));
    }
}
