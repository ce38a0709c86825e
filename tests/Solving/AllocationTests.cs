namespace FastBsde.Tests.Solving;

[Collection(nameof(Alone))]
public sealed class AllocationTests
{
    public static TheoryData<string, string> Solves => new()
    {
        {
            "european-call",
            "--scheme regress-later --sampling paths --basis laguerre --forward euler --functions 6 --paths 40000 --steps 20"
        },
        { "european-call", "--scheme regress-now --functions 6 --paths 40000 --steps 50" },
        { "funding-spread", "" },
        { "cir-bond", "--sensitivities all --greeks-tolerance 1e-3" },
        { "american-put", "" },
        { "bermudan-put", "--bounds --budget 0.1" },
        { "heston-american-put", "" },
        { "curves-american-put", "--sensitivities all" },
        { "volatility-table", "" },
        { "vasicek-bond", "" },
        { "kou-american-put", "" },
        { "bates-put", "" },
        { "asian-continuous", "" },
        { "autocall", "" },
        { "asian-call", "" },
        { "game-put", "--tolerance 0.1" },
        { "heston-no-touch", "" },
        { "worst-of-autocall", "--tolerance 2" },
        { "game-put", "--scheme regress-now --tolerance 2 --budget 0.01" },
        { "merton-american-put", "--scheme regress-now --functions 6 --paths 4096 --steps 8" },
        { "max-call", "--set d=3 --functions 35 --paths 4096 --steps 9" },
        { "funding-spread-100", "--functions 6 --paths 1024 --steps 4" },
        { "weighted-basket", "--sensitivities K" },
        { "uncertain-volatility", "--tolerance 1e-3 --sensitivities high" },
        { "valuation-adjustments", "" },
        { "close-out", "--scheme regress-now --functions 6 --paths 4096 --steps 8" },
        { "burgers", "" },
        { "jump-premium", "" },
    };

    [Theory]
    [MemberData(nameof(Solves))]
    [InlineData("uncertain-correlation", "--tolerance 0.1")]
    public async Task RepeatReportsNoAllocationOnOneThreadAndLittleOnSeveral(string example, string flags)
    {
        Task<ToolRun> several = Task.Run(() => ToolRun.SolveApart(example, flags + " --repeat 3 --threads 4"));
        Assert.Equal(0, ToolRun.SolveApart(example, flags + " --repeat 3 --threads 1").Number("allocatedBytes"));
        Assert.InRange((await several).Number("allocatedBytes"), 0, 4096);
    }

    [Theory]
    [InlineData("european-call")]
    [InlineData("bermudan-put")]
    [InlineData("american-funding")]
    [InlineData("local-volatility")]
    [InlineData("down-and-in-put")]
    public void ARepriceAndALookUpAllocateNothing(string example)
    {
        ProblemFile file = Repository.Example(example);
        var solver = new Solver();
        Solution solution = solver.Solve(file.Problem);
        double Tick(double move)
        {
            file["S0"] *= move;
            file["sigma"] *= move;
            return solver.Reprice(solution).Delta[0] + solution.Surface!.At(0.2, file["S0"]).Z;
        }

        double first = Tick(1);
        long before = GC.GetAllocatedBytesForCurrentThread();
        double second = Tick(1.01);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.NotEqual(first, second);
    }

    [Theory]
    [InlineData("up-and-out-call", "H")]
    [InlineData("autocall", "H")]
    [InlineData("autocall", "coupon")]
    [InlineData("cash-dividends", "D1")]
    [InlineData("asian-call", "K")]
    [InlineData("convertible-bond", "call")]
    [InlineData("worst-of-autocall", "coupon")]
    [InlineData("uncertain-volatility", "high")]
    [InlineData("close-out", "K")]
    [InlineData("burgers", "sigma")]
    public void ARepriceFollowsALevelOrAnAmountWithoutAllocating(string example, string parameter)
    {
        ProblemFile file = Repository.Example(example);
        var solver = new Solver(new Settings { Threads = 1 });
        Solution solution = solver.Solve(file.Problem);
        (double error, double first) = (solution.Error!.Value, solver.Reprice(solution).Y0);
        file[parameter] *= 1.03;
        long before = GC.GetAllocatedBytesForCurrentThread();
        double second = solver.Reprice(solution).Y0;
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.NotEqual(first, second);
        Solution fresh = solver.Solve(file.Problem);
        Assert.Equal(fresh.Y0, second, 2 * (error + fresh.Error!.Value));
    }

    [Fact]
    public void ARepriceOfAModelOfLambdasAllocatesNothing()
    {
        Parameter kink = 95;
        var model = new Diffusion(100, (_, _) => 0, (_, x) => x * (0.2 + (0.005 * Math.Clamp(kink.Value - x, 0, 20))), 0);
        var solver = new Solver();
        Solution solution = solver.Solve(new Problem(model, 1, Payoff.Call(100)));
        double first = solver.Reprice(solution).Surface!.At(0.2, 100).Z;
        kink.Value = 103;
        long before = GC.GetAllocatedBytesForCurrentThread();
        double second = solver.Reprice(solution).Surface!.At(0.2, 100).Z;
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.NotEqual(first, second);
    }

    [Fact]
    public void ARepriceFollowsAQuoteWithoutAllocating()
    {
        Parameter rate = 0.05, volatility = 0.22, intensity = 0;
        Curve rates = Curve.ZeroRates([1, 2], [0.03, rate]);
        BlackScholes stock = new BlackScholes(100, rates, Curve.ImpliedVolatilities([1, 2], [0.24, volatility]));
        foreach (Model model in (Model[])[stock, stock.WithJumps(Jumps.Normal(intensity, 0, 0))])
        {
            (rate.Value, volatility.Value, intensity.Value) = (0.05, 0.22, 1);
            var solver = new Solver(new Settings { Tolerance = 1e-5, Threads = 1 });
            Solution solution = solver.Reprice(solver.Solve(new Problem(model, 2, Payoff.Call(105), Driver.Discount(rates))));
            (rate.Value, volatility.Value, intensity.Value) = (0.045, 0.23, 2);
            long before = GC.GetAllocatedBytesForCurrentThread();
            solver.Reprice(solution);
            Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
            Assert.Equal(Exact.Call(100, 105, 0.045, 0.23, 2).Price, solution.Y0, 1e-4);
            Assert.Equal(Exact.Call(100, 105, 0.045, 0.23, 2).Delta, solution.Delta[0], 1e-4);
        }
    }
}
