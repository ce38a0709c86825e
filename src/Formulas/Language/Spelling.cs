namespace FastBsde.Formulas;

/// <summary>Helps with a name that is not valid.</summary>
internal static class Spelling
{
    private const int LongestCompared = 40, MostListed = 20;

    /// <summary>A sentence with the nearest valid name, or with all of them if none is near.</summary>
    public static string Advice(string name, IEnumerable<string> valid)
    {
        static string Compared(string text) => text[..Math.Min(text.Length, LongestCompared)].ToUpperInvariant();
        int DistanceTo(string candidate) => Distance(Compared(name), Compared(candidate));
        string[] names = [.. valid];
        string? nearest = names.MinBy(DistanceTo);
        if (nearest is null)
            return "There are none to choose from.";
        bool startsName = nearest.Length > 2 && name.StartsWith(nearest, StringComparison.OrdinalIgnoreCase);
        return startsName || DistanceTo(nearest) <= (name.Length + 1) / 3
            ? $"Did you mean '{nearest}'?"
            : $"Choose from {string.Join(", ", names.Take(MostListed))}{(names.Length > MostListed ? " and more" : "")}.";
    }

    /// <summary>Whether so many edits, or fewer, make one word of the other.</summary>
    public static bool IsWithin(int edits, string word, string other) =>
        Math.Abs(word.Length - other.Length) <= edits && Distance(word, other) <= edits;

    // An edit changes, adds or drops a letter, or swaps two neighbours.
    private static int Distance(string a, string b)
    {
        int[,] edits = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                edits[i, j] = i == 0 || j == 0
                    ? i + j
                    : Math.Min(Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1, edits[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
            }
        }

        return edits[a.Length, b.Length];
    }
}
