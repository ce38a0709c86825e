namespace FastBsde.Spaces;

/// <summary>The size of a value x.</summary>
internal readonly struct NodeSizeOp(double magnitude) : ILaneOperator
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.Abs(x) + magnitude;
}

/// <summary>A value x of size y, with 0 in place of what only rounding has taken below it.</summary>
internal readonly struct FlushRoundingOp : ILaneOperator
{
    private const double Rounding = 1e-12;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.IfLess(x, y * -Rounding, x, TV.Max(x, 0.0));
}

/// <summary>Of two slopes x and y, the one that is nearer 0, since the other may be across a jump.</summary>
internal readonly struct NearestZeroOp : ILaneOperator
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.IfLess(0.0, x, x, TV.IfLess(y, 0.0, y, 0.0));
}

/// <summary>The same, up to a limit.</summary>
internal readonly struct GrowthOp(double most) : ILaneOperator
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV> => TV.Min(default(NearestZeroOp).Apply(x, y), most);
}

/// <summary>Below 0 if diffusions x and y are too small for a covariance z.</summary>
internal readonly struct DeterminantOp : ITernaryOperator
{
    // Slopes that are taken over a kink mix two policies.
    private const double Slack = 1.01;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y, TV z)
        where TV : struct, ILanes<TV> => (x * y * (4 * Slack)) - (z * z);
}

/// <summary>A residual x over a size y, less what the least nudge of gamma makes of a diagonal z.</summary>
internal readonly struct ExcessResidualOp(double nudgeOfGamma) : ITernaryOperator
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y, TV z)
        where TV : struct, ILanes<TV> => TV.Max((TV.Abs(x) / y) - (TV.Abs(z) * (4 * nudgeOfGamma)), 0.0);
}
