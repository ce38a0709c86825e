using System.Globalization;
using System.Runtime.CompilerServices;
using FastBsde.Problems;

namespace FastBsde.Formulas;

/// <summary>What a problem file has named: each parameter's index, and the curves that a formula may call.</summary>
internal readonly record struct FileNames(IReadOnlyDictionary<string, int> Parameters, IReadOnlyDictionary<string, CurvePoints> Curves)
{
    /// <summary>The names of all its curves. They hide functions even where no curve can be called yet.</summary>
    public IReadOnlyCollection<string> DeclaredCurves { get; init; } = [];
}

/// <summary>Turns a formula into a term, resolving its names against the parameters and the variables that its key allows.</summary>
internal sealed class Binder(Graph graph, FileNames names, Source source, params string[] variables)
{
    // A bracket takes about 3 kB of stack, so this many fit in what the runtime calls sufficient.
    private const int ShallowNesting = 16;

    private static readonly Dictionary<string, Op> Variables = new()
    {
        ["t"] = Op.Time,
        ["x"] = Op.State,
        ["y"] = Op.Y,
        ["z"] = Op.Z,
        ["delta"] = Op.Delta,
    };

    // These are not reserved, so a name that a file defines hides them.
    private static readonly Dictionary<string, Op> FreeVariables = new()
    {
        ["gamma"] = Op.Gamma,
        ["crossGamma"] = Op.CrossGamma,
        ["jump"] = Op.Jump,
        ["value"] = Op.Value,
    };

    private static readonly Dictionary<string, Op> Functions = new()
    {
        ["abs"] = Op.Abs,
        ["exp"] = Op.Exp,
        ["log"] = Op.Log,
        ["sqrt"] = Op.Sqrt,
        ["sin"] = Op.Sin,
        ["cos"] = Op.Cos,
        ["tan"] = Op.Tan,
        ["atan"] = Op.Atan,
        ["tanh"] = Op.Tanh,
        ["sum"] = Op.Sum,
        ["mean"] = Op.Sum,
        ["prod"] = Op.Product,
        ["max"] = Op.Greatest,
        ["min"] = Op.Least,
        ["if"] = Op.If,
    };

    // A curve may take one of these names, and then hides the function.
    private static readonly Dictionary<string, Op> FreeFunctions = new()
    {
        ["floor"] = Op.Floor,
        ["ceil"] = Op.Ceiling,
        ["round"] = Op.Round,
    };

    /// <summary>Whether the formula belongs to the contract, and so may read its memory.</summary>
    public bool ReadsMemory { get; init; }

    private bool IsOfDriver => variables.Contains("jump");

    private IEnumerable<string> ContractNames(bool withUnknowns) =>
        graph.Memories.Select(memory => memory.Name).Concat(withUnknowns ? graph.UnknownNames : []);

    /// <summary>Whether a name always means something else. A component's name, such as x1, is taken only if the state has it.</summary>
    public static bool IsReserved(string name, int dimension) =>
        name == "pi" || Variables.ContainsKey(name)
        || (SplitComponent(name) is (not "gamma", int number) && number >= 1 && number <= dimension);

    /// <summary>Whether a name is a function's or a variable's that no curve may hide, in a state of any dimension.</summary>
    public static bool IsBuiltIn(string name) => Functions.ContainsKey(name) || IsReserved(name, Limits.Dimension);

    public Term Bind() => Grammar.NestingOf(source.Text) <= ShallowNesting && RuntimeHelpers.TryEnsureSufficientExecutionStack()
        ? ParseAndBind()
        : OwnStack.Run(ParseAndBind);

    /// <summary>Binds a formula that must give one number for each point.</summary>
    public Term BindScalar() => Bind() is { IsVector: false } term
        ? term
        : throw source.Error(0, Invariant($"this gives {graph.Dimension} numbers, one for each component, where one is needed. ")
            + "Name a component, as in x1, or reduce with sum, mean, prod, max or min.");

    private static (string Vector, int Number)? SplitComponent(string name)
    {
        string stem = name.TrimEnd("0123456789".ToCharArray());
        return stem is "x" or "z" or "delta" or "gamma"
            && int.TryParse(name.AsSpan(stem.Length), CultureInfo.InvariantCulture, out int number)
            ? (stem, number)
            : null;
    }

    private Term ParseAndBind() => Bind(Grammar.Parse(source));

    private Term Bind(Syntax syntax) => syntax switch
    {
        Syntax.Number number => double.IsFinite(number.Value)
            ? graph.Constant(number.Value)
            : throw source.Error(number.Place, "the number is too large."),
        Syntax.Name name => BindName(name.Text, name.Place),
        Syntax.Call call => BindCall(call),
        Syntax.Chain { Rest: [{ Op: >= Op.Less }, var second, ..] } =>
            throw source.Error(second.Place, "comparisons cannot be chained. Multiply them, as in (a < x)*(x < b)."),
        Syntax.Chain chain => chain.Rest.Aggregate(Bind(chain.First), (left, next) => graph.Apply(next.Op, left, Bind(next.Operand))),
        _ => BindTower((Syntax.Tower)syntax),
    };

    private Term BindTower(Syntax.Tower tower)
    {
        Term? power = null;
        foreach ((bool isNegated, Syntax operand) in Enumerable.Reverse(tower.Levels))
        {
            power = power is null ? Bind(operand) : graph.Apply(Op.Power, Bind(operand), power);
            power = isNegated ? graph.Scaled(-1, power) : power;
        }

        return power!;
    }

    private Term BindName(string name, int place)
    {
        if (names.Parameters.TryGetValue(name, out int index))
            return graph.Leaf(Op.Parameter, index);
        if (Array.FindIndex(graph.Memories, memory => memory.Name == name) is >= 0 and int row)
            return ReadsMemory
                ? graph.Leaf(Op.Memory, row)
                : throw source.Error(place, $"'{name}' is a memory, which cannot be read here.");
        if (Array.IndexOf(graph.UnknownNames, name) is >= 0 and int unknown)
            return IsOfDriver
                ? graph.Leaf(Op.Value, unknown + 1)
                : throw source.Error(place, $"'{name}' is an unknown, which only a driver can read.");
        if (name == "pi")
            return graph.Constant(Math.PI);
        (string stem, int number) = SplitComponent(name) ?? (name, -1);
        bool isHidden = names.Curves.ContainsKey(name) || !variables.Contains(stem);
        if (!Variables.TryGetValue(stem, out Op variable) && (isHidden || !FreeVariables.TryGetValue(stem, out variable)))
        {
            string advice = FunctionNamed(name) is not null ? "It is a function, and needs brackets."
                : names.Curves.ContainsKey(name) ? $"It is a curve, and needs brackets, as in {name}(t)."
                : FreeVariables.ContainsKey(name) ? "Only a driver has a variable of that name."
                : Spelling.Advice(name, [.. names.Parameters.Keys, .. ContractNames(IsOfDriver), .. variables, "pi"]);
            throw source.Error(place, $"the name '{name}' is unknown. {advice}");
        }

        if (!variables.Contains(stem))
            throw source.Error(
                place, $"'{name}' cannot be used here, where a formula may read {string.Join(", ", [.. variables, "parameters"])} only.");
        if (variable == Op.CrossGamma && graph.Dimension != 2)
            throw source.Error(place, Invariant($"'{name}' takes two components, but the state has {graph.Dimension}."));
        if (number == 0 || number > graph.Dimension)
            throw source.Error(place, Invariant($"there is no '{name}': components count from 1 to {graph.Dimension}."));
        return number < 0 ? graph.Leaf(variable) : graph.Component(graph.Leaf(variable), number - 1);
    }

    private Term BindCall(Syntax.Call call)
    {
        if (names.Curves.TryGetValue(call.Function, out CurvePoints? curve))
            return BindCurve(call, curve);
        if (FunctionNamed(call.Function) is not Op op)
        {
            bool isValue = ContractNames(withUnknowns: true).Contains(call.Function)
                || names.Parameters.ContainsKey(call.Function) || Variables.ContainsKey(call.Function);
            string advice = isValue ? "A product needs *."
                : names.DeclaredCurves.Contains(call.Function) ? "It is a curve. No curve can be called here."
                : source.Key.Split('.')[0] is "parameters" or "curves" ? $"No curve can be called here. {AdviceOn(call.Function)}"
                : AdviceOn(call.Function);
            throw source.Error(call.Place, $"the function '{call.Function}' is unknown. {advice}");
        }

        Term[] arguments = Array.ConvertAll(call.Arguments, Bind);
        if (op is Op.Greatest or Op.Least && arguments.Length > 1)
            return arguments.Aggregate((left, right) => graph.Apply(op == Op.Greatest ? Op.Max : Op.Min, left, right));
        if (arguments.Length != (op == Op.If ? 3 : 1))
        {
            string wanted = op == Op.If ? "3 arguments" : op >= Op.Greatest ? "1 or more arguments" : "1 argument";
            throw source.Error(call.Place, Invariant($"{call.Function} takes {wanted}, but has {arguments.Length}."));
        }

        Term result = graph.Apply(op, arguments);
        return call.Function == "mean" && arguments[0].IsVector ? graph.Scaled(1.0 / graph.Dimension, result) : result;
    }

    private Op? FunctionNamed(string name) =>
        Functions.TryGetValue(name, out Op op) || (FreeFunctions.TryGetValue(name, out op) && !names.DeclaredCurves.Contains(name))
            ? op
            : null;

    private string AdviceOn(string function) =>
        Spelling.Advice(function == "ln" ? "lo" : function, [.. Functions.Keys, .. names.Curves.Keys, .. FreeFunctions.Keys]);

    private Term BindCurve(Syntax.Call call, CurvePoints curve)
    {
        string wanted = curve.HasStates ? "2 arguments, a time and a state" : "1 argument, a time";
        return call.Arguments.Length == (curve.HasStates ? 2 : 1)
            ? graph.Call(curve, Array.ConvertAll(call.Arguments, Bind))
            : throw source.Error(call.Place, Invariant($"{call.Function} takes {wanted}, but has {call.Arguments.Length}."));
    }
}
