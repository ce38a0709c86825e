using System.Diagnostics.Tracing;

namespace FastBsde.Execution;

/// <summary>The events that dotnet-trace records. Their names and payloads are a public contract.</summary>
[EventSource(Name = "FastBsde")]
internal sealed class SolverEvents : EventSource
{
    public static readonly SolverEvents Log = new();

    [Event(1, Level = EventLevel.Informational)]
    public void SolveStart(int dimension, int isReprice) => WriteEvent(1, dimension, isReprice);

    [Event(2, Level = EventLevel.Informational)]
    public void SolveStop(int succeeded) => WriteEvent(2, succeeded);

    [Event(3, Level = EventLevel.Informational)]
    public void PhaseStart(string name) => WriteEvent(3, name);

    [Event(4, Level = EventLevel.Informational)]
    public void PhaseStop(string name) => WriteEvent(4, name);

    [Event(5, Level = EventLevel.Informational)]
    public void SettingsChosen(string method, int functions, int paths, int steps) => WriteEvent(5, method, functions, paths, steps);

    [Event(6, Level = EventLevel.Warning)]
    public void FitDegraded(int dropped, int functions) => WriteEvent(6, dropped, functions);
}
