namespace FastBsde;

/// <summary>
/// What a payoff x gains over the value held y, positive only where exercise is worth it. A tie within rounding is no
/// reason to exercise, and neither is a fit that dips below a payoff of 0 when the true value cannot.
/// </summary>
internal readonly struct ExcessOp(bool valueMayBeNegative) : ILaneOperator
{
    private readonly double _leastPayoff = valueMayBeNegative ? -1 : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV>
    {
        TV size = TV.Abs(x), excess = TV.Fma(size, -1e-10, x - y);
        return TV.IfLess(_leastPayoff, size, excess, -TV.Abs(excess));
    }
}
