using FastBsde.Problems;

namespace FastBsde.Results;

/// <summary>The functions that a fitted rule takes from its problem, with a copy of their parameters.</summary>
internal sealed class RuleFunctions
{
    private readonly Problem _problem;
    private readonly double _maturity;
    private readonly double[] _ofPayoff, _ofTerminal;
    private readonly double[][] _ofFeatures;

    public RuleFunctions(Problem problem)
    {
        (_problem, _maturity) = (problem, problem.Maturity.Value);
        (_ofPayoff, _ofTerminal) = (ParametersOf(problem.ExerciseFunction), ParametersOf(problem.TerminalFunction));
        _ofFeatures = [.. problem.Regressors.Select(ParametersOf)];
        int dimension = problem.Model.Dimension;
        ProblemFunction[] all = [problem.ExerciseFunction, problem.TerminalFunction, .. problem.Regressors];
        ScratchLength = checked((int)all.Max(function => function.ScratchLength(dimension, 1)) + dimension);
    }

    public int ScratchLength { get; }

    public double Payoff(double time, ReadOnlySpan<double> state, Span<double> scratch) =>
        Evaluate(_problem.ExerciseFunction, new Binding(_ofPayoff, scratch), time, state);

    public double Terminal(ReadOnlySpan<double> state, Span<double> scratch) =>
        Evaluate(_problem.TerminalFunction, new Binding(_ofTerminal, scratch), _maturity, state);

    public double Feature(int index, FeatureContext context, ReadOnlySpan<double> state, Span<double> scratch)
    {
        Span<double> value = [0];
        var binding = new Binding(_ofFeatures[index], scratch[state.Length..]);
        var gradient = new Block(scratch[..state.Length], state.Length);
        _problem.Regressors[index].Evaluate(binding, context, new ReadOnlyBlock(state, state.Length), value, gradient);
        return value[0];
    }

    /// <summary>The <see cref="RuleProbe.Values"/> at a point.</summary>
    public double[] Probe(FeatureContext context, double[] state, IEnumerable<int> features)
    {
        double[] scratch = new double[ScratchLength];
        IEnumerable<double> ofFeatures = features.Select(index => Feature(index, context, state, scratch));
        return [Payoff(context.Time, state, scratch), Terminal(state, scratch), .. ofFeatures];
    }

    private static double[] ParametersOf(ProblemFunction function)
    {
        double[] parameters = new double[function.ParameterCount];
        function.ReadParameters(parameters);
        return parameters;
    }

    private static double Evaluate(PayoffFunction function, in Binding binding, double time, ReadOnlySpan<double> state)
    {
        Span<double> value = [0];
        function.Evaluate(binding, time, new ReadOnlyBlock(state, state.Length), value);
        return value[0];
    }
}
