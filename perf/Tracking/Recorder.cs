using System.Runtime.InteropServices;

namespace FastBsde.Perf;

internal static class Recorder
{
    public const int Rounds = 9;

    public static string Cpu => File.Exists("/proc/cpuinfo")
        ? string.Join(
            ", ", File.ReadLines("/proc/cpuinfo")
                .Select(line => line.Split(':', 2, StringSplitOptions.TrimEntries))
                .Where(pair => pair[0] is "model name" or "cpu family")
            .Take(2).Reverse().Select(pair => pair[0] == "cpu family" ? "family " + pair[1] : pair[1]))
        : Environment.GetEnvironmentVariable("PROCESSOR_IDENTIFIER") ?? Shell.TryRun("sysctl", "-n", "machdep.cpu.brand_string")
            ?? "unknown";

    public static BenchmarkRecord Record(Workload[] workloads, int rounds)
    {
        Func<double>[] calls = Array.ConvertAll(workloads, workload => workload.Prepare());
        double[][] seconds = Timing.Interleaved(rounds, calls);
        Measurement[] measurements = [.. workloads.Select((workload, i) =>
        {
            (long bytes, double price) = Enumerable.Range(0, 2).Select(_ => Allocation(calls[i])).Min();
            return new Measurement(
                workload.Name,
                Array.ConvertAll(seconds[i], time => time / workload.CallsInOne),
                bytes,
                Math.Abs(price - workload.TrueValue),
                workload.Tolerance);
        })];
        string commit = Shell.TryRun("git", "describe", "--always", "--dirty", "--exclude=*") ?? "unknown";
        return new BenchmarkRecord(
            BenchmarkRecord.CurrentVersion,
            commit,
            Cpu,
            Environment.ProcessorCount,
            Simd.VectorMath.RegisterBits,
            RuntimeInformation.FrameworkDescription,
            measurements);
    }

    private static (long Bytes, double Price) Allocation(Func<double> call)
    {
        long before = GC.GetTotalAllocatedBytes(precise: true);
        double price = call();
        return (GC.GetTotalAllocatedBytes(precise: true) - before, price);
    }
}
