namespace FastBsde.Perf;

/// <summary>The figures that compare the library with itself or with the machine.</summary>
internal static class TargetReport
{
    public static int Run()
    {
        Problem call = Workloads.Example("european-call");
        Problem builtInCall = new(new BlackScholes(100, 0.01, 0.02), 1, Payoff.Call(100), Driver.Hedging(0.01));
        Settings paper = Workloads.Paper with { Threads = 1 };
        Settings small = paper with { Paths = 65_536, Steps = 20 };
        Settings search = new() { Tolerance = 1e-4, Threads = 1 };
        Settings put = search with { Tolerance = 1e-3 };
        Problem builtInPut = new(new BlackScholes(36, 0.06, 0.2), 1, Payoff.Put(40), Driver.Discount(0.06), Exercise.Bermudan(50));
        static string Times(Func<double> first, Func<double> second) => Invariant($"{Timing.Ratio(first, second):F2}");
        Timing.Print(
        [
            ["figure", "measured", "target"],
            ["share of the multiply-add peak, 8 functions", ShareOfPeak(8), "70% or more"],
            ["share of the multiply-add peak, 256 functions", ShareOfPeak(256), "70% or more"],
            .. Scaling(call, paper),
            [
                "formulas against C#, the paper's solve",
                Times(Workloads.Solve(call, small), Workloads.Solve(builtInCall, small)),
                "1.25 or less",
            ],
            [
                "formulas against C#, funding spread",
                Times(Workloads.Solve(Workloads.Example("funding-spread"), search), Workloads.Solve(Latency.FundingSpread(100), search)),
                "1.25 or less",
            ],
            [
                "formulas against C#, Bermudan put",
                Times(Workloads.Solve(Workloads.Example("bermudan-put"), put), Workloads.Solve(builtInPut, put)),
                "1.25 or less",
            ],
            [
                "ten times the paths",
                Times(Workloads.Solve(call, small with { Paths = 10 * small.Paths }), Workloads.Solve(call, small)),
                "11 or less",
            ],
            [
                "ten times the steps",
                Times(Workloads.Solve(call, small with { Steps = 10 * small.Steps }), Workloads.Solve(call, small)),
                "11 or less",
            ],
            ["curves against flat inputs, American put", AgainstPlainPut("curves-american-put", 0.033, 0.01, 0.227, put), "2 or less"],
            ["jumps against none, American put", AgainstPlainPut("merton-american-put", 0.05, 0, 0.15, put), "5 or less"],
            [
                "uncertain volatility against the American put",
                Times(
                    Workloads.Solve(Workloads.Example("uncertain-volatility"), put),
                    Workloads.Solve(Workloads.Example("american-put"), put)),
                "20 or less",
            ],
            ["two values in one solve against one of them", AgainstOneValue(search), "under 2"],
            .. GreekSpeed.Rows(),
            .. ManyAssetScaling.Rows(),
            .. Latency.Rows(),
        ]);
        return 0;
    }

    // A driver's kink decides the sizes, so the single value has it too, in its own Y, and both are solved on the system's.
    private static string AgainstOneValue(Settings search)
    {
        Problem system = Workloads.Example("close-out");
        Problem single = new(system.Model, system.Maturity, system.Terminal, Driver.CounterpartyDefault(0.03, 0.04, 0.4));
        Settings sizes = new Solver(search).Solve(system).Settings;
        return Invariant($"{Timing.Ratio(Workloads.Solve(system, sizes), Workloads.Solve(single, sizes)):F2}");
    }

    private static string AgainstPlainPut(string example, double rate, double dividend, double volatility, Settings settings)
    {
        Problem problem = Workloads.Example(example);
        BlackScholes stock = new BlackScholes(100, rate, volatility).WithDividend(dividend);
        Problem plain = new(stock, problem.Maturity, problem.Terminal, Driver.Discount(rate), Exercise.American());
        return Invariant($"{Timing.Ratio(Workloads.Solve(problem, settings), Workloads.Solve(plain, settings)):F2}");
    }

    // Each side solves several times in a row, since a core that has been idle takes a while to get work again.
    private static string[][] Scaling(Problem problem, Settings oneThread)
    {
        static Func<double> Several(Func<double> solve) => () => Enumerable.Range(0, 4).Sum(_ => solve());
        Func<double> alone = Several(Workloads.Solve(problem, oneThread)), beside = Several(Workloads.Solve(problem, oneThread));
        double Both()
        {
            Task<double> other = Task.Run(beside);
            return alone() + other.Result;
        }

        double[][] times = Timing.Interleaved(15, alone, Several(Workloads.Solve(problem, oneThread with { Threads = 2 })), Both);
        string Gain(int side, int solves) =>
            Invariant($"{solves * Timing.Median(times[0].Zip(times[side], (one, two) => one / two)):F2}; ")
            + Invariant($"best rounds {solves * times[0].Min() / times[side].Min():F2}");
        return
        [
            ["two threads against one, the paper's solve", Gain(1, 1), "90% of the next"],
            ["the machine's own limit: two separate solves at once", Gain(2, 2), ""],
        ];
    }

    private static string ShareOfPeak(int functions)
    {
        (Kernel peak, Kernel gram) = (KernelSpeed.Peak(), KernelSpeed.Gram(functions));
        double[][] times = Timing.Interleaved(30, peak.Run, gram.Run);
        double peakRate = peak.MultiplyAdds / times[0].Min();
        return Invariant($"{100 * gram.MultiplyAdds / times[1].Min() / peakRate:F0}% of {2e-9 * peakRate:F0} GFLOP/s");
    }
}
