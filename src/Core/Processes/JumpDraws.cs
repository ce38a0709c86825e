using System.Numerics.Tensors;
using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>Draws what one component's jumps add to its logarithm over a step, for a block of paths.</summary>
internal readonly struct JumpDraws(Arena arena, int paths)
{
    // No count is drawn that is more than this many standard deviations from its mean, and this many jumps more.
    private const double CountDeviations = 9, SpareJumps = 20;

    private readonly Row _numbers = arena.Take(paths), _counts = arena.Take(paths), _sizes = arena.Take(paths);

    /// <summary>The sizes are compensated, and last until the next call.</summary>
    public Row Draw(in JumpLaw law, in RandomDraw random, int component, double length)
    {
        _sizes.Fill(-law.Compensator * length);
        random.ForJumps(component, round: 0, _numbers);
        int most = DrawCounts(law.Intensity * length);
        if (law.IsNormal && most > 0)
        {
            random.ForJumps(component, round: 1, _numbers);
            Rows.Map(new NormalSumOp(law.Mean, law.Deviation), _counts, _numbers, _numbers);
            Rows.AddScaled(1, _numbers, _sizes);
        }

        for (int jump = 1; jump <= most && !law.IsNormal; jump++)
        {
            random.ForJumps(component, jump, _numbers);
            Rows.Map(new ExponentialJumpOp(law, jump), _counts, _numbers, _numbers);
            Rows.AddScaled(1, _numbers, _sizes);
        }

        return _sizes;
    }

    // Inverts Poisson's distribution at the normal numbers, and returns the largest count.
    private int DrawCounts(double mean)
    {
        Rows.Map(default(NormalCdfOp), _numbers, _numbers);
        double highest = TensorPrimitives.Max<double>(_numbers), spread = CountDeviations * Math.Sqrt(mean), logChance = -mean, below = 0;
        int count = 0, fewest = (int)Math.Max(mean - spread, 0);
        _counts.Fill(fewest);
        for (; count < mean + spread + SpareJumps && (below += Math.Exp(logChance)) < highest; logChance += Math.Log(mean / ++count))
        {
            if (count >= fewest)
                Rows.Map(new CountAboveOp(below), _numbers, _counts, _counts);
        }

        return count;
    }

    private readonly struct CountAboveOp(double level) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.IfLess(level, x, y + 1.0, y);
    }

    /// <summary>The sum of x normal jumps, from a standard normal number y.</summary>
    private readonly struct NormalSumOp(double mean, double deviation) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.Fma(TV.Sqrt(x) * deviation, y, x * mean);
    }

    /// <summary>One of x double-exponential jumps, from a standard normal number y, or 0 if there are too few.</summary>
    private readonly struct ExponentialJumpOp(JumpLaw law, int number) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV>
        {
            TV uniform = LaneNormal.Cdf(y), down = 1 - law.UpProbability;
            TV tail = TV.IfLess(uniform, down, uniform / down, (1.0 - uniform) / TV.Max(law.UpProbability, Tiny.Number));
            TV size = LaneMath.LogOfNormal(TV.Max(tail, Tiny.Number)) * TV.IfLess(uniform, down, 1 / law.DownRate, -1 / law.UpRate);
            return TV.IfLess(x, number, 0.0, size);
        }
    }
}
