namespace FastBsde.Simd;

/// <summary>An element-wise function of three rows.</summary>
internal interface ITernaryOperator
{
    TV Apply<TV>(TV x, TV y, TV z)
        where TV : struct, ILanes<TV>;
}

internal readonly struct AddProductOp : ITernaryOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y, TV z)
        where TV : struct, ILanes<TV> => TV.Fma(x, y, z);
}

internal readonly struct SelectOp : ITernaryOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y, TV z)
        where TV : struct, ILanes<TV> => TV.IfLess(0.0, x, y, z);
}

internal readonly struct DifferenceWhereOp : ITernaryOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y, TV z)
        where TV : struct, ILanes<TV> => TV.IfLess(0.0, x, y - z, 0.0);
}
