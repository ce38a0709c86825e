using System.Runtime.Intrinsics;
using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Results;

/// <summary>
/// The states of a <see cref="CoefficientTable"/>. They follow the knots, and then each interval is halved for as long as a cubic
/// misses the variance in it. So they close in on a kink, and on a jump down to two neighbouring numbers.
/// </summary>
internal sealed class TableColumns
{
    private const int StatesPerCell = 4, MostEvenStates = 512, MostAddedStates = 512, MostRounds = 64;

    // The shares of the variance by which a cubic may miss it: before an interval is halved, and before the solution warns.
    private const double Tolerance = 1e-4, WarningTolerance = 1e-2;

    private double[] _states = [], _middles = [], _variances = [], _middleVariances = [], _unusedDrifts = [], _scratch = [];
    private bool[] _isMissed = [];
    private Interval _range;

    public int Count { get; private set; }

    public ReadOnlySpan<double> States => _states.AsSpan(0, Count);

    // Shares of the maturity. A jump that moves is found at the first times only, and so is missed at the others.
    private static ReadOnlySpan<double> RefiningTimes => [0.07, 0.53, 0.97];

    private static ReadOnlySpan<double> CheckingTimes => [0.29, 0.76];

    /// <summary>The longest row of a table: the most columns, and one for the lower bound.</summary>
    public static int RoomFor(int cells) => Lanes.Pad(MostFor(cells) + 1);

    /// <summary>Returns whether the columns follow the model's variance.</summary>
    public bool Place(Snapshot snapshot, in LineMap map, int cells)
    {
        (Count, _range) = (EvenStatesFor(cells), new Interval(map.State(0), map.State(cells)));
        Reserve(snapshot, RoomFor(cells));
        for (int i = 0; i < Count; i++)
            _states[i] = map.State((i + 0.5) * cells / Count);
        for (int round = 0; round < MostRounds; round++)
        {
            int missed = FindMisses(snapshot, RefiningTimes, Tolerance);
            if (missed == 0 || Count + missed > MostFor(cells))
                break;
            AddMiddles(missed);
        }

        return FindMisses(snapshot, CheckingTimes, WarningTolerance) == 0;
    }

    /// <summary>The first of the four columns about a state, and their weights. A state beyond the knots is taken at their end.</summary>
    public (int First, Vector256<double> Weights) About(double state)
    {
        double[] states = _states;
        state = Math.Clamp(state, _range.Lower, _range.Upper);
        int from = 0;
        for (int size = Count + 1 - Cubic.Points; size > 1; size -= size / 2)
            from += states[from + (size / 2) + 1] <= state ? size / 2 : 0;
        return (from, WeightsFrom(from, state));
    }

    /// <summary>Writes the drift, and the variance with the volatility's sign, at up to a row of states.</summary>
    public void Evaluate(Snapshot snapshot, double time, ReadOnlySpan<double> states, Span<double> drifts, Span<double> variances)
    {
        Bound<ModelFunction> model = snapshot.Coefficients;
        Block drift = new(drifts[..states.Length], 1), volatility = new(variances[..states.Length], 1);
        model.Function.Evaluate(model.With(_scratch), time, new ReadOnlyBlock(states, 1), drift, volatility);
        foreach (ref double value in volatility.Values)
            value *= Math.Abs(value);
    }

    private static int MostFor(int cells) => EvenStatesFor(cells) + MostAddedStates;

    private static int EvenStatesFor(int cells) => Lanes.Pad(Math.Min(StatesPerCell * cells, MostEvenStates));

    private Vector256<double> WeightsFrom(int first, double state) =>
        Cubic.Weights(_states[first], _states[first + 1], _states[first + 2], _states[first + 3], state);

    private void Reserve(Snapshot snapshot, int room)
    {
        long scratch = snapshot.Coefficients.Function.ScratchLength(1, room);
        if (_scratch.Length < scratch)
            _scratch = new double[scratch];
        if (_states.Length >= room)
            return;
        (_states, _middles, _isMissed) = (new double[room], new double[room], new bool[room]);
        (_variances, _middleVariances, _unusedDrifts) = (new double[room], new double[room], new double[room]);
    }

    // Marks the intervals that a cubic misses at one of these times, and counts them.
    private int FindMisses(Snapshot snapshot, ReadOnlySpan<double> times, double tolerance)
    {
        Span<bool> isMissed = _isMissed.AsSpan(0, Count - 1);
        isMissed.Clear();
        for (int i = 0; i < isMissed.Length; i++)
            _middles[i] = (_states[i] + _states[i + 1]) / 2;
        foreach (double share in times)
        {
            Evaluate(snapshot, share * snapshot.Maturity, States, _unusedDrifts, _variances);
            Evaluate(snapshot, share * snapshot.Maturity, _middles.AsSpan(0, isMissed.Length), _unusedDrifts, _middleVariances);
            for (int i = 0; i < isMissed.Length; i++)
                isMissed[i] |= _states[i] < _middles[i] && _middles[i] < _states[i + 1] && Misses(i, tolerance);
        }

        return isMissed.Count(true);
    }

    private bool Misses(int interval, double tolerance)
    {
        int first = Math.Clamp(interval - 1, 0, Count - Cubic.Points);
        double cubic = Vector256.Dot(Vector256.Create(_variances, first), WeightsFrom(first, _middles[interval]));
        double size = Math.Max(Math.Abs(_variances[interval]), Math.Abs(_variances[interval + 1]));
        return Math.Abs(cubic - _middleVariances[interval]) > tolerance * size;
    }

    private void AddMiddles(int missed)
    {
        int written = Count + missed;
        for (int i = Count - 1; i > 0; i--)
        {
            _states[--written] = _states[i];
            if (_isMissed[i - 1])
                _states[--written] = _middles[i - 1];
        }

        Count += missed;
    }
}
