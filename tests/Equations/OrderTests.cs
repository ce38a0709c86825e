using static FastBsde.Tests.Baskets.Files;

namespace FastBsde.Tests.Equations;

/// <summary>The observed order of each class of equation, whose solution is made to be sin(x + t).</summary>
public sealed class OrderTests
{
    private const double Start = 0.4;
    private const string Y = "sin(x + t)", Delta = "cos(x + t)";
    private const string Brownian = "'type': 'brownian', 'start': 0.4";

    // Each driver ends with this. It takes away what a volatility of 1 makes of the solution.
    private const string Source = $"- {Delta} + {Y}/2";

    public static TheoryData<string, string, string> Classes => new()
    {
        { Brownian, $"0.3*(tanh(gamma) + tanh({Y})) + y - {Y} {Source}", "" },
        { "'type': 'diffusion', 'start': 0.4, 'drift': 'y/2', 'volatility': 1", $"-{Y}*{Delta}/2 {Source}", "" },
        { "'type': 'diffusion', 'start': 0.4, 'drift': 0, 'volatility': 'sqrt(1 + y/2)'", $"{Y}^2/4 {Source}", "" },
        {
            Brownian,
            $"other^2 - {Delta}^2 {Source}",
            $"'other': {{'terminal': 'cos(x + 1)', 'driver': 'value*y - {Y}*{Delta} + {Y} + {Delta}/2'}}"
        },
        {
            "'type': 'black-scholes', 'spot': 0.4, 'drift': 0, 'volatility': 0.5, "
                + "'jumps': {'type': 'normal', 'intensity': 1, 'mean': -0.2, 'deviation': 0}",
            $"tanh(jump) - tanh({Jump}) - {Jump} + (exp(-0.2) - 1)*x*{Delta} - {Delta} + x^2*{Y}/8",
            ""
        },
    };

    private static string Jump => $"(sin(x*exp(-0.2) + t) - {Y})";

    [Theory]
    [MemberData(nameof(Classes))]
    public void TheErrorFallsAsTheSquareOfTheStepsAndTheKnots(string model, string driver, string unknowns)
    {
        Problem problem = Parse(
            $"'model': {{{model}}}, 'maturity': 1, 'terminal': 'sin(x + 1)', 'driver': '{driver}', 'unknowns': {{{unknowns}}}").Problem;
        Solution With(int steps) =>
            new Solver(new Settings { Functions = (8 * steps) + 3, Paths = 32 * steps, Steps = steps }).Solve(problem);
        (Solution coarse, Solution fine) = (With(64), With(128));
        double Order(Func<Solution, double> of, double truth) => Math.Log2(Math.Abs((of(coarse) - truth) / (of(fine) - truth)));
        Assert.Equal(2, Order(solution => solution.Y0, Math.Sin(Start)), 0.1);

        // Its leading terms may cancel.
        Assert.InRange(Order(solution => solution.Delta[0], Math.Cos(Start)), 1.9, double.MaxValue);
    }
}
