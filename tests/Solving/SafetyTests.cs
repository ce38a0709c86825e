namespace FastBsde.Tests.Solving;

/// <summary>No use of the public API may corrupt memory or end the process.</summary>
public sealed class SafetyTests
{
    private const string Pair = """
        {
          "model": { "type": "black-scholes", "dimension": 2, "spot": 100, "drift": 0.05, "volatility": 0.2 },
          "maturity": 1,
          "terminal": "max(sum(x) - 200, 0)",
          "driver": "-0.05*y + 0.1*sum(z) - 0.001*sum(x*delta)",
          "features": ["sum(x^2)"]
        }
        """;

    private static readonly Model Asset = new BlackScholes(100, 0.05, 0.2);

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void AFormulaRefusesAModelOfAnotherDimension(int dimension)
    {
        Problem pair = ProblemFile.Parse(Pair).Problem;
        var model = new BlackScholes(dimension, [100], [0.05], [0.2], 0);
        Payoff call = Payoff.Call(100, 0);
        Problem[] mixed =
        [
            new(model, 1, pair.Terminal),
            new(model, 1, call + pair.Terminal),
            new(model, 1, call, pair.Driver),
            new(model, 1, call, exercise: Exercise.Bermudan(2, pair.Terminal)),
            new(model, 1, call, features: pair.Features),
        ];
        Assert.All(mixed, problem => Assert.Contains(
            "dimension 2", Assert.Throws<InvalidProblemException>(() => Bsde.Solve(problem)).Message, StringComparison.Ordinal));
    }

    [Fact]
    public void AFormulaThatIsCalledDirectlyChecksItsSpans()
    {
        Problem pair = ProblemFile.Parse(Pair).Problem;
        double[] values = [0, 0, 0, -1];
        pair.Terminal.Evaluate(1, new ReadOnlyBlock([100, 110, 120, 100, 100, 100], 2), values);
        Assert.Equal([0, 10, 20, -1], values);
        Assert.ThrowsAny<ArgumentException>(() => pair.Terminal.Evaluate(1, new ReadOnlyBlock(new double[64], 2), values));
        Assert.Throws<InvalidProblemException>(() => pair.Driver.Evaluate(new DriverInputs { Y = values }, values));
        Assert.ThrowsAny<ArgumentException>(() =>
            pair.Features[0].Evaluate(default, new ReadOnlyBlock(new double[8], 2), values, new Block(new double[2], 2)));
    }

    // A kink in Z adds viscosity, and with it one step can reach further than the splines do.
    [Fact]
    public void AStepThatOutrunsTheSplinesIsAnError()
    {
        var solver = new Solver(new Settings { Basis = Basis.Spline, Functions = 6, Paths = 64, Steps = 1 });
        Exception? FailureAt(int speed) => Record.Exception(() => solver.Solve(
            new Problem(new BlackScholes(1, 0, 0.01), 1, Payoff.Put(1), Driver.From((_, x, _, _, delta) => speed * Math.Abs(x * delta)))));
        Exception[] failures = [.. Enumerable.Range(1, 100).Select(FailureAt).OfType<Exception>()];
        Assert.All(failures, failure => Assert.IsType<NumericalException>(failure));
        Assert.Contains(failures, failure => failure.Message.Contains("further than the splines reach", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(600)]
    [InlineData(20_000)]
    public void ASumOfManyPayoffsNeedsLittleStack(int count)
    {
        double[] strikes = [.. Enumerable.Range(0, count).Select(i => 90.0 + (i % 20))];
        Payoff book = strikes.Select(strike => Payoff.Call(strike)).Aggregate((sum, call) => sum + call);
        var problem = new Problem(Asset, 1, (1.0 / count) * book, Driver.Discount(0.05));
        Solution solution = OnSmallStack(() => new Solver(new Settings { Threads = 1 }).Solve(problem));
        Assert.Equal(strikes.Average(strike => Exact.Call(100, strike, 0.05, 0.2, 1).Price), solution.Y0, 1e-3);
        Assert.Equal(strikes.Average(strike => Exact.Call(100, strike, 0.05, 0.2, 1).Delta), solution.Delta[0], 1e-3);
    }

    [Fact]
    public void APayoffThatIsAddedToItselfOverAndOverIsEvaluatedOnce()
    {
        Payoff payoff = Payoff.Call(100);
        for (int i = 0; i < 5000; i++)
            payoff = 0.5 * (payoff + payoff);
        Solution solution = OnSmallStack(() => Bsde.Solve(new Problem(Asset, 1, payoff, Driver.Discount(0.05))));
        Assert.Equal(Exact.Call(100, 100, 0.05, 0.2, 1).Price, solution.Y0, 1e-3);
    }

    [Fact]
    public void EndlessWrappingOfPayoffsIsAnException()
    {
        Payoff payoff = Payoff.Call(100);
        for (int i = 0; i < 5000; i++)
            payoff = 1 * new Wrapper(payoff);
        Assert.Throws<InsufficientExecutionStackException>(() => OnSmallStack(() => Bsde.Solve(new Problem(Asset, 1, payoff))));
    }

    [Theory]
    [InlineData("abs(", ")", 64)]
    [InlineData("max(0, -(-1*", "))", 32)]
    [InlineData("0 + ", "", 4900)]
    [InlineData("", "^1", 9000)]
    public void TheLargestFormulasNeedLittleStack(string before, string after, int count)
    {
        string formula = string.Concat(Enumerable.Repeat(before, count)) + "x" + string.Concat(Enumerable.Repeat(after, count));
        string json = $$"""
            { "model": { "type": "black-scholes", "spot": 1, "drift": 0, "volatility": 0.2 }, "maturity": 1, "terminal": "{{formula}}" }
            """;
        Assert.Equal(1, OnSmallStack(() => Bsde.Solve(ProblemFile.Parse(json).Problem)).Y0, 1e-4);
    }

    [Theory]
    [InlineData(16)]
    [InlineData(63)]
    public void ANestedFormulaIsReadOnAnyStack(int depth)
    {
        string formula = string.Concat(Enumerable.Repeat("abs(1+", depth)) + "x" + new string(')', depth);
        string json = $$"""{ "model": { "type": "brownian" }, "maturity": 0, "terminal": "{{formula}}" }""";
        foreach (int kilobytes in new[] { 128, 160, 192 })
            Assert.Equal(depth, Bsde.Solve(OnSmallStack(() => ProblemFile.Parse(json), kilobytes).Problem).Y0);
    }

    [Fact]
    public void AnExtremeMaturityEndsTheSearchForJumps()
    {
        Parameter maturity = 1e-320;
        var problem = new Problem(new Brownian(), maturity, Payoff.From(_ => 1), Driver.From((t, _, y, _, _) => t > 5e-321 ? -y : 0));
        Assert.True(Record.Exception(() => Bsde.Solve(problem)) is null or NumericalException);
        maturity.Value = 1e308;
        Assert.Contains("limit", Assert.Throws<InvalidProblemException>(() => Bsde.Solve(problem)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void ANullInAListIsRefusedAtOnce() => Assert.All<Func<object>>(
        [
            () => new BlackScholes(2, [100, null!], [0], [0.2]),
            () => new Diffusion(2, [1], (_, _, _) => { }, (_, _, _) => { }, [null!, 0], null),
            () => Correlation.Matrix([[1, 0], [null!, 1]]),
            () => Exercise.Bermudan([0.5, null!]),
            () => new Problem(Asset, 1, Payoff.Call(100), features: [null!]),
        ],
        build => Assert.Contains("null", Assert.Throws<InvalidProblemException>(build).Message, StringComparison.Ordinal));

    [Fact]
    public void ABuiltInFunctionRefusesAShortDestination()
    {
        double[] states = new double[8], values = new double[3];
        Payoff[] payoffs = [Payoff.Digital(1), Payoff.From(x => x), Payoff.FromVector((_, x) => x[0])];
        Assert.All(payoffs, payoff => Assert.Throws<ArgumentException>(() => payoff.Evaluate(0, new ReadOnlyBlock(states, 1), values)));
        Assert.Throws<ArgumentException>(() => Driver.FromVector((_, _, y, _, _) => y).Evaluate(new DriverInputs { Y = states }, values));
    }

    [Fact]
    public void TwoSolvesCannotWriteToOneSolution()
    {
        var call = new Problem(Asset, 1, Payoff.Call(100), Driver.Discount(0.05));
        Solution solution = Bsde.Solve(call);
        (double expected, Exception? refusal) = (solution.Y0, null);
        var meddler = new Reporter(_ => refusal = Record.Exception(() => new Solver().Solve(ProblemFile.Parse(Pair).Problem, solution)));
        new Solver().Solve(call, solution, meddler);
        Assert.IsType<InvalidOperationException>(refusal);
        Assert.Equal((expected, call), (solution.Y0, solution.Problem));
    }

    [Fact]
    public void RandomSizesAndMethodsGiveANumberOrAClearError()
    {
        const int Trials = 400;
        var random = new Random(1);
        int solved = 0;
        for (int trial = 0; trial < Trials; trial++)
        {
            Problem problem = RandomProblem(random);
            Settings settings = RandomSettings(random);
            try
            {
                Assert.True(double.IsFinite(new Solver(settings).Solve(problem).Y0));
                solved++;
            }
            catch (Exception refusal) when (refusal is InvalidProblemException or NumericalException)
            {
                Assert.EndsWith(".", refusal.Message, StringComparison.Ordinal);
            }
        }

        Assert.InRange(solved, Trials / 4, Trials);
    }

    private static Problem RandomProblem(Random random)
    {
        int dimension = random.GetItems([1, 1, 1, 2, 2, 3, 9], 1)[0];
        double volatility = random.Next(8) == 0 ? 0 : random.Scale(1e-4, 3), drift = random.Between(-1, 1) * random.Scale(1e-3, 10);
        double speed = random.Scale(1e-2, 100), correlation = dimension > 1 ? random.GetItems([0, 0.5, 1], 1)[0] : 0;
        Model model = random.Next(4) switch
        {
            0 => new Brownian(dimension, [1], [drift], [volatility], correlation),
            1 when dimension == 1 => new Diffusion(1, (_, x) => drift * (1 - x), (_, x) => volatility * Math.Sqrt(x), lowerBound: 0),
            1 when dimension == 2 => new Heston(1, drift, 0.04, 1.5, 0.04, volatility, -correlation),
            _ => new BlackScholes(dimension, [1], [drift], [volatility], correlation),
        };
        Driver[] drivers =
        [
            Driver.Discount(drift),
            Driver.Funding(0, speed),
            Driver.FromVector((_, _, _, _, delta) => speed * Math.Abs(delta[0])),
            Driver.FromVector((t, _, y, z, _) => t < 0.3 ? -y : speed * z[^1] * z[^1]),
        ];
        Payoff[] payoffs = [Payoff.Put(1, 0), Payoff.Digital(1.1, dimension - 1)];
        Exercise?[] exercises = [null, Exercise.American(), Exercise.Bermudan(random.Next(1, 6))];
        return new Problem(model, random.Scale(1e-3, 10), payoffs[random.Next(2)], drivers[random.Next(4)], exercises[random.Next(3)]);
    }

    private static Settings RandomSettings(Random random)
    {
        T? Perhaps<T>()
            where T : struct, Enum => random.Next(2) == 0 ? null : random.GetItems(Enum.GetValues<T>(), 1)[0];
        int functions = (int)random.Scale(1, 200);
        return new Settings
        {
            Scheme = Perhaps<Scheme>(),
            Basis = Perhaps<Basis>(),
            Sampling = Perhaps<Sampling>(),
            Forward = Perhaps<Forward>(),
            Functions = functions,
            Paths = (int)(functions * random.Scale(1, 30)),
            Steps = (int)random.Scale(1, 12),
            Threads = random.Next(1, 4),
            Bounds = random.Next(12) == 0,
            Budget = 0.01,
        };
    }

    // The default is a quarter of the stack that Windows gives a thread.
    private static T OnSmallStack<T>(Func<T> work, int kilobytes = 256) => OwnStack.Run(work, kilobytes * 1024);

    private sealed class Wrapper(Payoff inner) : Payoff
    {
        public override void Evaluate(double time, ReadOnlyBlock state, Span<double> values) => inner.Evaluate(time, state, values);
    }
}
