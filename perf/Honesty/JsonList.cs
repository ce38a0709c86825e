namespace FastBsde.Perf;

internal static class JsonList
{
    /// <summary>The numbers as a list in a problem file, with all their digits.</summary>
    public static string Of(IEnumerable<double> values) => $"[{string.Join(", ", values.Select(value => Invariant($"{value:R}")))}]";
}
