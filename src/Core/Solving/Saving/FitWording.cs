using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Restates the fits of a <see cref="FeatureSpace"/> as those of a <see cref="FittedRule"/>, with only what they read.</summary>
internal sealed class FitWording(FeatureSpace space, Transition transition)
{
    private readonly Dictionary<int, int> _places = [], _rankingOfSide = [];

    public List<RuleVariable> Variables { get; } = [];

    public List<Ranking> Rankings { get; } = [];

    private VariableSet Set => space.Variables;

    public RuleFit FitAt(int node, double time)
    {
        NodeFit fit = space.FitAt(node);
        int[] read = [.. fit.Terms.Variables];
        RuleTerm TermOf(FitTerm term, int index)
        {
            Factor[] factors = [.. Enumerable.Range(0, term.Factors).Select(place => term[place])];
            return new RuleTerm(
                factors.Aggregate(fit.Terms.WeightOf(index), (weight, factor) => weight * factor.Width),
                [.. factors.Select(factor => FactorOf(factor, Array.IndexOf(read, factor.Variable)))]);
        }

        return new RuleFit(
            Set.ContextAt(time),
            [.. read.Select(variable => new RuleInput(PlaceOf(variable), fit.Means[variable], fit.PerDeviation[variable]))],
            [.. fit.Terms.Terms.ToArray().Select(TermOf)]);
    }

    private static RuleFactor FactorOf(Factor factor, int input)
    {
        FactorShape shape = factor.Shape switch
        {
            Shape.Line => FactorShape.Line,
            Shape.Square => FactorShape.Square,
            Shape.Hermite => FactorShape.Hermite,
            _ => FactorShape.Bend,
        };
        double slope = (factor.Shape == Shape.Falling ? -1 : 1) / factor.Width;
        return new RuleFactor(input, shape, slope, (-factor.Knot * slope) + 0.0, shape == FactorShape.Hermite ? factor.Place : 0);
    }

    private int PlaceOf(int variable)
    {
        if (_places.TryAdd(variable, Variables.Count))
        {
            Variables.Add(variable < VariableSet.FirstListed ? SumOf(variable)
                : variable < Set.FirstComponent ? new RuleVariable(VariableKind.Feature, variable - VariableSet.FirstListed)
                : variable < Set.FirstOf(0) ? new RuleVariable(VariableKind.Component, variable - Set.FirstComponent)
                : OfRanking(Set.SideOf(variable), variable - Set.FirstOf(Set.SideOf(variable))));
        }

        return _places[variable];
    }

    private RuleVariable SumOf(int index)
    {
        (Row levels, Row slopes) = Set.Indices.WeightsOf(index);
        (double[] first, double[] second, double[] none) = ([.. levels.Span], [.. slopes.Span], new double[transition.Dimension]);
        var sum = new RuleVariable(VariableKind.Sum) { OfLogs = first, OfLevels = second, OfSquares = none };
        return transition.IsLogarithmic
            ? sum
            : sum with { OfLogs = none, OfLevels = first, OfSquares = [.. second.Select(slope => slope / 2)] };
    }

    private RuleVariable OfRanking(int side, int variable)
    {
        Extremes extremes = Set.Sides[side];
        if (_rankingOfSide.TryAdd(side, Rankings.Count))
        {
            int[] all = [.. Enumerable.Range(0, transition.Dimension).Where(extremes.IsMember)];
            double[] offsets = [.. all.Select(extremes.OffsetOf)];
            Rankings.Add(new Ranking(extremes.Sign, transition.IsLogarithmic, all, offsets, extremes.WidthPerRoot));
        }

        int ranking = _rankingOfSide[side];
        return variable switch
        {
            >= Extremes.Main => new(VariableKind.Lag, Array.IndexOf(Rankings[ranking].Members, variable - Extremes.Main), ranking),
            >= Extremes.FirstGap => new(VariableKind.Gap, variable - Extremes.FirstGap + 1, ranking),
            >= Extremes.FirstRank => new(VariableKind.Rank, variable - Extremes.FirstRank, ranking),
            _ => new(variable == Extremes.Soft ? VariableKind.Soft : VariableKind.Sharp, 0, ranking),
        };
    }
}
