namespace FastBsde.Formulas;

/// <summary>Gives each term that is worked out on rows a place in the scratch.</summary>
internal static class ScratchRows
{
    /// <summary>Returns each term's first row, and the number of rows in all.</summary>
    public static (int[] Rows, int Total) Assign(Term[] terms, Term[] results, int dimension)
    {
        Dictionary<Term, Term> lastReader = [];
        foreach (Term term in terms)
            Array.ForEach(term.Operands, operand => lastReader[operand] = term);
        Dictionary<Term, int> rows = [];
        Stack<int> freeRows = [], freeVectors = [];
        int total = 0;
        foreach (Term term in terms.Where(term => term.Op > Op.Delta))
        {
            // An element-wise step may write over an operand of its own shape, which keeps the rows in cache.
            foreach (Term operand in term.Operands.Distinct())
            {
                if (rows.TryGetValue(operand, out int spent) && lastReader[operand] == term && !results.Contains(operand))
                    (operand.IsVector ? freeVectors : freeRows).Push(spent);
            }

            if (!(term.IsVector ? freeVectors : freeRows).TryPop(out int row))
                (row, total) = (total, total + (term.IsVector ? dimension : 1));
            rows[term] = row;
        }

        return ([.. terms.Select(term => rows.GetValueOrDefault(term))], total);
    }
}
