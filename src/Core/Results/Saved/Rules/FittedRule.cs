using CommunityToolkit.HighPerformance.Buffers;

namespace FastBsde.Results;

/// <summary>An exercise rule from a solve on paths: exercise where the payoff is above the fitted value of going on.</summary>
/// <param name="Summary">The solve. Its only choice is the right to exercise.</param>
/// <param name="Rankings">What some variables are read from.</param>
/// <param name="Variables">What the fits read.</param>
/// <param name="Fits">Ascending in time, after 0 and before maturity.</param>
/// <param name="Probes">By these a problem is recognised.</param>
internal sealed record FittedRule(SavedSummary Summary, Ranking[] Rankings, RuleVariable[] Variables, RuleFit[] Fits, RuleProbe[] Probes)
    : ISavedContent
{
    /// <summary>A fit is not trusted where an input is further than this many standard deviations from its mean.</summary>
    public const double MostDeviations = 12;

    // Beyond this many, a fit's error can pass the gain from exercise, as it was seen to from 2.5 on for puts on a few assets.
    private const double ThinDeviations = 2.25;

    private const int MostScratchOnStack = 512;

    // Another processor may round a function differently, and a start may have been written with fewer digits.
    private const double Rounding = 1e-9;

    private readonly double[] _times = [0, .. Fits.Select(fit => fit.Context.Time), Summary.Maturity];
    private readonly double[] _dates = [.. Summary.Choices[0].Dates];
    private readonly int _rankingLength = Rankings.Select(ranking => ranking.Length).DefaultIfEmpty().Max();
    private readonly int _mostInputs = Fits.Select(fit => fit.Inputs.Length).DefaultIfEmpty().Max();

    /// <summary>All paths are one at time 0, so there the rule knows only the start.</summary>
    public bool ExercisesAtStart { get; init; }

    /// <summary>Whether exercise at maturity can pay other than the terminal value.</summary>
    public bool ChoosesAtMaturity { get; init; }

    /// <summary>Whether the value can be below 0, so that a payoff of 0 may be worth taking.</summary>
    public bool MayBeNegative { get; init; }

    /// <summary>The least value of each component.</summary>
    public double[] LowerBounds { get; init; } = [];

    public RuleFunctions? Functions { get; init; }

    public IEnumerable<int> Features => Variables.Where(one => one.Kind == VariableKind.Feature).Select(one => one.Index);

    public int ScratchLength => (Rankings.Length * _rankingLength) + _mostInputs + Bound.ScratchLength;

    private RuleFunctions Bound => Functions ?? throw new InvalidOperationException(
        "This exercise rule was fitted on paths, and needs its problem's payoff. Call With(problem) after loading it.");

    public FittedRule With(Problem problem)
    {
        string? fault = problem.Model.Dimension != Summary.Start.Length
                ? Invariant($"it has {problem.Model.Dimension} components, and the rule {Summary.Start.Length}")
            : !AreClose(problem.Maturity.Value, Summary.Maturity)
                ? Invariant($"its maturity is {problem.Maturity.Value}, and the rule's {Summary.Maturity}")
            : problem.Exercise is null ? "it has no right to exercise"
            : problem.Events.Count + problem.Memory.Count > 0 ? "it has events or a memory"
            : Features.Any(feature => feature >= problem.Regressors.Length) ? "it has fewer features"
            : null;
        RuleFunctions? functions = fault is null ? new RuleFunctions(problem) : null;
        fault ??= Probes.Select(probe => FaultAt(probe, functions!)).FirstOrDefault(found => found is not null);
        return fault is null
            ? this with { Functions = functions }
            : throw new InvalidProblemException($"This is not the problem that the exercise rule was saved from: {fault}.");
    }

    public Coverage CoverageAt(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> memory) =>
        Decide(0, time, state, memory, out _);

    public Coverage Decide(int choice, double time, ReadOnlySpan<double> state, ReadOnlySpan<double> memory, out Decision decision)
    {
        int length = ScratchLength;
        if (length <= MostScratchOnStack)
            return Decide(time, state, stackalloc double[length], out decision);
        using var scratch = SpanOwner<double>.Allocate(length);
        return Decide(time, state, scratch.Span, out decision);
    }

    /// <summary>A fit's value, or NaN where it is not trusted.</summary>
    public double Continuation(RuleFit fit, ReadOnlySpan<double> state, Span<double> scratch) => Evaluate(fit, state, scratch).Value;

    private static bool AreClose(double one, double other, double size = 0) => Math.Abs(one - other) <= Rounding * (Math.Abs(other) + size);

    private Held Evaluate(RuleFit fit, ReadOnlySpan<double> state, Span<double> scratch)
    {
        double farthest = 0;
        Span<double> inputs = scratch.Slice(Rankings.Length * _rankingLength, fit.Inputs.Length);
        Span<double> forFunctions = scratch[^Bound.ScratchLength..];
        for (int i = 0; i < Rankings.Length; i++)
            Rankings[i].Score(state, Summary.Maturity - fit.Context.Time, scratch[(i * _rankingLength)..]);
        for (int i = 0; i < inputs.Length; i++)
        {
            RuleVariable variable = Variables[fit.Inputs[i].Variable];
            double value = variable.Kind switch
            {
                VariableKind.Component => state[variable.Index],
                VariableKind.Feature => Bound.Feature(variable.Index, fit.Context, state, forFunctions),
                VariableKind.Sum => variable.Sum(state),
                _ => Rankings[variable.Ranking].Read(variable, scratch[(variable.Ranking * _rankingLength)..]),
            };
            inputs[i] = (value - fit.Inputs[i].Mean) * fit.Inputs[i].PerDeviation;
            farthest = Math.Max(farthest, Math.Abs(inputs[i]));
            if (!(farthest <= MostDeviations))
                return new Held(double.NaN, IsThin: true);
        }

        double sum = 0;
        foreach (RuleTerm term in fit.Terms)
        {
            double product = term.Weight;
            foreach (ref readonly RuleFactor factor in term.Factors.AsSpan())
                product *= factor.At(inputs);
            sum += product;
        }

        return new Held(sum, farthest > ThinDeviations);
    }

    private string? FaultAt(RuleProbe probe, RuleFunctions functions)
    {
        double[] values = functions.Probe(probe.Context, probe.State, Features);
        for (int i = 0; i < values.Length; i++)
        {
            string name = i == 0 ? "its exercise payoff" : i == 1 ? "its terminal value" : "one of its features";
            if (!AreClose(values[i], probe.Values[i], Math.Abs(Summary.Y0)))
                return Invariant($"{name} is {values[i]:G10} at a point where the solve's was {probe.Values[i]:G10}");
        }

        return null;
    }

    private Coverage Decide(double time, ReadOnlySpan<double> state, Span<double> scratch, out Decision decision)
    {
        decision = default;
        int node = Summary.DateAt(_times, time);
        time = node < 0 ? time : _times[node];
        if (!(time >= 0 && time <= Summary.Maturity))
            return Coverage.TimeOutside;
        bool isStart = true;
        for (int j = 0; j < state.Length; j++)
        {
            if (!double.IsFinite(state[j]) || state[j] < LowerBounds[j])
                return Coverage.StateOutside;
            isStart &= AreClose(state[j], Summary.Start[j]);
        }

        if ((_dates.Length > 0 && Summary.DateAt(_dates, time) < 0) || (time == Summary.Maturity && !ChoosesAtMaturity))
            return Coverage.Covered;
        if (time == 0)
        {
            decision = new Decision { IsOpen = true, Exercise = ExercisesAtStart };
            return isStart ? Coverage.Covered : Coverage.StateOutside;
        }

        (double held, bool isThin) = node > 0 ? ContinuationAt(node, state, scratch) : ContinuationBetween(time, state, scratch);
        double payoff = Bound.Payoff(time, state, scratch);
        bool mayPay = payoff != 0 || MayBeNegative;
        decision = new Decision { IsOpen = true, Exercise = mayPay && payoff > held, IsRough = mayPay && isThin };
        return double.IsFinite(held + payoff) ? Coverage.Covered : Coverage.StateOutside;
    }

    private Held ContinuationAt(int node, ReadOnlySpan<double> state, Span<double> scratch) =>
        node > Fits.Length ? new Held(Bound.Terminal(state, scratch), IsThin: false) : Evaluate(Fits[node - 1], state, scratch);

    // Before the first fit, that one stands in.
    private Held ContinuationBetween(double time, ReadOnlySpan<double> state, Span<double> scratch)
    {
        int next = ~Array.BinarySearch(_times, time);
        Held later = ContinuationAt(next, state, scratch), earlier = next == 1 ? later : ContinuationAt(next - 1, state, scratch);
        double share = (time - _times[next - 1]) / (_times[next] - _times[next - 1]);
        return new Held(double.Lerp(earlier.Value, later.Value, share), earlier.IsThin || later.IsThin);
    }

    /// <summary>The value of going on, and whether few of the fit's paths were this far out.</summary>
    private readonly record struct Held(double Value, bool IsThin);
}
