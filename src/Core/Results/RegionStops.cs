using FastBsde.Processes;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Results;

/// <summary>Ends a path where a solution's regions say, whatever the values are.</summary>
internal sealed class RegionStops(IReadOnlyList<ExerciseRegion> regions) : IStepCondition
{
    private readonly double[] _dates = [.. regions.Select(region => region.Time)];
    private double _slack;

    public ReadOnlySpan<double> Dates => _dates;

    public bool IsContinuous => false;

    public bool EndsContract => true;

    public bool IsChoice => false;

    public bool MayLowerValue => true;

    public bool VariesInTime => true;

    public bool ChangesTerminalValue => false;

    public bool Load(Snapshot snapshot)
    {
        _slack = Limits.TimeResolution * snapshot.Maturity;
        return regions.Count > 0;
    }

    public void Apply(Evaluator functions, Moment moment, RowBlock state, Row after, Row trigger, Row before)
    {
        before.Clear();
        trigger.Clear();
        int found = Array.BinarySearch(_dates, moment.Time - _slack);
        for (int date = found >= 0 ? found : ~found; date < _dates.Length && _dates[date] <= moment.Time + _slack; date++)
            Mark(regions[date], state, trigger);
    }

    private static void Mark(ExerciseRegion region, ReadOnlySpan<double> states, Span<double> trigger)
    {
        (double lowest, double highest) = region.Examined;
        foreach (Interval interval in region.Intervals)
        {
            for (int i = 0; i < trigger.Length; i++)
                trigger[i] += interval.Contains(Math.Clamp(states[i], lowest, highest)) ? 1 : 0;
        }
    }
}
