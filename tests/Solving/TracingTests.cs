using System.Diagnostics.Metrics;
using System.Diagnostics.Tracing;

namespace FastBsde.Tests.Solving;

[Collection(nameof(Alone))]
public sealed class TracingTests
{
    private static readonly Problem Line = new(new Brownian(), 1, Payoff.From(x => x));

    [Fact]
    public void AListenerSeesTheSolveItsPhasesItsSettingsAndADegradedFit()
    {
        using var listener = new Listener();
        new Solver(new Settings { Sampling = Sampling.Paths, Functions = 40, Paths = 500, Steps = 2 }).Solve(Line);
        string[] phases = ["plan", "sample", "terminal", "backward"];
        Assert.Equal(
            ["SolveStart", .. phases.SelectMany(phase => new[] { "PhaseStart " + phase, "PhaseStop " + phase }), "SettingsChosen RegressLater2 Hermite Paths Exact", "FitDegraded", "SolveStop"],
            listener.Seen);
    }

    [Fact]
    public void TheMeterCountsAndTimesSolves()
    {
        (long solves, int durations) = (0, 0);
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, self) =>
        {
            if (instrument.Meter.Name == "FastBsde")
                self.EnableMeasurementEvents(instrument);
        };
        listener.SetMeasurementEventCallback<long>((_, value, _, _) => solves += value);
        listener.SetMeasurementEventCallback<double>((_, seconds, _, _) => durations += seconds > 0 ? 1 : 0);
        listener.Start();
        var solver = new Solver();
        solver.Reprice(solver.Solve(Line));
        Assert.Equal((2, 2), (solves, durations));
    }

    private sealed class Listener : EventListener
    {
        public List<string> Seen { get; } = [];

        protected override void OnEventSourceCreated(EventSource eventSource)
        {
            if (eventSource.Name == "FastBsde")
                EnableEvents(eventSource, EventLevel.Informational);
        }

        protected override void OnEventWritten(EventWrittenEventArgs eventData) => Seen.Add($"{eventData.EventName} {eventData.Payload![0] as string}".Trim());
    }
}
