using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// The states that an Euler step reaches when its noise takes the values of a Gauss-Hermite rule: 7 in one dimension, and 5 by
/// 3 in two. The leader is the component whose noise is drawn first, and the follower's is drawn given that. Near a lower
/// bound the outcomes are reshaped, with the step's mean and variance kept.
/// </summary>
internal sealed class EulerOutcomes(EulerTransition transition)
{
    // A deviation below this is none, and is not divided by.
    private const double NoDeviation = 1e-50;

    private static readonly (double Node, double Weight)[] Three = Symmetric((0, 2.0 / 3), (1.7320508075688772, 1.0 / 6));

    private static readonly (double Node, double Weight)[] Five =
        Symmetric((0, 8.0 / 15), (1.355626179974266, 0.22207592200561257), (2.8569700138728056, 0.011257411327720677));

    private static readonly (double Node, double Weight)[] Seven = Symmetric(
        (0, 16.0 / 35),
        (1.1544053947399682, 0.2401231786050127),
        (2.366759410734541, 0.03075712396758652),
        (3.7504397177257425, 0.000548268855972217));

    private (double Node, double Weight)[] _leaderRule = Seven;
    private Row _leaderWeights, _leaderSpike, _weights, _followerSpike;
    private bool _hasFollower;

    /// <summary>The component that is nearer its bound.</summary>
    public int Leader { get; private set; }

    public int Count => _hasFollower ? Five.Length * Three.Length : Seven.Length;

    /// <summary>The leader has a row for each of its own outcomes, and then the follower one for each of all.</summary>
    public int Height => LeaderRows + (_hasFollower ? Count : 0);

    public int LeaderRows => _leaderRule.Length;

    private ReadOnlySpan<double> LowerBound => transition.Snapshot.LowerBound;

    public double Weight(int outcome) => _weights[outcome];

    public int RowOf(int component, int outcome) =>
        component != Leader ? LeaderRows + outcome : _hasFollower ? outcome / Three.Length : outcome;

    public void Reserve(Arena arena)
    {
        _hasFollower = transition.Dimension == 2;
        (_leaderRule, Leader) = (_hasFollower ? Five : Seven, _hasFollower && Headroom(1) < Headroom(0) ? 1 : 0);
        _leaderWeights = arena.Take(LeaderRows);
        _leaderSpike = arena.Take(LeaderRows);
        _weights = arena.Take(Count);
        _followerSpike = arena.Take(Count);
        if (!_weights.IsEmpty)
            FillRules();
    }

    public static Scratch TakeScratch(Arena arena, int points) =>
        new(arena.Take(Five.Length, points), arena.Take(points), arena.Take(points));

    /// <summary>Writes the outcomes of some points of a block, from the first on, given the step's means and deviations.</summary>
    /// <remarks>If the knots go down to the leader's bound, its outcomes take the skew of a square-root process.</remarks>
    public void Spread(EulerMoments moments, int first, bool knotsReachBound, in Scratch scratch, RowBlock outcomes)
    {
        Row mean = moments.Mean[Leader].Slice(first, outcomes.Width), deviation = moments.Deviation[Leader].Slice(first, outcomes.Width);
        RowBlock leader = outcomes.Slice(0, LeaderRows);
        for (int row = 0; row < LeaderRows; row++)
        {
            if (knotsReachBound && IsCutOff(Leader))
                Rows.Map(new SquaredStepOp(LowerBound[Leader], _leaderRule[row].Node), mean, deviation, leader[row]);
            else
                Rows.Mix(_leaderRule[row].Node, deviation, 1, mean, leader[row]);
        }

        KeepInside(Leader, mean, deviation, leader);
        if (!_hasFollower)
            return;

        int other = 1 - Leader;
        Row otherMean = moments.Mean[other][first..], otherDeviation = moments.Deviation[other][first..];
        RowBlock shocks = scratch.Shocks.Narrowed(outcomes.Width);
        FindShocks(leader, mean, deviation, shocks);
        Follow(shocks, otherMean, otherDeviation, scratch, outcomes.From(LeaderRows));
        KeepInside(other, otherMean, otherDeviation, outcomes.From(LeaderRows));
    }

    private static (double, double)[] Symmetric(params (double Node, double Weight)[] half) =>
        [.. half.Skip(1).Reverse().Select(point => (-point.Node, point.Weight)), .. half];

    // Turns each outcome's noise into its fourth power where it is positive, scaled to a mean of 1.
    private static void ToSpike(Span<double> noise, ReadOnlySpan<double> weights)
    {
        double mean = 0;
        for (int row = 0; row < noise.Length; row++)
        {
            noise[row] = noise[row] > 0 ? noise[row] * noise[row] * noise[row] * noise[row] : 0;
            mean += weights[row] * noise[row];
        }

        for (int row = 0; row < noise.Length; row++)
            noise[row] /= mean;
    }

    private void FillRules()
    {
        for (int row = 0; row < LeaderRows; row++)
            (_leaderSpike[row], _leaderWeights[row]) = _leaderRule[row];
        ToSpike(_leaderSpike, _leaderWeights);
        if (!_hasFollower)
        {
            _leaderWeights.CopyTo(_weights);
            return;
        }

        ref readonly CorrelationFactor factor = ref transition.Snapshot.Correlation;
        for (int outcome = 0; outcome < Count; outcome++)
        {
            (int shared, int own) = Math.DivRem(outcome, Three.Length);
            _weights[outcome] = Five[shared].Weight * Three[own].Weight;
            _followerSpike[outcome] = (factor[1, 0] * Five[shared].Node) + (factor[1, 1] * Three[own].Node);
        }

        ToSpike(_followerSpike, _weights);
    }

    private double Headroom(int component) =>
        (transition.Snapshot.Start[component] - LowerBound[component]) / (Math.Abs(transition.StartVolatility[component]) + Tiny.Number);

    private bool IsCutOff(int component) => double.IsFinite(LowerBound[component]) && !transition.Reflects(component);

    // The leader's noise as its bound has left it, in deviations. Following that keeps the covariance near the bound.
    private void FindShocks(RowBlock leader, Row mean, Row deviation, RowBlock shocks)
    {
        for (int row = 0; row < Five.Length; row++)
        {
            Row shock = shocks[row];
            if (!IsCutOff(Leader))
            {
                shock.Fill(Five[row].Node);
                continue;
            }

            Rows.Clamp(mean, LowerBound[Leader], double.PositiveInfinity, shock);
            Rows.Mix(1, leader[row], -1, shock, shock);
            Rows.Map(new RatioOrZeroOp(NoDeviation), shock, deviation, shock);
        }
    }

    private void Follow(RowBlock shocks, Row mean, Row deviation, in Scratch scratch, RowBlock outcomes)
    {
        double correlation = transition.Snapshot.Correlation[1, 0];
        Row ownDeviation = scratch.OwnDeviation[..shocks.Width], centre = scratch.Centre[..shocks.Width];
        ownDeviation.Fill(1);
        for (int row = 0; row < Five.Length; row++)
            Rows.Map(new AddSquareOp(-correlation * correlation * Five[row].Weight), shocks[row], ownDeviation, ownDeviation);
        Rows.Map(default(RootTimesOp), ownDeviation, deviation, ownDeviation);
        for (int row = 0; row < Five.Length; row++)
        {
            Rows.Multiply(shocks[row], deviation, centre);
            Rows.Mix(correlation, centre, 1, mean, centre);
            for (int node = 0; node < Three.Length; node++)
                Rows.Mix(Three[node].Node, ownDeviation, 1, centre, outcomes[(Three.Length * row) + node]);
        }
    }

    private void KeepInside(int component, Row mean, Row deviation, RowBlock outcomes)
    {
        transition.Reflect(component, outcomes);
        (Row weights, Row spike) = component == Leader ? (_leaderWeights, _leaderSpike) : (_weights, _followerSpike);
        if (IsCutOff(component))
            Lanes.Run(new AboveBound(LowerBound[component], mean, deviation, weights, spike, outcomes));
    }

    /// <summary>One worker's rows.</summary>
    /// <param name="Shocks">The leader's noise in each of its outcomes.</param>
    /// <param name="OwnDeviation">The part of the follower's deviation that the leader does not explain.</param>
    /// <param name="Centre">The follower's mean, given one outcome of the leader.</param>
    public readonly record struct Scratch(RowBlock Shocks, Row OwnDeviation, Row Centre);

    private readonly struct AddSquareOp(double weight) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.Fma(x * x, weight, y);
    }

    private readonly struct RootTimesOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.Sqrt(TV.Max(x, 0.0)) * y;
    }
}

/// <summary>The mean and the standard deviation of each component after one step, for a block of states.</summary>
internal readonly record struct EulerMoments(RowBlock Mean, RowBlock Deviation);
