using System.Numerics.Tensors;

namespace FastBsde.Problems;

/// <summary>
/// quantity * first + sign * second. Operators nest these to any depth, so the tree is never walked by recursion: it becomes
/// a flat list of legs, and a snapshot multiplies the quantities out into one weight for each.
/// </summary>
internal sealed class Portfolio : PayoffFunction
{
    private const int MostWordedDepth = 6;

    private readonly Parameter _quantity;
    private readonly PayoffFunction _first;
    private readonly PayoffFunction? _second;
    private readonly double _sign;
    private FlatTree? _flat;

    private Portfolio(Parameter quantity, PayoffFunction first, double sign, PayoffFunction? second)
    {
        (_quantity, _first, _sign, _second) = (quantity, first, sign, second);
        Traits = Traits.OfState(first.Traits.DependsOnTime || second?.Traits.DependsOnTime == true) with
        {
            ListsEverySwitch = !first.Traits.MayHideSwitches && second?.Traits.MayHideSwitches != true,
            IsContinuous = first.Traits.IsContinuous && second?.Traits.IsContinuous != false,
            IsStaircase = first.Traits.IsStaircase || second?.Traits.IsStaircase == true,
        };
    }

    public override Traits Traits { get; }

    public override IReadOnlyList<Feature> Directions => [.. Flat.Legs.SelectMany(leg => leg.Payoff.Directions).Distinct()];

    public override int ParameterCount => Flat.ParameterCount;

    public override string? Wording => WordingOf(this, MostWordedDepth, isFactor: false);

    // Threads that race here build equal lists.
    private FlatTree Flat => _flat ??= new FlatTree(this);

    public static Payoff Sum(Payoff left, double sign, Payoff right) => new Portfolio(
        1, Of(left ?? throw new ArgumentNullException(nameof(left))), sign, right is null ? null : Of(right)).ToPayoff();

    public static Payoff Multiple(Parameter quantity, Payoff payoff)
    {
        ArgumentNullException.ThrowIfNull(quantity);
        ArgumentNullException.ThrowIfNull(payoff);
        return new Portfolio(quantity, Of(payoff), 0, null).ToPayoff();
    }

    public override void ReadParameters(Span<double> values)
    {
        Span<double> weights = values[..Flat.NodeCount];
        weights.Clear();
        weights[^1] = 1;
        foreach ((Portfolio portfolio, int node, int first, int? second) in Flat.BranchesFromRoot)
        {
            weights[first] += weights[node] * portfolio._quantity.Finite("a payoff's quantity");
            if (second is int other)
                weights[other] += weights[node] * portfolio._sign;
        }

        foreach (Leg leg in Flat.Legs)
            leg.Payoff.ReadParameters(values[leg.Parameters]);
    }

    public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches)
    {
        foreach (Leg leg in Flat.Legs)
            leg.Payoff.ListSwitches(parameters[leg.Parameters], switches);
    }

    public override long ScratchLength(int dimension, int count)
    {
        long largest = 0;
        foreach (Leg leg in Flat.Legs)
            largest = Math.Max(largest, leg.Payoff.ScratchLength(dimension, count));
        return count + largest;
    }

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values)
    {
        Span<double> legValues = binding.Scratch[..state.Count], legScratch = binding.Scratch[state.Count..];
        Leg[] legs = Flat.Legs;
        for (int i = 0; i < legs.Length; i++)
        {
            double weight = binding.Parameters[legs[i].Node];
            legs[i].Payoff.Evaluate(new Binding(binding.Parameters[legs[i].Parameters], legScratch), time, state, legValues);
            if (i == 0)
                TensorPrimitives.Multiply(legValues, weight, values);
            else
                TensorPrimitives.MultiplyAdd(legValues, weight, values[..state.Count], values);
        }
    }

    // This alone recurses, and so stops at a fixed depth.
    private static string WordingOf(PayoffFunction payoff, int depth, bool isFactor)
    {
        if (payoff is not Portfolio part)
            return RuntimeHelpers.TryEnsureSufficientExecutionStack() ? payoff.Wording ?? "a function" : "...";
        if (depth == 0)
            return "...";
        if (part._sign == 0)
            return $"{Words.Of(part._quantity)} * {WordingOf(part._first, depth - 1, isFactor: true)}";
        string first = WordingOf(part._first, depth - 1, isFactor: false);
        string sum = part._second is null ? first
            : $"{first} {(part._sign > 0 ? '+' : '-')} {WordingOf(part._second, depth - 1, isFactor: part._sign < 0)}";
        return isFactor ? $"({sum})" : sum;
    }

    private readonly record struct Leg(PayoffFunction Payoff, int Node, Range Parameters);

    private readonly record struct Branch(Portfolio Portfolio, int Node, int First, int? Second);

    /// <summary>
    /// Each distinct payoff once, numbered after its parts. The parameters are a weight for each, and then the legs' own.
    /// </summary>
    private sealed class FlatTree
    {
        public FlatTree(Portfolio root)
        {
            OrderedDictionary<PayoffFunction, int> nodes = Number(root);
            List<Leg> legs = [];
            List<Branch> branches = [];
            NodeCount = ParameterCount = nodes.Count;
            foreach ((PayoffFunction payoff, int node) in nodes)
            {
                if (payoff is Portfolio part)
                {
                    branches.Add(new Branch(part, node, nodes[part._first], part._second is null ? null : nodes[part._second]));
                    continue;
                }

                legs.Add(new Leg(payoff, node, ParameterCount..(ParameterCount + payoff.ParameterCount)));
                ParameterCount += payoff.ParameterCount;
            }

            branches.Reverse();
            (Legs, BranchesFromRoot) = ([.. legs], [.. branches]);
        }

        public int NodeCount { get; }

        public int ParameterCount { get; }

        public Leg[] Legs { get; }

        public Branch[] BranchesFromRoot { get; }

        private static OrderedDictionary<PayoffFunction, int> Number(Portfolio root)
        {
            OrderedDictionary<PayoffFunction, int> nodes = [];
            var pending = new Stack<PayoffFunction>([root]);
            while (pending.TryPeek(out PayoffFunction? payoff))
            {
                if (payoff is Portfolio { _first: var first } && !nodes.ContainsKey(first))
                    pending.Push(first);
                else if (payoff is Portfolio { _second: { } second } && !nodes.ContainsKey(second))
                    pending.Push(second);
                else
                    nodes.Add(pending.Pop(), nodes.Count);
            }

            return nodes;
        }
    }
}
