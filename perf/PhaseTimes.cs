using Microsoft.Diagnostics.Tracing;

namespace FastBsde.Perf;

/// <summary>Adds up the time between the start and stop events in a file from dotnet-trace.</summary>
internal static class PhaseTimes
{
    private const string Whole = "whole solve";

    public static int Print(string path)
    {
        Dictionary<(int Thread, string Phase), double> began = [];
        List<(string Phase, double Seconds)> spans = [];
        using var source = new EventPipeEventSource(path);
        source.Dynamic.All += seen =>
        {
            if (seen.ProviderName != "FastBsde")
                return;
            (int, string Phase) key = (seen.ThreadID, seen.PayloadByName("name") as string ?? Whole);
            if (seen.Opcode == TraceEventOpcode.Start)
                began[key] = seen.TimeStampRelativeMSec;
            else if (seen.Opcode == TraceEventOpcode.Stop && began.Remove(key, out double start))
                spans.Add((key.Phase, (seen.TimeStampRelativeMSec - start) / 1e3));
        };
        source.Process();
        double total = spans.Where(span => span.Phase == Whole).Sum(span => span.Seconds);
        if (total == 0)
            throw new InvalidDataException("The trace has no solve in it. Collect it with --providers FastBsde.");
        Timing.Print([
            ["phase", "count", "time", "share"],
            .. spans.GroupBy(span => span.Phase, span => span.Seconds).Select(phase => new[]
            {
                phase.Key, Invariant($"{phase.Count()}"), Timing.Show(phase.Sum()), Invariant($"{100 * phase.Sum() / total:F0}%"),
            })]);
        return 0;
    }
}
