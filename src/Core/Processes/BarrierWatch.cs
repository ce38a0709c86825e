using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>
/// Finds the paths that touch a barrier within a step. Between its ends a coordinate is a Brownian bridge, whose extreme is drawn. So
/// barriers on one side of a component are touched in their order.
/// </summary>
internal readonly struct BarrierWatch(Arena arena, Transition transition, int paths)
{
    private readonly RowBlock _from = arena.Take(transition.Dimension, paths), _volatility = arena.Take(transition.Dimension, paths);
    private readonly Row _chances = arena.Take(paths);

    public void BeginStep(RowBlock coordinates) => coordinates.CopyTo(_from);

    /// <summary>Writes each barrier's <see cref="Clause.TouchRow"/>. Paths without random numbers go straight.</summary>
    public void EndStep(in PathStep step, RowBlock coordinates, RandomDraw? random, RowBlock memory)
    {
        ContractTerms contract = transition.Snapshot.Contract;
        _volatility.All.Fill(Math.Sqrt(step.Length));
        transition.TimesVolatility(_volatility, step.Coefficients, _volatility);
        foreach (int index in contract.Clauses.Barriers)
        {
            Clause barrier = contract.Clauses.All[index];
            _chances.Fill(double.MaxValue);
            random?.ForExtreme(barrier.Component, barrier.IsUpper, _chances);
            (int j, double level) = (barrier.Component, transition.ToCoordinate(contract.LevelOf(index)));
            Lanes.Run(new TouchKernel(level, barrier.IsUpper ? 1 : -1, _from[j], coordinates[j], _volatility[j], _chances));
            _chances.CopyTo(memory[barrier.TouchRow]);
        }
    }

    /// <summary>Turns standard normal numbers into 1 where the level is touched, which has the chance exp(-2 a b / variance).</summary>
    private readonly struct TouchKernel(double level, double side, Row from, Row to, Row deviations, Row numbers) : IKernel
    {
        private const double MostDeviations = 8;

        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            for (int i = 0; i < numbers.Length; i += TV.Count)
            {
                TV a = (level - Lanes.Load<TV>(from, i)) * side, b = TV.Max((level - Lanes.Load<TV>(to, i)) * side, 0.0);
                TV uniform = LaneNormal.Cdf(LaneMath.Clamp(Lanes.Load<TV>(numbers, i), -MostDeviations, MostDeviations));
                TV deviation = Lanes.Load<TV>(deviations, i), room = deviation * deviation * LaneMath.LogOfNormal(uniform) * -0.5;
                Lanes.Store(TV.IfLess(room, TV.Max(a, 0.0) * b, 0.0, 1.0), numbers, i);
            }
        }
    }
}
