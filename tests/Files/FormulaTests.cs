using CsCheck;
using Case = (string Text, System.Func<double[], double> Value);

namespace FastBsde.Tests.Files;

public sealed class FormulaTests
{
    private const int Points = 11;

    private static readonly Gen<Case> Leaves = Gen.OneOfConst<Case>(
        ("x1", x => x[0]),
        ("x3", x => x[2]),
        ("0.75", _ => 0.75),
        ("t", _ => 0.5),
        ("sum(x*x1)", x => x.Sum() * x[0]),
        ("mean(2/x)", x => x.Average(v => 2 / v)),
        ("prod(x)", x => x[0] * x[1] * x[2]),
        ("max(x)", x => x.Max()),
        ("min(1 - x)", x => 1 - x.Max()),
        ("sum(if(x > x2, x, t))", x => x.Sum(v => v > x[1] ? v : 0.5)));

    private static readonly Gen<Case> Formulas = Gen.Recursive<Case>((depth, inner) =>
    {
        return depth > 3 ? Leaves : Gen.Select(Gen.Int[0, 14], inner, inner, Leaves).Select<(int, Case, Case, Case), Case>(drawn =>
        {
            (int choice, (string a, Func<double[], double> f), (string b, Func<double[], double> g), Case simple) = drawn;
            return choice switch
            {
                0 => ($"({a} + {b})", x => f(x) + g(x)),
                1 => ($"({a} - {b})", x => f(x) - g(x)),
                2 => ($"({a})*sin({b})", x => f(x) * Math.Sin(g(x))),
                3 => ($"({a})/(2 + cos({b}))", x => f(x) / (2 + Math.Cos(g(x)))),
                4 => ($"max({a}, {b} + 0.1)", x => Math.Max(f(x), g(x) + 0.1)),
                5 => ($"min({a}, 0.3)", x => Math.Min(f(x), 0.3)),
                6 => ($"(1 + abs({a} - 0.1))^tanh({b})", x => Math.Pow(1 + Math.Abs(f(x) - 0.1), Math.Tanh(g(x)))),
                7 => ($"log(1 + ({a})^2)", x => Math.Log(1 + (f(x) * f(x)))),
                8 => ($"sqrt(exp(atan({a})))", x => Math.Sqrt(Math.Exp(Math.Atan(f(x))))),
                9 => ($"if({a} <= 0.6, {b}, tan(t))", x => f(x) <= 0.6 ? g(x) : Math.Tan(0.5)),

                // These offsets keep round constants off a step, where rounding has a slack that the oracle lacks.
                10 => ($"floor(3*({a}) + 0.13)*sin({b})", x => Math.Floor((3 * f(x)) + 0.13) * Math.Sin(g(x))),
                11 => ($"(ceil({a} + 0.37) + {b})", x => Math.Ceiling(f(x) + 0.37) + g(x)),
                12 => ($"sum(x*round(x + {a} + 0.07))", x => x.Sum(v => v * Math.Round(v + f(x) + 0.07))),
                _ => simple,
            };
        });
    });

    [Theory]
    [InlineData("-2^2", -4)]
    [InlineData("2^3^2", 512)]
    [InlineData("2^-1", 0.5)]
    [InlineData("-x^2", -9)]
    [InlineData("(-x)^3 + x^-2*9", -26)]
    [InlineData("1 - x - 2", -4)]
    [InlineData("12/x/2", 2)]
    [InlineData("2*-x + --1", -5)]
    [InlineData("1 + 2 < x + 1", 1)]
    [InlineData("(x == 3) + (x != 3) + (x >= 3)", 2)]
    [InlineData("if(x > 5, log(-x), .5e1)", 5)]
    [InlineData("max(1, x, 2) + min(x) + sum(x1)", 9)]
    [InlineData("cos(pi)", -1)]
    [InlineData("round(x - 0.5) + 10*round(0.5 - x) + 100*round(x/6)", 73)]
    [InlineData("floor(-x/2) + 10*ceil(-x/2) + 100*ceil(x)", 288)]
    [InlineData("floor(100*0.29) + ceil(50*0.14) + round(100*0.285)", 65)]
    [InlineData("floor(log(-x))", double.NaN)]
    [InlineData("if(log(-x) > 0, 1, 2)", double.NaN)]
    [InlineData("max(sqrt(-x), 0)", double.NaN)]
    public void AFormulaHasItsUsualMeaning(string text, double expected)
    {
        double[] values = new double[Points];
        new Compiler(1, new ParameterTable(null, null, null))
            .Payoff(new Source("terminal", text))
            .Evaluate(0, new ReadOnlyBlock([.. Enumerable.Repeat(3.0, Points)], 1), values);
        Assert.All(values, value => Assert.Equal(expected, value, 1e-13));
    }

    [Fact]
    public void ConstantsAreFolded()
    {
        FileNames names = new ParameterTable(null, null, null).Names;
        Term term = new Binder(new Graph(1), names, new Source("terminal", "x*(sqrt(16) + 2^3)"), "x").Bind();
        Assert.Equal((Op.State, Op.Constant, 12), (term.Operands[0].Op, term.Operands[1].Op, term.Operands[1].Value));
    }

    [Fact]
    public void RandomFormulasAndTheirGradientsMatchScalarCode()
    {
        var draws = new PCG(1, 1);
        var random = new Random(1);
        for (int trial = 0; trial < 500; trial++)
        {
            (string text, Func<double[], double> oracle) = Formulas.Generate(draws, null, out _);
            AssertFeature(new Compiler(3, new ParameterTable(null, null, null)).Feature(new Source("features", text)), oracle, random);
        }
    }

    [Fact]
    public void FeaturesDefaultToTheReductionsWithExtremesSmoothed()
    {
        IReadOnlyList<Feature> features = new Compiler(3, new ParameterTable(null, null, null))
            .Payoff(new Source("terminal", "max(max(2*x) - 1, 0) + exp(mean(log(x))) + min(x) + x2")).Features;
        static double Smooth(IEnumerable<double> x, double width) => width * Math.Log(x.Sum(v => Math.Exp(v / width)));
        Func<double[], double>[] oracles =
        [
            x => 2 * Smooth(x, 0.4 / 1.6),
            x => 2 * Smooth(x, 0.4 / 3.2),
            x => x.Sum(Math.Log),
            x => Smooth(x, -0.4 / 1.6),
            x => Smooth(x, -0.4 / 3.2),
            x => x[1],
        ];
        Assert.Equal(oracles.Length, features.Count);
        foreach ((Feature feature, Func<double[], double> oracle) in features.Zip(oracles))
            AssertFeature(feature, oracle, new Random(1));
    }

    [Fact]
    public void BuiltInFeaturesHaveTheirGradients()
    {
        AssertFeature(Feature.Sum, x => x.Sum(), new Random(1));
        AssertFeature(Feature.Mean, x => x.Average(), new Random(1));
        AssertFeature(Feature.SquaredNorm, x => x.Sum(v => v * v), new Random(1));
    }

    private static void AssertFeature(Feature feature, Func<double[], double> oracle, Random random)
    {
        double[] states = [.. Enumerable.Range(0, 3 * Points).Select(_ => random.Between(0.5, 1.5))];
        double[] values = new double[Points];
        double[] gradient = new double[3 * Points];
        feature.Evaluate(new FeatureContext(0.5, 1, 0.4), new ReadOnlyBlock(states, 3), values, new Block(gradient, 3));
        for (int i = 0; i < states.Length; i++)
        {
            double At(double nudge) =>
                oracle([.. Enumerable.Range(0, 3).Select(j => states[(j * Points) + (i % Points)] + (j == i / Points ? nudge : 0))]);
            Assert.Equal(At(0), values[i % Points], 1e-11);
            Assert.Equal((At(1e-7) - At(-1e-7)) / 2e-7, gradient[i], 1e-5 * (1 + Math.Abs(gradient[i])));
        }
    }
}
