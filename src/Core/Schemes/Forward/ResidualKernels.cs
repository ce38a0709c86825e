namespace FastBsde.Schemes;

/// <summary>Turns the driver's values at two opposite moves of Z into its change along dW, and adds to the remainder.</summary>
internal readonly struct CentralDifferences(ResidualRows rows, double step) : IKernel
{
    [MethodImpl(Lanes.Kernel)]
    public void Run<TV>()
        where TV : struct, ILanes<TV>
    {
        for (int i = 0; i < rows.Tilt.Length; i += TV.Count)
        {
            TV up = Lanes.Load<TV>(rows.Up, i), down = Lanes.Load<TV>(rows.Down, i);
            TV curvature = (((up + down) * 0.5) - Lanes.Load<TV>(rows.Driver, i)) * step;
            Lanes.Store(TV.Fma(Lanes.Load<TV>(rows.Weight, i), curvature, Lanes.Load<TV>(rows.Remainder, i)), rows.Remainder, i);
            Lanes.Store((up - down) / (Lanes.Load<TV>(rows.MoveSize, i) * 2.0), rows.Tilt, i);
        }
    }
}

/// <summary>Adds a step's residual to each path's total, and carries its weight on under the linearised driver.</summary>
internal readonly struct AddResiduals(ResidualRows rows, double half, double growth, double lateWeight) : IKernel
{
    [MethodImpl(Lanes.Kernel)]
    public void Run<TV>()
        where TV : struct, ILanes<TV>
    {
        for (int i = 0; i < rows.Total.Length; i += TV.Count)
        {
            TV early = Lanes.Load<TV>(rows.Driver, i), tilt = Lanes.Load<TV>(rows.Tilt, i);
            TV late = Lanes.Load<TV>(rows.NextDriver, i) - Lanes.Load<TV>(rows.NextPush, i);
            TV arrived = (Lanes.Load<TV>(rows.NextValue, i) * growth) + (late * lateWeight) + (early * half);
            TV residual = arrived - Lanes.Load<TV>(rows.Value, i) - Lanes.Load<TV>(rows.Hedge, i);
            TV weight = Lanes.Load<TV>(rows.Weight, i) * LaneMath.Exp(Lanes.Load<TV>(rows.Slope, i));
            TV tilted = residual + (tilt * (residual + ((late - early) * half)));
            Lanes.Store(TV.Fma(weight, tilted, Lanes.Load<TV>(rows.Total, i)), rows.Total, i);
            Lanes.Store(TV.IfLess(0.0, Lanes.Load<TV>(rows.Survives, i), weight * growth * (tilt + 1.0), 0.0), rows.Weight, i);
            Lanes.Store(residual, rows.Residual, i);
            TV square = weight * residual * residual;
            Lanes.Store(square + Lanes.Load<TV>(rows.ResidualSquares, i), rows.ResidualSquares, i);
            Lanes.Store(TV.Fma(weight, square, Lanes.Load<TV>(rows.TermSquares, i)), rows.TermSquares, i);
        }
    }
}
