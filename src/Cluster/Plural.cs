namespace FastBsde.Cluster;

internal static class Plural
{
    public static string Of(long count, string thing) => Invariant($"{count} {thing}{(count == 1 ? "" : "s")}");
}
