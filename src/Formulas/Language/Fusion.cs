namespace FastBsde.Formulas;

/// <summary>
/// Joins products to the sum that comes right after them and is their only reader.
/// That saves passes, and changes no digit.
/// </summary>
internal static class Fusion
{
    /// <summary>A product that has been joined stays in its slot, as a step that does nothing.</summary>
    public static Step[] Of(Step[] steps, int[] results)
    {
        int[] readers = new int[steps.Length];
        foreach (int slot in steps.Where(IsWorkedOut).SelectMany(step => new[] { step.A, step.B, step.C }.Distinct()).Concat(results))
        {
            if (slot >= 0)
                readers[slot]++;
        }

        Step[] fused = [.. steps];
        for (int slot = 0, last = -1, earlier = -1; slot < steps.Length; slot++)
        {
            if (last >= 0 && readers[last] == 1 && Joined(steps[last], last, steps[slot]) is Step both)
            {
                (fused[last], fused[slot]) = (default, both);
                if (both.B < 0 && both.C == earlier && readers[earlier] == 1 && fused[earlier] is { Op: Op.Multiply, B: < 0 } other)
                    (fused[earlier], fused[slot]) = (default, both with { C = other.A, FactorOfC = other.B });
            }

            (earlier, last) = IsWorkedOut(steps[slot]) ? (last, slot) : (earlier, last);
        }

        return fused;
    }

    private static bool IsWorkedOut(Step step) => step.Op > Op.Delta;

    private static Step? Joined(Step product, int productSlot, Step sum)
    {
        if (product.Op != Op.Multiply || sum is not { Op: Op.Add or Op.Subtract, IsVector: false, A: >= 0, B: >= 0 })
            return null;
        if ((sum.A == productSlot) == (sum.B == productSlot))
            return null;
        Op op = sum.Op == Op.Add ? Op.ProductPlus : sum.A == productSlot ? Op.ProductMinus : Op.MinusProduct;
        return sum with { Op = op, A = product.A, B = product.B, C = sum.A == productSlot ? sum.B : sum.A };
    }
}
