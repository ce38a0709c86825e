using System.Text.Json;

namespace FastBsde.Formulas;

/// <summary>Reads a problem file's labels: words, such as put, that stand for a parameter's value.</summary>
internal static class LabelReader
{
    private const int MostLabels = 1000;

    /// <summary>The keys of the result match in any letter case.</summary>
    public static Dictionary<string, double> ReadAll(Entry? labels)
    {
        Dictionary<string, double> all = new(StringComparer.OrdinalIgnoreCase);
        foreach ((string name, Entry entry) in labels?.Members ?? [])
        {
            // A label that began with a digit could be a number, a date or a tenor in a book.
            string word = name.Trim();
            if (word.Length == 0 || !char.IsLetter(word[0]))
                throw new InvalidProblemException($"'{entry.Key}' is not a label: it must start with a letter.");
            if (entry.Json.ValueKind != JsonValueKind.Number || !entry.Json.TryGetDouble(out double value) || !double.IsFinite(value))
                throw entry.Mistyped("a finite number");
            if (!all.TryAdd(word, value))
                throw new InvalidProblemException($"The key '{entry.Key}' is given twice. Labels match in any letter case.");
            if (all.Count > MostLabels)
                throw new InvalidProblemException(Invariant($"There are more labels than the limit of {MostLabels}."));
        }

        return all;
    }
}
