using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Keeps a step's outcomes above a bound at which the volatility vanishes, with the step's mean and variance. Cutting
/// them off alone would leave an error of lower order than the scheme's. So they are cut off, scaled back to the mean, and
/// mixed with a spike at the highest outcomes until the variance is back too.
/// </summary>
/// <remarks>The spike has a height for each outcome, with a weighted mean of 1.</remarks>
internal readonly struct AboveBound(double bound, Row mean, Row deviation, Row weights, Row spike, RowBlock outcomes) : IKernel
{
    // No rule's spike can give a deviation of more means than this.
    private const double MostRelativeDeviation = 1e3;

    [MethodImpl(Lanes.Kernel)]
    public void Run<TV>()
        where TV : struct, ILanes<TV>
    {
        (RowBlock states, double floor) = (outcomes, bound);
        ReadOnlySpan<double> chances = weights, heights = spike[..chances.Length];
        double spikeSquare = 0;
        for (int row = 0; row < chances.Length; row++)
            spikeSquare += chances[row] * heights[row] * heights[row];
        for (int i = 0; i < states.Width; i += TV.Count)
        {
            TV first = 0.0, second = 0.0, cross = 0.0, lowest = double.MaxValue;
            for (int row = 0; row < chances.Length; row++)
            {
                TV outcome = Lanes.Load<TV>(states[row], i) - floor, cut = TV.Max(outcome, 0.0), weighted = cut * chances[row];
                (first, second, cross) = (first + weighted, TV.Fma(weighted, cut, second), TV.Fma(weighted, heights[row], cross));
                lowest = TV.Min(lowest, outcome);
            }

            // Heights above the bound are in units of their mean.
            TV height = TV.Max(Lanes.Load<TV>(mean, i) - floor, Tiny.Number);
            TV relative = TV.Min(TV.Abs(Lanes.Load<TV>(deviation, i)) / height, MostRelativeDeviation);
            TV slack = TV.Min(lowest, 2.0 - (relative * relative));
            if (TV.AllLess(0.0, slack))
                continue;

            // The spike's share is the root of a quadratic.
            TV scale = 1.0 / (first + Tiny.Number);
            second *= scale * scale;
            TV missing = TV.IfLess(slack, 0.0, TV.Max(TV.Fma(relative, relative, 1.0) - second, 0.0), 0.0);
            TV slope = (cross * scale) - second;
            TV discriminant = TV.Max(TV.Fma(spikeSquare - second - (slope * 2.0), missing, slope * slope), 0.0);
            TV share = TV.Min(missing / (slope + TV.Sqrt(discriminant) + Tiny.Number), 1.0);
            TV kept = (1.0 - share) * scale * height, added = share * height;
            for (int row = 0; row < heights.Length; row++)
            {
                Row outcome = states[row];
                Lanes.Store(TV.Fma(TV.Max(Lanes.Load<TV>(outcome, i) - floor, 0.0), kept, TV.Fma(added, heights[row], floor)), outcome, i);
            }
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
        TV height = TV.Max(x - bound, Tiny.Number), relative = LaneMath.Clamp(y / height, -Math.Sqrt(2), Math.Sqrt(2));
        TV steady = TV.Sqrt(TV.Max(TV.Fma(relative * relative, -0.5, 1.0), 0.0));
        TV root = TV.Fma(relative / TV.Sqrt(TV.Fma(steady, 2.0, 2.0)), noise, TV.Sqrt(steady));
        return TV.Fma(root * root, height, bound);
    }
}
