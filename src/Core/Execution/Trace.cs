using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace FastBsde.Execution;

/// <summary>Reports solves to the FastBsde event source and meter. With nobody listening, each report is one test of a flag.</summary>
internal static class Trace
{
    private static readonly Meter Meter = new("FastBsde");

    // The usual buckets are for milliseconds and start at 5, while solves take from microseconds to minutes.
    private static readonly InstrumentAdvice<double> Buckets = new()
    {
        HistogramBucketBoundaries =
            [1e-5, 2e-5, 5e-5, 1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 5e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 100],
    };

    // Making an instrument calls listeners. In a type initialiser, one that threw would break every later solve.
    private static Counter<long>? _solves;
    private static Histogram<double>? _duration;

    private static SolverEvents Events => SolverEvents.Log;

    /// <summary>Returns the timestamp for <see cref="SolveEnded"/>.</summary>
    public static long SolveBegan(int dimension, bool isReprice)
    {
        _solves ??= Meter.CreateCounter<long>("fastbsde.solves", "{solve}", "Solves and reprices that have ended.");
        _duration ??= Meter.CreateHistogram("fastbsde.solve.duration", "s", "The time that a solve or a reprice took.", advice: Buckets);
        if (Events.IsEnabled())
            Events.SolveStart(dimension, isReprice ? 1 : 0);
        return Stopwatch.GetTimestamp();
    }

    public static void SolveEnded(long began, bool succeeded)
    {
        if (Events.IsEnabled())
            Events.SolveStop(succeeded ? 1 : 0);
        if (_duration is { Enabled: true })
            _duration.Record(Stopwatch.GetElapsedTime(began).TotalSeconds);
        _solves?.Add(1);
    }

    public static PhaseScope Phase(string name)
    {
        if (!Events.IsEnabled())
            return default;
        Events.PhaseStart(name);
        return new PhaseScope(name);
    }
}

internal readonly struct PhaseScope(string? name) : IDisposable
{
    public void Dispose()
    {
        if (name is not null)
            SolverEvents.Log.PhaseStop(name);
    }
}
