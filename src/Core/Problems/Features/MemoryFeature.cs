namespace FastBsde.Problems;

/// <summary>One row of the contract's memory, which has no gradient in the state.</summary>
internal sealed class MemoryFeature(int row) : FeatureFunction
{
    /// <summary>The memories that events set. Whether a barrier has fired is left out where a memory of the user's says the same.</summary>
    public static IEnumerable<FeatureFunction> AllOf(Clauses clauses)
    {
        ClauseSet[] sets = [.. clauses.All.SelectMany(clause => clause.Sets).Where(set => !set.IsOfState)];
        bool IsOnlySetter(ClauseSet set) => !set.IsOfState && sets.Count(other => other.FirstRow == set.FirstRow) == 1;
        IEnumerable<int> fired = clauses.All.Where(clause => !clause.Sets.Any(IsOnlySetter)).Select(clause => clause.FiredRow)
            .OfType<int>();
        return sets.Select(set => set.FirstRow).Union(fired).Select(row => new MemoryFeature(row));
    }

    public override void Evaluate(in Binding binding, FeatureContext context, ReadOnlyBlock state, Span<double> values, Block gradient)
    {
        state.Memory!.Rows[row][..state.Count].CopyTo(values);
        gradient.Values.Clear();
    }
}
