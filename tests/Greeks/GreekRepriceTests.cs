namespace FastBsde.Tests.Greeks;

[Collection(nameof(Alone))]
public sealed class GreekRepriceTests
{
    [Theory]
    [InlineData("american-put", "sigma", 1e-4)]
    [InlineData("funding-spread", "sigma", 1e-3)]
    [InlineData("up-and-out-call", "H", 1e-3)]
    [InlineData("autocall", "sigma", 1e-2)]
    [InlineData("heston-call", "xi", 1e-2)]
    [InlineData("weighted-basket", "K", 1e-2)]
    [InlineData("worst-of-autocall", "coupon", 1)]
    public void ARepriceFollowsWithItsSensitivitiesAndAllocatesNothing(string example, string name, double tolerance)
    {
        ProblemFile file = Repository.Example(example);
        Problem problem = file.With(name, "r");
        var solver = new Solver(new Settings { Tolerance = tolerance, Threads = 1, Budget = 0.5 });
        Solution solution = solver.Solve(problem);
        (double[] errors, double first) = ([.. solution.SensitivityErrors!], solver.Reprice(solution).Sensitivities[1]);
        file[name] *= 1.02;
        long before = GC.GetAllocatedBytesForCurrentThread();
        double second = solver.Reprice(solution).Sensitivities[1];
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.NotEqual(first, second);

        Solution fresh = solver.Solve(problem);
        foreach ((int i, double error) in errors.Index())
            Assert.Equal(fresh.Sensitivities[i], solution.Sensitivities[i], 2 * (error + fresh.SensitivityErrors![i]));
    }

    [Fact]
    public void AWarmImpliedValueAllocatesNothing()
    {
        ProblemFile file = Repository.Example("american-put");
        (Problem put, Parameter volatility) = (file.Problem, file.GetParameter("sigma"));
        var solver = new Solver(new Settings { Threads = 1 });
        Solution solution = solver.Imply(put, volatility, 5).Solution;
        solver.Imply(put, volatility, 5.1, solution);
        long before = GC.GetAllocatedBytesForCurrentThread();
        solver.Imply(put, volatility, 5.05, solution);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(5.05, solution.Y0, solution.Error!.Value);
    }

    [Fact]
    public void ALookUpInThePlaneAllocatesNothing()
    {
        PlaneSurface plane = Bsde.Solve(Repository.Example("heston-call").Problem, 1e-2).Plane!;
        double first = plane.At(0.3, 100, 0.1).Y;
        long before = GC.GetAllocatedBytesForCurrentThread();
        double second = plane.At(0.4, 105, 0.1).Y;
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.True(second > first);
    }
}
