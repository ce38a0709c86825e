namespace FastBsde.Formulas;

/// <summary>Reads from a term's structure whether it is a sum of fixed multiples of y, z and x * delta.</summary>
internal static class Linearity
{
    /// <summary>True is a proof. False is none, since terms may cancel.</summary>
    public static bool IsLinear(Term root)
    {
        Dictionary<Term, Form?> forms = [];
        foreach (Term term in Term.Reachable([root]))
            forms[term] = FormOf(term, Array.ConvertAll(term.Operands, operand => forms[operand]));
        return forms[root] == new Form(InSolution: 1, InState: 0);
    }

    private static Form? FormOf(Term term, Form?[] operands) => (term.Op, operands) switch
    {
        _ when term.IsOfParameters => default(Form),
        _ when term.IsVector => null,
        (Op.Y or Op.Z, _) => new Form(1, 0),
        (Op.Delta, _) => new Form(1, -1),
        (Op.State, _) => new Form(0, 1),
        (Op.Add or Op.Subtract, [Form first, Form second]) when first == second => first,
        (Op.Multiply, [Form first, Form second]) when first.InSolution + second.InSolution <= 1 && first.InState + second.InState <= 1 =>
            new Form(first.InSolution + second.InSolution, first.InState + second.InState),
        (Op.Divide, [Form first, _]) when term.Operands[1].IsOfParameters => first,
        _ => null,
    };

    /// <summary>A term's degrees, where delta counts as x * delta over x.</summary>
    private readonly record struct Form(int InSolution, int InState);
}
