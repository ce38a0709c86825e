namespace FastBsde;

/// <summary>
/// Keeps a step's outcomes above a bound at which the volatility vanishes, with the step's mean and variance. Cutting
/// them off alone would leave an error of lower order than the scheme's. So they are cut off, scaled back to the mean, and
/// mixed with a spike at the highest outcomes until the variance is back too.
/// </summary>
/// <remarks>The spike has a height for each outcome, with a weighted mean of 1.</remarks>
internal readonly unsafe struct AboveBound(double bound, double* mean, double* deviation, double* weights, double* spike, int outcomes, double* states, int count) : IKernel
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run<TV>()
        where TV : struct, ILanes<TV>
    {
        double spikeSquare = 0;
        for (int row = 0; row < outcomes; row++)
            spikeSquare += weights[row] * spike[row] * spike[row];
        for (int i = 0; i < count; i += TV.Count)
        {
            // Heights above the bound are in units of their mean.
            TV height = TV.Max(TV.Load(mean + i) - bound, 1e-100), first = 0.0, second = 0.0, cross = 0.0, lowest = double.MaxValue;
            for (int row = 0; row < outcomes; row++)
            {
                TV outcome = TV.Load(states + (row * count) + i) - bound, cut = TV.Max(outcome, 0.0), weighted = cut * weights[row];
                (first, second, cross, lowest) = (first + weighted, TV.Fma(weighted, cut, second), TV.Fma(weighted, spike[row], cross), TV.Min(lowest, outcome));
            }

            TV relative = TV.Min(TV.Abs(TV.Load(deviation + i)) / height, 1e3), slack = TV.Min(lowest, 2.0 - (relative * relative));
            if (TV.AllLess(0.0, slack))
                continue;
            TV scale = 1.0 / (first + 1e-100);
            second *= scale * scale;
            TV missing = TV.IfLess(slack, 0.0, TV.Max(TV.Fma(relative, relative, 1.0) - second, 0.0), 0.0), slope = (cross * scale) - second;
            TV share = TV.Min(missing / (slope + TV.Sqrt(TV.Max(TV.Fma(spikeSquare - second - (slope * 2.0), missing, slope * slope), 0.0)) + 1e-100), 1.0);
            TV kept = (1.0 - share) * scale * height, added = share * height;
            for (int row = 0; row < outcomes; row++)
                TV.Fma(TV.Max(TV.Load(states + (row * count) + i) - bound, 0.0), kept, TV.Fma(added, spike[row], bound)).Store(states + (row * count) + i);
        }
    }
}

/// <summary>
/// One outcome of Andersen's quadratic step, from the step's mean x and deviation y. It stays above the bound and has a
/// square-root process's skew. Its variance falls short where it would be more than twice the squared height.
/// </summary>
internal readonly struct SquaredStepOp(double bound, double noise) : ILaneOperator
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV>
    {
        TV height = TV.Max(x - bound, 1e-100), relative = LaneMath.Clamp(y / height, -Math.Sqrt(2), Math.Sqrt(2));
        TV steady = TV.Sqrt(TV.Max(TV.Fma(relative * relative, -0.5, 1.0), 0.0));
        TV root = TV.Fma(relative / TV.Sqrt(TV.Fma(steady, 2.0, 2.0)), noise, TV.Sqrt(steady));
        return TV.Fma(root * root, height, bound);
    }
}
