using FastBsde.Spaces;

namespace FastBsde;

/// <summary>Where one side takes a choice at one time, in one dimension.</summary>
public sealed class ExerciseRegion
{
    internal ExerciseRegion(double time, Interval examined, IReadOnlyList<Interval> intervals) =>
        (Time, Examined, Intervals) = (time, examined, intervals);

    /// <summary>The time, in years.</summary>
    public double Time { get; }

    /// <summary>The states that were examined. An interval that ends where these do may go on beyond them.</summary>
    public Interval Examined { get; }

    /// <summary>The states at which to exercise, ascending; none if it is best to hold at every state examined.</summary>
    public IReadOnlyList<Interval> Intervals { get; }

    /// <summary>Whose choice it is.</summary>
    public Side Side { get; internal init; }

    /// <summary>The choice's place in <see cref="Problem.Events"/>, or null for the right to exercise.</summary>
    public int? EventIndex { get; internal init; }

    /// <summary>The time, and the states at which to exercise.</summary>
    public override string ToString() => Invariant($"at {Time:G6}: ") + (Intervals.Count == 0
        ? "hold"
        : "exercise from " + string.Join(" and from ", Intervals.Select(states => Invariant($"{states.Lower:G6} to {states.Upper:G6}"))));

    /// <summary>A record's regions, earliest first.</summary>
    internal static ExerciseRegion[] AllOf(SplineRecord record)
    {
        Interval ToStates(Interval positions) => new(record.Map.State(positions.Lower), record.Map.State(positions.Upper));
        var regions = new ExerciseRegion[record.Regions.Dates];
        for (int date = 0; date < regions.Length; date++)
        {
            (double time, Interval examined, List<Interval> intervals) = record.Regions[date];
            regions[^(date + 1)] = new ExerciseRegion(time, ToStates(examined), [.. intervals.Select(ToStates)]);
        }

        return regions;
    }
}
