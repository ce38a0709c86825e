namespace FastBsde.Perf;

/// <summary>The figures that compare the library with itself or with the machine.</summary>
internal static class TargetReport
{
    public static int Run()
    {
        Problem call = Workloads.Example("european-call"), builtInCall = new(new BlackScholes(100, 0.01, 0.02), 1, Payoff.Call(100), Driver.Hedging(0.01));
        Settings paper = Workloads.Paper with { Threads = 1 }, small = paper with { Paths = 65_536, Steps = 20 }, search = new() { Tolerance = 1e-4, Threads = 1 }, put = search with { Tolerance = 1e-3 };
        Problem builtInPut = new(new BlackScholes(36, 0.06, 0.2), 1, Payoff.Put(40), Driver.Discount(0.06), Exercise.Bermudan(50));
        (Func<double> alone, Func<double> beside) = (Workloads.Solve(call, paper), Workloads.Solve(call, paper));
        double Both()
        {
            Task<double> other = Task.Run(beside);
            return alone() + other.Result;
        }

        static string Times(Func<double> first, Func<double> second) => Invariant($"{Timing.Ratio(first, second):F2}");
        Timing.Print(
        [
            ["figure", "measured", "target"],
            ["share of the multiply-add peak, 8 functions", ShareOfPeak(8), "70% or more"],
            ["share of the multiply-add peak, 256 functions", ShareOfPeak(256), "70% or more"],
            ["two threads against one, the paper's solve", Times(alone, Workloads.Solve(call, paper with { Threads = 2 })), "1.8 or more"],
            ["the machine's own limit: two separate solves at once", Invariant($"{2 * Timing.Ratio(alone, Both):F2}"), ""],
            ["formulas against C#, the paper's solve", Times(Workloads.Solve(call, small), Workloads.Solve(builtInCall, small)), "1.25 or less"],
            ["formulas against C#, funding spread", Times(Workloads.Solve(Workloads.Example("funding-spread"), search), Workloads.Solve(Latency.FundingSpread(100), search)), "1.25 or less"],
            ["formulas against C#, Bermudan put", Times(Workloads.Solve(Workloads.Example("bermudan-put"), put), Workloads.Solve(builtInPut, put)), "1.25 or less"],
            ["ten times the paths", Times(Workloads.Solve(call, small with { Paths = 10 * small.Paths }), Workloads.Solve(call, small)), "11 or less"],
            ["ten times the steps", Times(Workloads.Solve(call, small with { Steps = 10 * small.Steps }), Workloads.Solve(call, small)), "11 or less"],
            .. Latency.Rows(),
        ]);
        return 0;
    }

    private static string ShareOfPeak(int functions)
    {
        (Kernel peak, Kernel gram) = (KernelSpeed.Peak(), KernelSpeed.Gram(functions));
        return Invariant($"{100 * Timing.Ratio(peak.Run, gram.Run) * gram.MultiplyAdds / peak.MultiplyAdds:F0}% of {2e-9 * peak.MultiplyAdds / Timing.Of(peak.Run):F0} GFLOP/s");
    }
}
