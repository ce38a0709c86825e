using System.Runtime.Intrinsics;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Results;

/// <summary>
/// A one-dimensional model's drift and variance on a grid of times and states, read back by cubics that never cross a jump in
/// time. The variance keeps the volatility's sign. It is exact for affine and square-root models, where the volatility is not.
/// The lower bound has a column of its own, because a model that is absorbed there jumps at it.
/// </summary>
internal sealed class CoefficientTable
{
    // There are as many intervals of time as the solve had steps, within these limits.
    private const int FewestIntervals = 32, MostIntervals = 256;

    // The ends of a span are read this share of the maturity inside it, which is safely off a jump.
    private const double Inset = 4 * Limits.TimeResolution;

    private readonly List<SmoothSpan> _spans = [];
    private readonly TableColumns _columns = new();
    private double[] _states = [], _drifts = [], _variances = [];
    private double _slack, _lowerBound;

    private int Stride => Lanes.Pad(_columns.Count + 1);

    public static long Bytes(int periods, int steps, int cells) =>
        2L * sizeof(double) * TableColumns.RoomFor(cells) * MostLayers(periods, steps);

    /// <summary>Returns whether the table follows the model's variance.</summary>
    public bool Record(Snapshot snapshot, KeyTimes times, int steps, in LineMap map, int cells)
    {
        bool isFaithful = _columns.Place(snapshot, map, cells);
        (_lowerBound, _slack) = (snapshot.LowerBound[0], Limits.TimeResolution * times.Maturity);
        int layers = Divide(times, IntervalsFor(steps));

        // There is room for the most columns, so that a reprice that needs more of them allocates nothing.
        int room = TableColumns.RoomFor(cells);
        Grow(ref _states, room);
        Grow(ref _drifts, layers * room);
        Grow(ref _variances, layers * room);
        _columns.States.CopyTo(_states);
        _states.AsSpan(_columns.Count..Stride).Fill(double.IsFinite(_lowerBound) ? _lowerBound : _states[0]);
        foreach (SmoothSpan span in _spans)
        {
            for (int layer = 0; layer <= span.Intervals; layer++)
                RecordLayer(snapshot, span.Start + (layer * span.Spacing), span.FirstLayer + layer);
        }

        return isFaithful;
    }

    /// <summary>A time at a jump belongs to what follows it.</summary>
    public Time Locate(double time)
    {
        int index = 0;
        for (int size = _spans.Count; size > 1; size -= size / 2)
            index += _spans[index + (size / 2)].Opens <= time + _slack ? size / 2 : 0;
        SmoothSpan span = _spans[index];
        double position = Math.Clamp((time - span.Start) / span.Spacing, 0, span.Intervals);
        int from = Math.Clamp((int)position - 1, 0, span.Intervals + 1 - Cubic.Points);
        return new Time(span.FirstLayer + from, Cubic.Weights(0, 1, 2, 3, position - from));
    }

    /// <summary>A state beyond the knots gets the coefficients at their end.</summary>
    public (double Drift, double Volatility) At(in Time time, double state)
    {
        (int from, Vector256<double> weights) = state <= _lowerBound
            ? (_columns.Count + 1 - Cubic.Points, Vector256.Create(0.0, 0, 0, 1))
            : _columns.About(state);
        int corner = (time.FirstLayer * Stride) + from;
        double drift = Vector256.Dot(Cubic.Combine(_drifts, corner, Stride, time.Weights), weights);
        double variance = Vector256.Dot(Cubic.Combine(_variances, corner, Stride, time.Weights), weights);
        return (drift, Math.CopySign(Math.Sqrt(Math.Abs(variance)), variance));
    }

    private static int IntervalsFor(int steps) => Math.Clamp(steps, FewestIntervals, MostIntervals);

    private static long MostLayers(int periods, int steps) => IntervalsFor(steps) + ((long)Cubic.Points * periods);

    private static void Grow(ref double[] array, int length) => array = array.Length < length ? new double[length] : array;

    // Shares the intervals among the spans between jumps, and returns the layers.
    private int Divide(KeyTimes times, int intervals)
    {
        _spans.Clear();
        int layers = 0;
        for (int first = 0, last = 1; last <= times.Periods; last++)
        {
            if (last < times.Periods && !times[last].IsJump)
                continue;
            double opens = times[first].Time, length = times[last].Time - opens, inset = Math.Min(Inset * times.Maturity, length / 4);
            int own = Math.Max((int)(intervals * length / times.Maturity), Cubic.Points - 1);
            _spans.Add(new SmoothSpan(opens, opens + inset, (length - (2 * inset)) / own, own, layers));
            (first, layers) = (last, layers + own + 1);
        }

        return layers;
    }

    private void RecordLayer(Snapshot snapshot, double time, int layer) =>
        _columns.Evaluate(snapshot, time, _states.AsSpan(0, Stride), _drifts.AsSpan(layer * Stride), _variances.AsSpan(layer * Stride));

    /// <summary>The four layers about a time, and their weights.</summary>
    public readonly record struct Time(int FirstLayer, Vector256<double> Weights);

    /// <summary>The evenly spaced layers between two jumps.</summary>
    private readonly record struct SmoothSpan(double Opens, double Start, double Spacing, int Intervals, int FirstLayer);
}
