namespace FastBsde.Tests.Clusters;

/// <summary>A book of American puts that takes long enough for a test to step in, and what fastbsde batch makes of it.</summary>
internal static class LongBook
{
    public const int Rows = 400;

    private static readonly Lazy<string> Priced = new(() =>
    {
        using var scratch = new Scratch();
        return ToolRun.Of(Batch(scratch)).Output;
    });

    public static string Expected => Priced.Value;

    public static string[] Batch(Scratch scratch) =>
        ["batch", Repository.ExamplePath("american-put"), new SampleBooks(scratch.Folder).Book(Rows), "--tolerance", "1e-5"];
}
