using BenchmarkDotNet.Running;
using FastBsde.Perf;

try
{
    return args switch
    {
        ["bench", .. string[] options] => BenchmarkRunner.Run<Benchmarks>(args: options).HasCriticalValidationErrors ? 1 : 0,
        ["once"] => Workloads.RunEachOnce(),
        ["peers"] => PeerReport.Run(null),
        ["peers", "baskets"] => PeerReport.PrintBaskets(),
        ["peers", "benchop"] => Benchop.Print(),
        ["peers", "redraw", string chart] => PeerChart.Redraw(chart),
        ["peers", string chart] => PeerReport.Run(chart),
        ["targets"] => TargetReport.Run(),
        ["honesty", .. string[] options] => HonestyReport.Run(options),
        ["funding"] => FundingBracket.Print(),
        ["cold"] => Latency.PrintColdCall(),
        ["record", string path, .. string[] names] => Recorder.Record(Workloads.Named(names), Recorder.Rounds).Save(path),
        ["round", string path, .. string[] names] => Recorder.Record(Workloads.Named(names), 1).Save(path),
        ["compare", string before, string after] => Comparison.Print(BenchmarkRecord.Load(before), BenchmarkRecord.Load(after)),
        ["against", string revision, .. string[] names] => Revision.Compare(revision, names),
        ["tools", string revision] => ToolSpeed.Compare(revision),
        ["cluster"] => ClusterSpeed.Print(coordinatorOnly: false),
        ["cluster", "coordinator"] => ClusterSpeed.Print(coordinatorOnly: true),
        [ClusterSpeed.IdleCommand, .. string[] arguments] => ClusterSpeed.RunIdle(arguments),
        ["phases", string trace] => PhaseTimes.Print(trace),
        _ => throw new InvalidDataException("""
            dotnet run -c Release --project perf -- COMMAND
              peers [CHART.svg]        us and the peers, on the same problems
              peers redraw CHART.svg   that chart again, from the numbers beside it
              peers baskets            the same, for many assets only
              peers benchop            the problems of the BENCHOP project, to a relative error of 1e-4
              targets                  kernel speed, scaling, formulas against C#, and latency
              honesty [OPTION..] [FAMILY..]  the stated error against the true one; --draws N, --seed S, --budget SECONDS
              honesty [OPTION..] prices|greeks  the same, for one half of the families
              funding                  brackets funding-spread-100.json without the solver
              record FILE [NAME..]     saves the benchmarks as JSON
              compare BEFORE AFTER     compares two records, and exits with 1 on a regression
              against REVISION [NAME..]  the same for the working tree and a git revision, interleaved
              tools REVISION           the installed tools of the working tree and a git revision: first price and books
              cluster [coordinator]    local workers against threads, and the rows that a coordinator can feed
              bench [OPTION..]         the benchmarks under BenchmarkDotNet
              once                     each benchmark once, untimed
              phases FILE.nettrace     the time in each phase of a trace
            """),
    };
}
catch (Exception failure) when (failure is IOException or InvalidDataException or UnauthorizedAccessException)
{
    Console.Error.WriteLine(failure.Message);
    return 2;
}
