namespace FastBsde.Processes;

/// <summary>
/// Finds how far a general diffusion of one or two components reaches. Each trial path spends a given number of standard
/// deviations on a steady push in one direction during one window of time. Long windows find a random walk's reach, and short
/// ones that of a mean-reverting state or of a burst of volatility. Nothing is random, so the result is continuous in the parameters.
/// </summary>
internal sealed class StateRange(Transition transition)
{
    private const int Steps = 128;

    // Each window has a group of paths, with one for each direction. The groups that find the range come first, then those of the core,
    // then one that is pushed gently, and one that is not pushed.
    private const int FirstOfCore = 16, Gentle = 22, Unpushed = 23, Groups = 24;
    private const double CoreDeviations = 1, GentleDeviations = 0.1;

    // A volatility that grows fast can take the core's paths any distance. It is cut at this many times the gentle paths' spread.
    private const double WidestCore = 60;

    // The share of the push that is tried with the correlation switched off.
    private const double UncorrelatedShare = 0.75;

    // Further than this many cores from the start, a map of the range would lose its digits.
    private const double FurthestCores = 1e9;

    private static readonly bool[] SwitchesAt = FindSwitches();

    private readonly Arena _arena = new();
    private readonly VolatilityPeak _peak = new(transition);
    private RowBlock _push, _activePush, _state, _earlierState, _earlierVolatility, _move, _lowest, _highest;
    private Coefficients _coefficients, _atPeak;
    private Row _functionScratch;

    private static ReadOnlySpan<int> WindowOpens =>
        [0, 0, 64, 0, 32, 64, 96, 0, 58, 116, 0, 62, 124, 0, 64, 127, 0, 0, 64, 96, 116, 124, 0, 0];

    private static ReadOnlySpan<int> WindowLengths =>
        [128, 64, 64, 32, 32, 32, 32, 12, 12, 12, 4, 4, 4, 1, 1, 1, 128, 32, 64, 32, 12, 4, 128, 128];

    private int Dimension => transition.Dimension;

    private int Directions => Dimension == 1 ? 2 : 8;

    private double StepLength => transition.Snapshot.Maturity / Steps;

    /// <summary>Widens each component's reach to hold the paths from one start.</summary>
    public void Widen(ReadOnlySpan<double> start, double deviations, KeyTimes times, Span<ComponentReach> reaches)
    {
        _arena.Lay(this, static (arena, range) => range.Reserve(arena));
        Aim(deviations);
        transition.Snapshot.Correlation.Correlate(_push, _push);
        Walk(start, null, reaches);
        for (int j = 0; j < Dimension; j++)
        {
            if (_peak.Find(j, times) is (double time, double share))
                Walk(start, (j, time, share), reaches);
        }

        // A path that pushes one way and then back can undo a correlation: a variance rises and falls while the spot climbs.
        if (transition.Snapshot.Correlation.IsCorrelated)
        {
            Aim(UncorrelatedShare * deviations);
            Walk(start, null, reaches);
        }
    }

    // The few steps at which any window opens or closes.
    private static bool[] FindSwitches()
    {
        bool[] switches = new bool[Steps + 1];
        for (int group = 0; group < Groups; group++)
            switches[WindowOpens[group]] = switches[WindowOpens[group] + WindowLengths[group]] = true;
        return switches;
    }

    private void Reserve(Arena arena)
    {
        int paths = Groups * Directions;
        _peak.Reserve(arena);
        (_push, _activePush) = (arena.Take(Dimension, paths), arena.Take(Dimension, paths));
        (_state, _move) = (arena.Take(Dimension, paths), arena.Take(Dimension, paths));
        (_earlierState, _earlierVolatility) = (arena.Take(Dimension, paths), arena.Take(Dimension, paths));
        (_lowest, _highest) = (arena.Take(Dimension, paths), arena.Take(Dimension, paths));
        (_coefficients, _atPeak) = (new Coefficients(arena, Dimension, paths), new Coefficients(arena, Dimension, paths));
        _functionScratch = arena.Take(transition.Snapshot.ScratchLength(paths));
    }

    private void Aim(double deviations)
    {
        for (int direction = 0; direction < Directions; direction++)
        {
            (double sine, double cosine) = double.SinCosPi(2.0 * direction / Directions);
            for (int group = 0; group < Groups; group++)
            {
                double pushed = group switch
                {
                    < FirstOfCore => deviations,
                    < Gentle => CoreDeviations,
                    Gentle => GentleDeviations,
                    _ => 0,
                };
                double size = pushed * Math.Sqrt(StepLength / WindowLengths[group]);
                _push[0][(group * Directions) + direction] = size * cosine;
                if (Dimension == 2)
                    _push[1][(group * Directions) + direction] = size * sine;
            }
        }
    }

    // With a peak, one component has a share of its volatility at that time throughout.
    private void Walk(ReadOnlySpan<double> start, (int Component, double Time, double Share)? peak, Span<ComponentReach> reaches)
    {
        _state.Broadcast(start);
        _state.CopyTo(_lowest);
        _state.CopyTo(_highest);
        _activePush.Clear();
        _earlierVolatility.Clear();
        for (int step = 0; step <= Steps; step++)
        {
            double time = Math.Min(step + 0.5, Steps - 0.5) * StepLength;
            transition.WriteCoefficients(_functionScratch, time, _state, _coefficients);
            if (peak is (int component, double peakTime, double share))
            {
                transition.WriteCoefficients(_functionScratch, peakTime, _state, _atPeak);
                Rows.Scale(_atPeak.Volatility[component], share, _coefficients.Volatility[component]);
            }

            Lanes.Run(new VisitKernel(
                _state.All, _coefficients.Volatility.All, _earlierState.All, _earlierVolatility.All, _lowest.All, _highest.All));
            if (SwitchesAt[step])
                SwitchWindows(step);
            Move();
        }

        for (int j = 0; j < Dimension; j++)
            reaches[j] = reaches[j].Hull(ReachOf(j, start[j]));
    }

    private void Move()
    {
        transition.IncludeExtraDrift(_state, _coefficients.Drift);
        Rows.Scale(_coefficients.Drift, StepLength, _move);
        Rows.AddProduct(_earlierVolatility, _activePush, _move);
        Rows.Map(default(AddIfFiniteOp), _state, _move, _state);
        for (int j = 0; j < Dimension; j++)
            Rows.Clamp(_state[j], transition.Snapshot.LowerBound[j], double.PositiveInfinity, _state[j]);
    }

    private ComponentReach ReachOf(int component, double start)
    {
        (Interval course, Interval core) = (Hull(component, Unpushed), Hull(component, FirstOfCore));
        double noise = Math.Abs(transition.StartVolatility[component]) * transition.StateSlope(component);
        noise *= Math.Sqrt(transition.Snapshot.Maturity);
        double spread = Math.Max(Hull(component, Gentle).Width - course.Width, GentleDeviations * Math.Max(noise, course.Width));
        if (spread > 0)
            core = core.Within(new Interval(course.Lower - (WidestCore * spread), course.Upper + (WidestCore * spread)));
        double furthest = FurthestCores * Math.Min(core.Width, Math.Abs(start) + noise + 1);
        var allowed = new Interval(start - furthest, start + furthest);
        return new ComponentReach(Hull(component, 0).Within(allowed), core.Within(allowed), course.Within(allowed));
    }

    private void SwitchWindows(int step)
    {
        for (int group = 0; group < Groups; group++)
        {
            bool opens = step == WindowOpens[group];
            for (int j = 0; j < Dimension && (opens || step == WindowOpens[group] + WindowLengths[group]); j++)
            {
                Row active = _activePush[j].Slice(group * Directions, Directions);
                if (opens)
                    _push[j].Slice(group * Directions, Directions).CopyTo(active);
                else
                    active.Clear();
            }
        }
    }

    // Of a group's paths, and all later ones.
    private Interval Hull(int component, int firstGroup)
    {
        Row lowest = _lowest[component][(firstGroup * Directions)..], highest = _highest[component][(firstGroup * Directions)..];
        var hull = new Interval(lowest[0], highest[0]);
        for (int path = 1; path < lowest.Length; path++)
            hull = hull.Hull(new Interval(lowest[path], highest[path]));
        return hull;
    }

    /// <summary>
    /// Records where the paths are. One whose volatility has changed sign has stepped over a state that it cannot pass, as 0 is for a
    /// lognormal spot, and is put back.
    /// </summary>
    private readonly struct VisitKernel(Row states, Row volatilities, Row earlierStates, Row earlierVolatilities, Row lowest, Row highest)
        : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            (Row now, Row before, Row noise, Row noiseBefore) = (states, earlierStates, volatilities, earlierVolatilities);
            (Row low, Row high) = (lowest, highest);
            for (int i = 0; i < now.Length; i += TV.Count)
            {
                TV volatility = Lanes.Load<TV>(noise, i), product = volatility * Lanes.Load<TV>(noiseBefore, i);
                TV state = TV.IfLess(product, 0.0, Lanes.Load<TV>(before, i), Lanes.Load<TV>(now, i));
                TV least = TV.Min(state, Lanes.Load<TV>(low, i)), most = TV.Max(state, Lanes.Load<TV>(high, i));
                Lanes.Store(state, now, i);
                Lanes.Store(state, before, i);
                Lanes.Store(TV.IfLess(product, 0.0, 0.0, volatility), noiseBefore, i);
                Lanes.Store(least, low, i);
                Lanes.Store(most, high, i);
            }
        }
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
