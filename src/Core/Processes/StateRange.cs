namespace FastBsde.Processes;

/// <summary>
/// Finds how far a general diffusion of one or two components reaches. Each trial path spends a given number of standard
/// deviations on a steady push in one direction during one window of time. Long windows find a random walk's reach, and short
/// ones that of a mean-reverting state or of a burst of volatility. Nothing is random, so the result is continuous in the parameters.
/// </summary>
internal sealed class StateRange(Transition transition)
{
    /// <summary>The <see cref="Transport"/> of a component that has no noise to speak of.</summary>
    public const double MostTransport = 64;

    private const int Steps = 128, Windows = 16;

    // The paths that are pushed this far mark the core, where the state usually is.
    private const double CoreDeviations = 1;

    // The share of the push that is tried with the correlation switched off.
    private const double UncorrelatedShare = 0.75;

    // Further than this many cores from the start, a map of the range would lose its digits.
    private const double FurthestCores = 1e9;

    private readonly Arena _arena = new();
    private readonly double[] _transports = new double[2];
    private RowBlock _push, _activePush, _state, _move, _lowest, _highest;
    private Coefficients _coefficients;
    private Row _functionScratch;

    private static ReadOnlySpan<int> WindowOpens => [0, 0, 64, 0, 32, 64, 96, 0, 58, 116, 0, 62, 124, 0, 64, 127];

    private static ReadOnlySpan<int> WindowLengths => [128, 64, 64, 32, 32, 32, 32, 12, 12, 12, 4, 4, 4, 1, 1, 1];

    private int Dimension => transition.Dimension;

    private int Directions => Dimension == 1 ? 2 : 8;

    // This many paths find the range, and as many more the core.
    private int RangePaths => Windows * Directions;

    private double StepLength => transition.Snapshot.Maturity / Steps;

    // The core's last window is too short to matter, so its paths get no push at all.
    private int FirstUnpushed => (2 * RangePaths) - Directions;

    /// <summary>How many times further than its noise the drift alone took a component, from the last start.</summary>
    public double Transport(int component) => _transports[component];

    /// <summary>Widens each component's range and core to hold the paths from one start.</summary>
    public void Widen(ReadOnlySpan<double> start, double deviations, Span<Interval> ranges, Span<Interval> cores)
    {
        _arena.Lay(this, static (arena, range) => range.Reserve(arena));
        Aim(deviations);
        transition.Snapshot.Correlation.Correlate(_push, _push);
        Walk(start, ranges, cores);
        for (int j = 0; j < Dimension; j++)
        {
            double travel = Hull(j, FirstUnpushed).Width;
            _transports[j] = Math.Min(travel / (Math.Max(Hull(j, RangePaths).Width - travel, 0) + Tiny.Least), MostTransport);
        }

        // A path that pushes one way and then back can undo a correlation: a variance rises and falls while the spot climbs.
        if (transition.Snapshot.Correlation.IsCorrelated)
        {
            Aim(UncorrelatedShare * deviations);
            Walk(start, ranges, cores);
        }
    }

    private void Reserve(Arena arena)
    {
        int paths = 2 * RangePaths;
        _push = arena.Take(Dimension, paths);
        _activePush = arena.Take(Dimension, paths);
        _state = arena.Take(Dimension, paths);
        _move = arena.Take(Dimension, paths);
        _lowest = arena.Take(Dimension, paths);
        _highest = arena.Take(Dimension, paths);
        _coefficients = new Coefficients(arena, Dimension, paths);
        _functionScratch = arena.Take(transition.Snapshot.ScratchLength(paths));
    }

    private void Aim(double deviations)
    {
        for (int path = 0; path < _push.Width; path++)
        {
            (double sine, double cosine) = double.SinCosPi(2.0 * (path % Directions) / Directions);
            int window = path % RangePaths / Directions;
            double size = (path < RangePaths ? deviations : path < FirstUnpushed ? CoreDeviations : 0) * Math.Sqrt(StepLength / WindowLengths[window]);
            _push[0][path] = size * cosine;
            if (Dimension == 2)
                _push[1][path] = size * sine;
        }
    }

    private void Walk(ReadOnlySpan<double> start, Span<Interval> ranges, Span<Interval> cores)
    {
        _state.Broadcast(start);
        _state.CopyTo(_lowest);
        _state.CopyTo(_highest);
        _activePush.Clear();
        for (int step = 0; step < Steps; step++)
        {
            SwitchWindows(step);
            Evaluator.Coefficients(transition.Snapshot, _functionScratch, (step + 0.5) * StepLength, _state, _coefficients);
            transition.IncludeExtraDrift(_state, _coefficients.Drift);
            Rows.Scale(_coefficients.Drift, StepLength, _move);
            Rows.AddProduct(_coefficients.Volatility, _activePush, _move);
            Rows.Map(default(AddIfFiniteOp), _state, _move, _state);
            for (int j = 0; j < Dimension; j++)
                Rows.Clamp(_state[j], transition.Snapshot.LowerBound[j], double.PositiveInfinity, _state[j]);
            Rows.Min(_state, _lowest, _lowest);
            Rows.Max(_state, _highest, _highest);
        }

        for (int j = 0; j < Dimension; j++)
        {
            Interval core = Hull(j, RangePaths), range = Hull(j, 0);
            double noise = Math.Abs(transition.StartVolatility[j]) * transition.StateSlope(j) * Math.Sqrt(transition.Snapshot.Maturity);
            double scale = Math.Abs(start[j]) + noise + 1;
            double furthest = FurthestCores * Math.Min(core.Width, scale);
            var allowed = new Interval(start[j] - furthest, start[j] + furthest);
            cores[j] = cores[j].Hull(core.Within(allowed));
            ranges[j] = ranges[j].Hull(range.Within(allowed));
        }
    }

    private void SwitchWindows(int step)
    {
        for (int window = 0; window < Windows; window++)
        {
            bool opens = step == WindowOpens[window];
            if (!opens && step != WindowOpens[window] + WindowLengths[window])
                continue;
            for (int first = window * Directions; first < _push.All.Length; first += RangePaths)
            {
                Row active = _activePush.All.Slice(first, Directions);
                if (opens)
                    _push.All.Slice(first, Directions).CopyTo(active);
                else
                    active.Clear();
            }
        }
    }

    private Interval Hull(int component, int firstPath)
    {
        Row lowest = _lowest[component], highest = _highest[component];
        var hull = new Interval(lowest[firstPath], highest[firstPath]);
        for (int path = firstPath + 1; path < lowest.Length; path++)
            hull = hull.Hull(new Interval(lowest[path], highest[path]));
        return hull;
    }

    // A path that leaves the coefficients' domain stops there, and the solve then reports the place.
    private readonly struct AddIfFiniteOp : ILaneOperator
    {
        private const double LargestMove = 1e100;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.IfLess(TV.Abs(y), LargestMove, x + y, x);
    }
}
