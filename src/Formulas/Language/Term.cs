using FastBsde.Problems;

namespace FastBsde.Formulas;

internal enum Op
{
    // The same for every point of a block.
    Constant,
    Parameter,
    Time,
    Level,
    Spread,

    // Inputs that vary.
    State,
    Y,
    Z,
    Memory,
    Gamma,
    CrossGamma,
    Jump,

    /// <summary>One of the problem's values, of which its own is the first.</summary>
    Value,
    Delta,

    /// <summary>The vector with 1 in one component.</summary>
    Unit,

    /// <summary>A row that repeats one number.</summary>
    Repeat,

    /// <summary>Its operand, with no derivative.</summary>
    Frozen,
    Component,
    Add,
    Subtract,
    Multiply,
    Divide,
    Max,
    Min,
    Power,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    If,
    Abs,
    Exp,
    Log,
    Sqrt,
    Sin,
    Cos,
    Tan,
    Atan,
    Tanh,
    Floor,
    Ceiling,
    Round,

    /// <summary>A product and a sum in one pass. Only a <see cref="Fusion"/> makes these.</summary>
    ProductPlus,
    ProductMinus,
    MinusProduct,

    /// <summary>A curve at a time, or a table at a time and a state.</summary>
    Curve,
    Sum,
    Product,
    Greatest,
    Least,
}

/// <summary>One value in a <see cref="Graph"/>. Its operands have lower numbers than it has.</summary>
internal sealed class Term(int number, Op op, double value, Term[] operands, bool isVector, CurvePoints? curve = null)
{
    public int Number => number;

    public Op Op => op;

    /// <summary>A constant's value, or the index of a parameter, a memory, a value or a component.</summary>
    public double Value => value;

    public CurvePoints? Curve => curve;

    public Term[] Operands => operands;

    /// <summary>Whether it has a value for each of several components.</summary>
    public bool IsVector => isVector;

    /// <summary>Whether it is the same for every point of a block.</summary>
    public bool IsUniform { get; } = op <= Op.Spread || (op > Op.Repeat && operands.All(operand => operand.IsUniform));

    /// <summary>Whether it is the same for a whole solve.</summary>
    public bool IsOfParameters { get; } = op <= Op.Parameter || (op > Op.Repeat && operands.All(operand => operand.IsOfParameters));

    public bool ReadsSolution { get; } = IsOfSolution(op) || operands.Any(operand => operand.ReadsSolution);

    /// <summary>Whether it can jump while its operands move steadily from point to point.</summary>
    public bool MayJump => op is >= Op.Less and <= Op.Unequal || (op == Op.If && operands[0].Op != Op.Repeat)
        || IsRounding || curve is { IsStepwise: true };

    /// <summary>Whether it is straight in the state and the memory if its operands are.</summary>
    public bool KeepsStraight => op is Op.State or Op.Memory or Op.Repeat or Op.Component or Op.Add or Op.Subtract or Op.Sum
        || (op is Op.Multiply or Op.Divide && operands[^1].IsUniform);

    /// <summary>Whether it then has one kink or one jump.</summary>
    public bool IsBreak => op is Op.Max or Op.Min or Op.Abs or (>= Op.Less and <= Op.AtLeast);

    public bool IsRounding => op is Op.Floor or Op.Ceiling or Op.Round;

    public bool IsReduction => op >= Op.Sum;

    /// <summary>Whether an operation is an input that comes from the solution.</summary>
    public static bool IsOfSolution(Op op) => op is Op.Y or Op.Z or Op.Delta or Op.Gamma or Op.CrossGamma or Op.Jump or Op.Value;

    /// <summary>The terms that the roots depend on, operands first. The walk stays out of a term that stops it.</summary>
    public static Term[] Reachable(IEnumerable<Term> roots, Func<Term, bool>? stops = null)
    {
        HashSet<Term> seen = [];
        for (var pending = new Stack<Term>(roots); pending.TryPop(out Term? term);)
        {
            if (seen.Add(term) && stops?.Invoke(term) != true)
                Array.ForEach(term.Operands, pending.Push);
        }

        return [.. seen.OrderBy(term => term.Number)];
    }
}
