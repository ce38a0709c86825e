using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace FastBsde.Execution;

/// <summary>Reports solves to the FastBsde event source and meter. With nobody listening, each report is one test of a flag.</summary>
internal static class Trace
{
    private static readonly SolveMeter Solves = new(new Meter("FastBsde"));

    private static SolverEvents Events => SolverEvents.Log;

    /// <summary>Returns the timestamp for <see cref="SolveEnded"/>.</summary>
    public static long SolveBegan(int dimension, bool isReprice)
    {
        Solves.Publish();
        if (Events.IsEnabled())
            Events.SolveStart(dimension, isReprice ? 1 : 0);
        return Stopwatch.GetTimestamp();
    }

    public static void SolveEnded(long began, bool succeeded)
    {
        if (Events.IsEnabled())
            Events.SolveStop(succeeded ? 1 : 0);
        Solves.Record(began);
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
