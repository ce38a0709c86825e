using FastBsde.Problems;

namespace FastBsde.Formulas;

/// <summary>Makes terms: each only once, with constants folded and small whole powers turned into products.</summary>
internal sealed class Graph(int dimension)
{
    private const int LargestUnrolledPower = 32;

    private readonly Dictionary<(Op, long, Term?, Term?, Term?, CurvePoints?), Term> _terms = [];

    public int Dimension => dimension;

    /// <summary>Those that <see cref="Op.Memory"/> counts.</summary>
    public Memory[] Memories { get; init; } = [];

    /// <summary>The names of those that <see cref="Op.Value"/> counts from 1.</summary>
    public string[] UnknownNames { get; init; } = [];

    /// <summary>Each is filled in once its own formulas have been compiled, which may read the others.</summary>
    public Unknown[] Unknowns => field ??= new Unknown[UnknownNames.Length];

    public Term Constant(double value) => Leaf(Op.Constant, value);

    public Term Leaf(Op op, double value = 0) =>
        Intern(op, value, [], dimension > 1 && op is Op.State or Op.Z or Op.Delta or Op.Gamma or Op.Unit);

    public Term Component(Term vector, int index) => vector.IsVector ? Intern(Op.Component, index, [vector], false) : vector;

    public Term Scaled(double factor, Term term) => Apply(Op.Multiply, Constant(factor), term);

    public Term Apply(Op op, params Term[] operands)
    {
        Term first = operands[0], last = operands[^1];
        if (op >= Op.Sum)
            return first.IsVector ? Intern(op, 0, operands, false) : first;
        if (Array.TrueForAll(operands, operand => operand.Op == Op.Constant))
            return Constant(ScalarOps.Apply(op, first.Value, operands[operands.Length / 2].Value, last.Value));
        if (op is Op.Add or Op.Multiply or Op.Max or Op.Min && first.IsUniform && !last.IsUniform)
            return Apply(op, last, first);
        if (last.Op == Op.Constant && last.Value == 1 && op is Op.Multiply or Op.Divide)
            return first;
        if (op == Op.Power && last is { Op: Op.Constant, Value: 0.5 })
            return Apply(Op.Sqrt, first);
        if (op == Op.Power && last.Op == Op.Constant && IsUnrolled(last.Value))
            return WholePower(first, (int)last.Value);

        // Only arithmetic has kernels that take one number for a whole row.
        if (op >= Op.Power && !Array.TrueForAll(operands, operand => operand.IsUniform))
            operands = Array.ConvertAll(operands, Varying);
        return Intern(op, 0, operands, Array.Exists(operands, operand => operand.IsVector));
    }

    public Term Call(CurvePoints curve, params Term[] arguments) => Intern(
        Op.Curve,
        0,
        Array.TrueForAll(arguments, argument => argument.IsUniform) ? arguments : Array.ConvertAll(arguments, Varying),
        Array.Exists(arguments, argument => argument.IsVector),
        curve);

    public Term Varying(Term term) => term.IsUniform ? Intern(Op.Repeat, 0, [term], false) : term;

    /// <summary>The same term, with another in place of the state.</summary>
    public Term WithState(Term root, Term state)
    {
        Dictionary<Term, Term> copies = [];
        foreach (Term term in Term.Reachable([root]))
        {
            Term[] operands = Array.ConvertAll(term.Operands, operand => copies[operand]);
            copies[term] = term.Op switch
            {
                Op.State => state,
                Op.Repeat => operands[0],
                Op.Component => Component(operands[0], (int)term.Value),
                Op.Curve => Call(term.Curve!, operands),
                _ => operands.Length == 0 ? term : Apply(term.Op, operands),
            };
        }

        return copies[root];
    }

    private static bool IsUnrolled(double power) => double.IsInteger(power) && Math.Abs(power) is >= 1 and <= LargestUnrolledPower;

    private Term WholePower(Term x, int power)
    {
        if (power <= 1)
            return power == 1 ? x : Apply(Op.Divide, Constant(1), WholePower(x, -power));
        Term half = WholePower(x, power / 2), square = Apply(Op.Multiply, half, half);
        return power % 2 == 0 ? square : Apply(Op.Multiply, square, x);
    }

    private Term Intern(Op op, double value, Term[] operands, bool isVector, CurvePoints? curve = null)
    {
        long bits = BitConverter.DoubleToInt64Bits(value);
        var key = (op, bits, operands.ElementAtOrDefault(0), operands.ElementAtOrDefault(1), operands.ElementAtOrDefault(2), curve);
        return _terms.TryGetValue(key, out Term? term)
            ? term
            : _terms[key] = new Term(_terms.Count, op, value, operands, isVector, curve);
    }
}
