using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace FastBsde;

/// <summary>Reports solves to the FastBsde event source and meter. With nobody listening, each report is one test of a flag.</summary>
internal static class Trace
{
    private static readonly Meter Meter = new("FastBsde");
    private static readonly Counter<long> Solves = Meter.CreateCounter<long>("fastbsde.solves", "{solve}", "Solves and reprices that have ended.");
    private static readonly Histogram<double> Duration = Meter.CreateHistogram<double>("fastbsde.solve.duration", "s", "The time that a solve or a reprice took.");

    private static SolverEvents Events => SolverEvents.Log;

    /// <summary>Returns the timestamp for <see cref="SolveEnded"/>.</summary>
    public static long SolveBegan(int dimension, bool isReprice)
    {
        if (Events.IsEnabled())
            Events.SolveStart(dimension, isReprice ? 1 : 0);
        return Stopwatch.GetTimestamp();
    }

    public static void SolveEnded(long began, bool succeeded)
    {
        Solves.Add(1);
        if (Duration.Enabled)
            Duration.Record(Stopwatch.GetElapsedTime(began).TotalSeconds);
        if (Events.IsEnabled())
            Events.SolveStop(succeeded ? 1 : 0);
    }

    public static PhaseScope Phase(string name)
    {
        if (!Events.IsEnabled())
            return default;
        Events.PhaseStart(name);
        return new PhaseScope(name);
    }

    public static void Chosen(in Plan plan, int dropped)
    {
        if (!Events.IsEnabled())
            return;
        Events.SettingsChosen($"{plan.Scheme} {plan.Basis} {plan.Sampling} {plan.Forward}", plan.Functions, plan.Paths, plan.Steps);
        if (dropped > 0)
            Events.FitDegraded(dropped, plan.Functions);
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
