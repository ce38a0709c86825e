namespace FastBsde.Simd;

/// <summary>An element-wise function of one or two rows, for the Map of <see cref="Rows"/>.</summary>
internal interface ILaneOperator
{
    TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV>;
}

internal readonly struct AffineOp(double scale, double shift) : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.Fma(x, scale, shift);
}

internal readonly struct MixOp(double a, double b) : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.Fma(x, a, y * b);
}

/// <summary>y + weight * x * x.</summary>
internal readonly struct AddSquareOp(double weight) : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.Fma(x * x, weight, y);
}

internal readonly struct MultiplyOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => x * y;
}

internal readonly struct DivideOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => x / y;
}

internal readonly struct MaxOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.Max(x, y);
}

internal readonly struct ClampOp(double lowest, double highest) : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => LaneMath.Clamp(x, lowest, highest);
}

internal readonly struct MinOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.Min(x, y);
}

/// <summary>y where x is above 0, and 0 elsewhere, whatever y is there.</summary>
internal readonly struct WherePositiveOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.IfLess(0.0, x, y, 0.0);
}

/// <summary>0 where x is above 0, and y elsewhere.</summary>
internal readonly struct ZeroWherePositiveOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.IfLess(0.0, x, 0.0, y);
}

internal readonly struct IdentityOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => x;
}

internal readonly struct AbsOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.Abs(x);
}

/// <summary>x if it is finite, and else y.</summary>
internal readonly struct FiniteOrOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.IfLess(TV.Abs(x), double.MaxValue, x, y);
}

/// <summary>x / y, or 0 where y is 0 or nearly.</summary>
internal readonly struct RatioOrZeroOp(double smallestDivisor) : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.IfLess(smallestDivisor, TV.Abs(y), x / y, 0.0);
}

internal readonly struct ExpOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => LaneMath.Exp(x);
}

/// <summary>scale * sinh(x) + shift.</summary>
internal readonly struct SinhOp(double scale, double shift) : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV>
    {
        TV grown = LaneMath.Exp(x);
        return TV.Fma(grown - (1.0 / grown), scale / 2, shift);
    }
}

internal readonly struct LogOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => LaneMath.Log(x);
}

internal readonly struct PowOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => LaneMath.Pow(x, y);
}

internal readonly struct AtanOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => LaneMath.Atan(x);
}

internal readonly struct TanhOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => LaneMath.Tanh(x);
}

internal readonly struct NormalCdfOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => LaneNormal.Cdf(x);
}

internal readonly struct NormalQuantileOp : ILaneOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => LaneNormal.Quantile(x);
}
