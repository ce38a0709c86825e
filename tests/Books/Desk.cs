using System.Globalization;
using System.Text.RegularExpressions;

namespace FastBsde.Tests.Books;

/// <summary>The sample book's products, in a folder that a test may change.</summary>
internal sealed class Desk : IDisposable
{
    /// <summary>The products' own rate and dividend.</summary>
    public const double Rate = 0.03, Dividend = 0.01;

    public static readonly DateOnly Today = new(2026, 12, 21);

    public Desk() => Assert.Equal(0, ToolRun.Of("example", "book", "--output", Files.Folder).Code);

    public Scratch Files { get; } = new();

    public string Products => Files["products"];

    /// <summary>Black and Scholes's price and delta of the product european. The type is 1 for a call, and -1 for a put.</summary>
    public static (double Price, double Delta) European(int type, double spot, double strike, double volatility, double years)
    {
        (double price, double delta, _, _, _) = Exact.Call(spot, strike, Rate, volatility, years, Dividend);
        return type > 0
            ? (price, delta)
            : (Exact.Put(spot, strike, Rate, volatility, years, Dividend), delta - Math.Exp(-Dividend * years));
    }

    /// <summary>A figure from the table of totals.</summary>
    public static double Total(ToolRun run, string line, string heading)
    {
        string[][] table = [.. run.Error.Split('\n').Select(row => Regex.Split(row.Trim(), "  +"))];
        int column = Array.IndexOf(table.Single(row => row is ["total", ..]), heading);
        return double.Parse(table.Single(row => row.FirstOrDefault() == line)[column], CultureInfo.InvariantCulture);
    }

    public ToolRun Batch(string book, params string[] flags) => ToolRun.WithInput(book, ["batch", Products, "-", .. flags]);

    public ToolRun Under(string scenarios, string book, params string[] flags) =>
        Batch(book, ["--scenarios", Files.Write("moves.csv", scenarios), .. flags]);

    public void AddExample(string name) => File.Copy(Repository.ExamplePath(name), Path.Combine(Products, name + ".json"));

    public void Dispose() => Files.Dispose();
}
