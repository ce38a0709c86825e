namespace FastBsde.Problems;

/// <summary>Checks of the lists and spans that users pass in.</summary>
internal static class Arguments
{
    /// <summary>A copy of a list that must have no gaps.</summary>
    public static T[] Complete<T>(IEnumerable<T>? items, string name)
        where T : class
    {
        T[] copy = [.. items ?? throw new ArgumentNullException(name)];
        int gap = Array.FindIndex(copy, static item => item is null);
        return gap < 0 ? copy : throw new InvalidProblemException(Invariant($"{name} has null as its entry {gap}, counted from 0."));
    }

    public static void RequireRoom(ReadOnlySpan<double> values, int points)
    {
        if (values.Length < points)
            throw new ArgumentException(Invariant($"There are {points} points, but room for {values.Length} values."), nameof(values));
    }
}
