using FastBsde.Processes;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Tests.Method;

/// <summary>Conditions that the library does not have run through every space and both loops, with no change to either.</summary>
public sealed class StepConditionTests
{
    private const double Rate = 0.05, Volatility = 0.2, Date = 0.4, Level = 110;

    public static TheoryData<int, Scheme?, Sampling?, Forward?, double> Methods => new()
    {
        { 1, null, null, null, 1e-4 },
        { 1, null, null, Forward.Euler, 1e-3 },
        { 2, null, null, null, 1e-3 },
        { 1, Scheme.RegressLater2, Sampling.Paths, null, 0.1 },
        { 1, Scheme.RegressNow, null, null, 0.1 },
        { 3, null, null, null, 0.1 },
        { 10, null, null, null, 0.1 },
    };

    [Theory]
    [MemberData(nameof(Methods))]
    public void ACouponAddsADigital(int dimension, Scheme? scheme, Sampling? sampling, Forward? forward, double tolerance)
    {
        static double Price(double spot) => spot + (3 * Exact.Digital(spot, Level, Rate, Volatility, Date));
        var settings = new Settings { Scheme = scheme, Sampling = sampling, Forward = forward, Tolerance = tolerance };
        AssertPrice(Price, Solve(settings, dimension, new AboveLevel(Level, endsContract: false, after => after + 3)), tolerance);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void AKnockOutLeavesItsRebate(int dimension, Scheme? scheme, Sampling? sampling, Forward? forward, double tolerance)
    {
        // The asset is given up for the level in cash, which is a short call.
        static double Price(double spot) => spot - Exact.Call(spot, Level, Rate, Volatility, Date).Price;
        var settings = new Settings { Scheme = scheme, Sampling = sampling, Forward = forward, Tolerance = tolerance };
        AssertPrice(Price, Solve(settings, dimension, new AboveLevel(Level, endsContract: true, _ => Level)), tolerance);
    }

    [Fact]
    public void ConditionsAtOneDateActInTheirOrder()
    {
        AboveLevel Coupon() => new(0, endsContract: false, after => after + 3);
        AboveLevel KnockOut() => new(Level, endsContract: true, _ => Level);
        var settings = new Settings { Tolerance = 1e-5 };
        double paidFirst = Solve(settings, 1, Coupon(), KnockOut()).Y0, endedFirst = Solve(settings, 1, KnockOut(), Coupon()).Y0;
        Assert.Equal(3 * Exact.Digital(100, Level, Rate, Volatility, Date), paidFirst - endedFirst, 2e-5);
    }

    private static Solution Solve(Settings settings, int dimension, params IStepCondition[] conditions)
    {
        var model = new BlackScholes(dimension, [100], [Rate], [Volatility], 0);
        return new Solver(settings, conditions).Solve(new Problem(model, 1, Payoff.Call(0, component: 0), Driver.Discount(Rate)));
    }

    private static void AssertPrice(Func<double, double> exact, Solution solution, double tolerance)
    {
        double delta = (exact(100.01) - exact(99.99)) / 0.02;
        Assert.Equal(exact(100), solution.Y0, tolerance);
        Assert.Equal(delta, solution.Delta[0], tolerance);
        Assert.Equal(100 * Volatility * delta, solution.Z0[0], 100 * Volatility * tolerance);
    }

    /// <summary>Acts at one date, where the first component is above a level.</summary>
    private sealed class AboveLevel(double level, bool endsContract, Func<double, double> valueBefore) : IStepCondition
    {
        public ReadOnlySpan<double> Dates => [Date];

        public bool EndsContract => endsContract;

        public bool IsContinuous => false;

        public bool IsChoice => false;

        public bool MayLowerValue => true;

        public bool VariesInTime => false;

        public bool ChangesTerminalValue => true;

        public bool Load(Snapshot snapshot) => true;

        public void Apply(Evaluator functions, Moment moment, RowBlock state, Row after, Row trigger, Row before)
        {
            Rows.Affine(state[0], 1, -level, trigger);
            for (int i = 0; i < state.Width; i++)
                before[i] = valueBefore(after[i]);
        }
    }
}
