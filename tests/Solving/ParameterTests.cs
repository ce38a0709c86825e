namespace FastBsde.Tests.Solving;

/// <summary>What follows a changed parameter, and what must not.</summary>
public sealed class ParameterTests
{
    [Fact]
    public void ARepriceRefusesAParameterThatReshapesTheProblem()
    {
        ProblemFile file = Repository.Example("bermudan-put");
        var solver = new Solver(new Settings { Tolerance = 1e-4 });
        Solution solution = solver.Solve(file.Problem);
        (Problem stale, double before) = (file.Problem, solution.Y0);
        file["T"] = 2;
        Assert.Contains(
            "exercise.dates", Assert.Throws<InvalidProblemException>(() => solver.Reprice(solution)).Message, StringComparison.Ordinal);
        Assert.Throws<InvalidProblemException>(() => solver.Solve(stale));
        Assert.Equal(4.8402, solver.Solve(file.Problem).Y0, 1.5e-4);

        file["T"] = 1;
        Assert.Equal(before, solver.Reprice(solution).Y0, 1e-12);
    }

    [Fact]
    public void ARepriceRefusesAnotherDimension()
    {
        ProblemFile file = Repository.Example("max-call");
        var solver = new Solver();
        Solution solution = solver.Solve(file.Problem);
        file["d"] = 3;
        Assert.Contains(
            "dimension", Assert.Throws<InvalidProblemException>(() => solver.Reprice(solution)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void ARepriceKeepsTheVerdictOfItsSearch()
    {
        ProblemFile file = Repository.Example("american-put");
        var solver = new Solver(new Settings { Tolerance = 1e-9, Budget = 0.01 });
        Solution solution = solver.Solve(file.Problem);
        string[] warnings = [.. solution.Warnings];
        Assert.NotEmpty(warnings);
        for (int reprice = 0; reprice < 2; reprice++)
        {
            file["S0"] += 0.5;
            Assert.False(solver.Reprice(solution).Converged);
            Assert.Equal(warnings, solution.Warnings);
        }

        Assert.True(new Solver().Solve(file.Problem, solution).Converged);
        Assert.Empty(solver.Reprice(solution).Warnings);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(4)]
    public void ARepriceWarnsWhileADriverThatWasLinearIsNot(int dimension)
    {
        Parameter intensity = 0;
        var model = new BlackScholes(dimension, [100], [0.05], [0.2]);
        var solver = new Solver(new Settings { Tolerance = 0.05, Scheme = Scheme.RegressLater2 });
        Solution solution = solver.Solve(new Problem(model, 2, Payoff.Call(100, 0) - Payoff.Put(90, 0), DriverWith(intensity)));
        intensity.Value = 0.3;
        Assert.False(solver.Reprice(solution).Converged);
        Assert.Contains("Solve again", Assert.Single(solution.PriceWarnings()), StringComparison.Ordinal);
        intensity.Value = 0;
        Assert.True(solver.Reprice(solution).Converged);
        Assert.Empty(solution.PriceWarnings());

        static Driver DriverWith(Parameter intensity) => Driver.CounterpartyDefault(0.05, intensity, recovery: 0);
    }

    [Fact]
    public void ASolveDoesNotSeeAParameterThatIsSetWhileItRuns()
    {
        Parameter strike = 40, rate = 0.06, volatility = 0.2, quantity = 1;
        var model = new BlackScholes(36, rate, volatility);
        var problem = new Problem(model, 1, quantity * Payoff.Put(strike), Driver.Funding(0.01, rate), Exercise.Bermudan(4));
        Solution expected = Bsde.Solve(problem);
        var meddler = new Reporter(_ => (strike.Value, rate.Value, volatility.Value, quantity.Value) = (50, 0.2, 0.5, 3));
        AssertSame(expected, new Solver().Solve(problem, progress: meddler));
    }

    [Theory]
    [InlineData("european-call")]
    [InlineData("local-volatility")]
    [InlineData("american-funding")]
    public void AFilesSolutionKeepsTheParametersThatItWasSolvedWith(string example)
    {
        ProblemFile file = Repository.Example(example);
        ProblemFile untouched = Repository.Example(example);
        var meddler = new Reporter(_ => file.ParameterNames.ToList().ForEach(name => file[name] = 1.5 * untouched[name]));
        AssertSame(Bsde.Solve(untouched.Problem), new Solver().Solve(file.Problem, progress: meddler));
    }

    [Fact]
    public void ASurfaceDoesNotCallALambdaAgain()
    {
        double volatility = 0.2;
        var problem = new Problem(
            new Diffusion(100, (_, x) => 0.05 * x, (_, x) => volatility * x, 0), 1, Payoff.Call(100), Driver.Discount(0.05));
        Solution solution = Bsde.Solve(problem, 1e-4);
        double exposure = solution.SimulateExposure([0.5], [])[0].Mean;
        volatility = 0.4;
        Assert.Equal(0.2 * 105 * Exact.Call(105, 100, 0.05, 0.2, 0.7).Delta, solution.Surface!.At(0.3, 105).Z, 2e-3);
        Assert.Equal(exposure, solution.SimulateExposure([0.5], [])[0].Mean);
    }

    [Fact]
    public void ASurfaceThatACancelledSolveWasOverwritingRefusesLookUps()
    {
        ProblemFile file = Repository.Example("bermudan-put");
        var solver = new Solver();
        Solution solution = solver.Solve(file.Problem);
        Surface surface = solution.Surface!;
        using var cancellation = new CancellationTokenSource();
        file["K"] = 45;
        Assert.Throws<OperationCanceledException>(
            () => solver.Solve(file.Problem, solution, new Reporter(_ => cancellation.Cancel()), cancellation.Token));
        Assert.Throws<InvalidOperationException>(() => surface.At(0.5, 40));
        Assert.Throws<InvalidOperationException>(() => surface.States(0.5));
        Assert.Throws<InvalidOperationException>(() => solution.ExerciseRegions);

        solver.Solve(file.Problem, solution);
        Assert.Equal(solution.Y0, surface.At(0, 36).Y, 1e-3);
        solver.Solve(Repository.Example("max-call").Problem, solution);
        Assert.Throws<InvalidOperationException>(() => surface.At(0.5, 40));
    }

    [Fact]
    public void ThreadsThatAskAFileForItsProblemAtOnceGetTheSameOne()
    {
        const int Threads = 4;
        ProblemFile file = Repository.Example("max-call");
        using var barrier = new Barrier(Threads, finished => file["d"] = 2 + (finished.CurrentPhaseNumber % 5));
        var seen = new Problem[200, Threads];
        Thread[] threads = [.. Enumerable.Range(0, Threads).Select(thread => new Thread(() => Ask(thread)))];
        Array.ForEach(threads, thread => thread.Start());
        Array.ForEach(threads, thread => thread.Join());
        for (int round = 0; round < seen.GetLength(0); round++)
            Assert.Equal(
                2 + (round % 5),
                Assert.Single(Enumerable.Range(0, Threads).Select(thread => seen[round, thread]).Distinct()).Model.Dimension);

        void Ask(int thread)
        {
            for (int round = 0; round < seen.GetLength(0); round++)
            {
                barrier.SignalAndWait();
                seen[round, thread] = file.Problem;
            }
        }
    }

    private static void AssertSame(Solution expected, Solution actual)
    {
        Assert.Equal((expected.Y0, expected.Z0[0], expected.Delta[0]), (actual.Y0, actual.Z0[0], actual.Delta[0]));
        (double lowest, double highest) = expected.Surface!.States(0.2);
        Assert.Equal(expected.Surface.At(0.2, (lowest + highest) / 2), actual.Surface!.At(0.2, (lowest + highest) / 2));
        double[] times = [0.2, expected.Surface.Model.Maturity];
        Assert.Equal(expected.SimulateExposure(times, []).Select(at => at.Mean), actual.SimulateExposure(times, []).Select(at => at.Mean));
    }
}
