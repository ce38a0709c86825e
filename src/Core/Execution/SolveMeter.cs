using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace FastBsde.Execution;

/// <summary>Counts and times solves on a meter. The instruments' names are a public contract.</summary>
internal sealed class SolveMeter(Meter meter)
{
    // The usual buckets are for milliseconds and start at 5, while solves take from microseconds to minutes.
    private static readonly InstrumentAdvice<double> Buckets = new()
    {
        HistogramBucketBoundaries =
            [1e-5, 2e-5, 5e-5, 1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 5e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 100],
    };

    private readonly Lock _publishing = new();
    private Counter<long>? _solves;
    private volatile Histogram<double>? _duration;

    /// <summary>Makes the instruments, once. That calls listeners: in a type initialiser, one that threw would break every solve.</summary>
    public void Publish()
    {
        if (_duration is not null)
            return;

        // Threads that ask a meter for the same instrument at once each publish their own.
        lock (_publishing)
        {
            _solves ??= meter.CreateCounter<long>("fastbsde.solves", "{solve}", "Solves and reprices that have ended.");
            _duration ??= meter.CreateHistogram(
                "fastbsde.solve.duration", "s", "The time that a solve or a reprice took.", advice: Buckets);
        }
    }

    public void Record(long began)
    {
        if (_duration is { Enabled: true } duration)
            duration.Record(Stopwatch.GetElapsedTime(began).TotalSeconds);
        _solves?.Add(1);
    }
}
