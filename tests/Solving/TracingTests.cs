using System.Diagnostics.Metrics;
using System.Diagnostics.Tracing;
using FastBsde.Execution;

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
            [
                "SolveStart",
                .. phases.SelectMany(phase => new[] { "PhaseStart " + phase, "PhaseStop " + phase }),
                "SettingsChosen RegressLater2 Hermite Paths Exact",
                "FitDegraded",
                "SolveStop",
            ],
            listener.Seen);
    }

    [Fact]
    public void TheMeterCountsAndTimesSolves()
    {
        (long solves, int durations) = (0, 0);
        using MeterListener listener = ListenToMeter();
        listener.SetMeasurementEventCallback<long>((_, value, _, _) => solves += value);
        listener.SetMeasurementEventCallback<double>((_, seconds, _, _) => durations += seconds > 0 ? 1 : 0);
        listener.Start();
        var solver = new Solver();
        solver.Reprice(solver.Solve(Line));
        Assert.Equal((2, 2), (solves, durations));
    }

    [Fact]
    public void AMeterListenerThatThrowsLeavesTheSolverUsable()
    {
        var solver = new Solver();
        using (MeterListener listener = ListenToMeter())
        {
            listener.SetMeasurementEventCallback<double>((_, _, _, _) => throw new FormatException("mine"));
            listener.Start();
            Assert.Throws<FormatException>(() => solver.Solve(Line));
        }

        Assert.Equal(1, solver.Solve(Line).Delta[0], 1e-6);
    }

    [Fact]
    public void TheDurationsBucketsReachFromMicrosecondsToMinutes()
    {
        Bsde.Solve(Line);
        List<Instrument> instruments = [];
        using var listener = new MeterListener { InstrumentPublished = (instrument, _) => instruments.Add(instrument) };
        listener.Start();
        var duration = (Histogram<double>)instruments.Single(instrument => instrument.Name == "fastbsde.solve.duration");
        IReadOnlyList<double> edges = duration.Advice!.HistogramBucketBoundaries!;
        Assert.True(edges[0] < 1e-4 && edges[^1] > 60);
        Assert.All(edges.Zip(edges.Skip(1)), pair => Assert.InRange(pair.Second / pair.First, 1, 4));
    }

    [Theory]
    [InlineData("fastbsde.solves")]
    [InlineData("fastbsde.solve.duration")]
    public void FirstSolvesOnTwoThreadsPublishEachInstrumentOnce(string contested)
    {
        using var meter = new Meter("Contested");
        var solves = new SolveMeter(meter);
        var rival = new Thread(solves.Publish);
        List<string> published = [];
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter != meter)
                return;
            published.Add(instrument.Name);

            // The rival arrives while this instrument is half made, and runs until it must wait or has ended.
            if (instrument.Name == contested && rival.ThreadState == ThreadState.Unstarted)
            {
                rival.Start();
                SpinWait.SpinUntil(() => rival.ThreadState is ThreadState.WaitSleepJoin or ThreadState.Stopped);
            }
        };
        listener.Start();
        solves.Publish();
        rival.Join();
        Assert.Equal(["fastbsde.solves", "fastbsde.solve.duration"], published);
    }

    private static MeterListener ListenToMeter() => new()
    {
        InstrumentPublished = (instrument, listener) =>
        {
            if (instrument.Meter.Name == "FastBsde")
                listener.EnableMeasurementEvents(instrument);
        },
    };

    private sealed class Listener : EventListener
    {
        public List<string> Seen { get; } = [];

        protected override void OnEventSourceCreated(EventSource eventSource)
        {
            if (eventSource.Name == "FastBsde")
                EnableEvents(eventSource, EventLevel.Informational);
        }

        protected override void OnEventWritten(EventWrittenEventArgs eventData) =>
            Seen.Add($"{eventData.EventName} {eventData.Payload![0] as string}".Trim());
    }
}
