using BenchmarkDotNet.Attributes;

namespace FastBsde.Perf;

/// <summary>The workloads under BenchmarkDotNet. One call of surface-look-up is a thousand look-ups.</summary>
[MemoryDiagnoser]
[InProcess]
public class Benchmarks
{
    private Func<double> _run = null!;

    public static IEnumerable<string> Names => Workloads.All.Select(workload => workload.Name);

    [ParamsSource(nameof(Names))]
    public string Name { get; set; } = "";

    [GlobalSetup]
    public void Prepare() => _run = Workloads.Named(Name)[0].Prepare();

    [Benchmark]
    public double Run() => _run();
}
