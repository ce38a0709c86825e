using FastBsde.Spaces;

namespace FastBsde.Results;

/// <summary>What sweeps have shown to be missing from the chart of a contract's memory.</summary>
/// <param name="States">States from which events lead to a memory that was missed, to be tried from now on.</param>
/// <param name="Continuous">A bit for each row of memory that is to be a continuum.</param>
/// <param name="AreExhausted">Whether no chart has served, so that the contract is left to paths.</param>
internal sealed record MemoryLessons(double[][] States, ulong Continuous, bool AreExhausted)
{
    // After this many states, more are taken to be no help.
    private const int MostStates = 12;

    public static MemoryLessons None { get; } = new([], 0, AreExhausted: false);

    /// <param name="miss">The next miss.</param>
    /// <param name="memories">How many of the rows are the user's own. Only those can be a continuum.</param>
    public MemoryLessons After(UnchartedMemoryException miss, int memories)
    {
        bool isNew = miss.State is { } state && !Array.Exists(States, known => known.AsSpan().SequenceEqual(state));
        return isNew && States.Length < MostStates ? this with { States = [.. States, miss.State!] }
            : miss.Row is int row && row < memories && (Continuous >> row & 1) == 0 ? this with { Continuous = Continuous | (1UL << row) }
            : this with { AreExhausted = true };
    }
}
