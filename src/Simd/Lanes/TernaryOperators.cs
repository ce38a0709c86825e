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

/// <summary>x * y and z, each with a sign of 1 or -1. It rounds as a product and then a sum do.</summary>
internal readonly struct ProductSumOp(double productSign, double otherSign) : ITernaryOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y, TV z)
        where TV : struct, ILanes<TV> => TV.Fma(x * y, productSign, z * otherSign);
}

/// <summary>factor * x + otherFactor * z, with each product rounded.</summary>
internal readonly struct ScaledSumOp(double factor, double otherFactor) : ITernaryOperator
{
    [MethodImpl(AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y, TV z)
        where TV : struct, ILanes<TV> => (x * factor) + (z * otherFactor);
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
