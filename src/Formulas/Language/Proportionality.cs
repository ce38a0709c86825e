namespace FastBsde.Formulas;

/// <summary>Reads from a term's structure whether it is a multiple of y.</summary>
internal static class Proportionality
{
    private enum Form
    {
        /// <summary>A function of time and the state alone.</summary>
        Coefficient,

        /// <summary>Such a function times y.</summary>
        Multiple,
        Other,
    }

    /// <summary>True is a proof. False is none, since terms may cancel.</summary>
    public static bool IsMultipleOfY(Term root)
    {
        Dictionary<Term, Form> forms = [];
        foreach (Term term in Term.Reachable([root]))
            forms[term] = FormOf(term, Array.ConvertAll(term.Operands, operand => forms[operand]));
        return forms[root] == Form.Multiple || root is { Op: Op.Constant, Value: 0 };
    }

    private static Form FormOf(Term term, Form[] operands) => (term.Op, operands) switch
    {
        (Op.Y, _) => Form.Multiple,
        _ when Term.IsOfSolution(term.Op) => Form.Other,
        _ when Array.TrueForAll(operands, form => form == Form.Coefficient) => Form.Coefficient,
        (Op.Add or Op.Subtract, [Form.Multiple, Form.Multiple]) => Form.Multiple,
        (Op.Multiply or Op.Divide, [Form.Multiple, Form.Coefficient]) => Form.Multiple,
        (Op.Multiply, [Form.Coefficient, Form.Multiple]) => Form.Multiple,
        (Op.Sum or Op.Component, [Form.Multiple]) => Form.Multiple,
        (Op.If, [Form.Coefficient, Form.Multiple, Form.Multiple]) => Form.Multiple,
        _ => Form.Other,
    };
}
