namespace FastBsde.Formulas;

/// <summary>Builds the gradient of a term in the state, by reverse accumulation.</summary>
internal sealed class Differentiation(Graph graph)
{
    /// <summary>A result that is not a vector is the same in every component.</summary>
    public Term Gradient(Term root)
    {
        Dictionary<Term, Term> adjoints = new() { [root] = graph.Constant(1) };
        foreach (Term term in Enumerable.Reverse(Term.Reachable([root])))
        {
            for (int i = 0; i < term.Operands.Length && adjoints.TryGetValue(term, out Term? adjoint); i++)
            {
                Term operand = term.Operands[i];
                if (operand.IsUniform || operand.Op == Op.Repeat || Share(term, i, adjoint) is not Term share)
                    continue;
                if (term.IsVector && !operand.IsVector)
                    share = share.IsVector ? graph.Apply(Op.Sum, share) : graph.Scaled(graph.Dimension, share);
                adjoints[operand] = adjoints.TryGetValue(operand, out Term? earlier) ? graph.Apply(Op.Add, earlier, share) : share;
            }
        }

        return adjoints.GetValueOrDefault(graph.Leaf(Op.State)) ?? graph.Constant(0);
    }

    private Term Times(Term a, Term b) => graph.Apply(Op.Multiply, a, b);

    private Term Over(Term a, Term b) => graph.Apply(Op.Divide, a, b);

    private Term OnePlus(double sign, Term x) => graph.Apply(Op.Add, graph.Constant(1), graph.Scaled(sign, Times(x, x)));

    // A curve is straight between its points, so a short secant has its slope.
    private Term SlopeOfCurve(Term call, int operand)
    {
        const double Nudge = 1e-7;
        Term argument = call.Operands[operand];
        Term nudge = graph.Scaled(Nudge, graph.Apply(Op.Add, graph.Apply(Op.Abs, argument), graph.Constant(1)));
        Term moved = graph.Call(call.Curve!, [.. call.Operands.Select((own, i) => i == operand ? graph.Apply(Op.Add, own, nudge) : own)]);
        return Over(graph.Apply(Op.Subtract, moved, call), nudge);
    }

    // The adjoint times the term's derivative in one operand.
    private Term? Share(Term term, int operand, Term adjoint)
    {
        Term a = term.Operands[0], b = term.Operands[^1], zero = graph.Constant(0);
        return (term.Op, operand) switch
        {
            (Op.Add or Op.Sum, _) or (Op.Subtract, 0) => adjoint,
            (Op.Subtract, _) => graph.Scaled(-1, adjoint),
            (Op.Multiply, _) => Times(adjoint, operand == 0 ? b : a),
            (Op.Divide, 0) => Over(adjoint, b),
            (Op.Divide, _) => Over(Times(graph.Scaled(-1, adjoint), term), b),
            (Op.Max, 0) or (Op.Min, 1) => graph.Apply(Op.If, graph.Apply(Op.AtLeast, a, b), adjoint, zero),
            (Op.Max or Op.Min, _) => graph.Apply(Op.If, graph.Apply(Op.Less, a, b), adjoint, zero),
            (Op.Power, 0) => Times(Times(adjoint, b), graph.Apply(Op.Power, a, graph.Apply(Op.Subtract, b, graph.Constant(1)))),
            (Op.Power, _) => Times(Times(adjoint, term), graph.Apply(Op.Log, a)),
            (Op.If, > 0) => graph.Apply(Op.If, a, operand == 1 ? adjoint : zero, operand == 1 ? zero : adjoint),
            (Op.Abs, _) => graph.Apply(Op.If, graph.Apply(Op.Less, a, zero), graph.Scaled(-1, adjoint), adjoint),
            (Op.Exp, _) => Times(adjoint, term),
            (Op.Log, _) => Over(adjoint, a),
            (Op.Sqrt, _) => Over(graph.Scaled(0.5, adjoint), graph.Apply(Op.Max, term, graph.Constant(1e-30))),
            (Op.Sin, _) => Times(adjoint, graph.Apply(Op.Cos, a)),
            (Op.Cos, _) => Times(graph.Scaled(-1, adjoint), graph.Apply(Op.Sin, a)),
            (Op.Tan, _) => Times(adjoint, OnePlus(1, term)),
            (Op.Atan, _) => Over(adjoint, OnePlus(1, a)),
            (Op.Tanh, _) => Times(adjoint, OnePlus(-1, term)),
            (Op.Curve, _) when !term.Curve!.IsStepwise => Times(adjoint, SlopeOfCurve(term, operand)),
            (Op.Component, _) => Times(adjoint, graph.Leaf(Op.Unit, term.Value)),
            (Op.Product, _) => graph.Apply(Op.If, a, Over(Times(adjoint, term), a), zero),
            (Op.Greatest or Op.Least, _) => Times(adjoint, graph.Apply(Op.Equal, a, term)),
            _ => null,
        };
    }
}
