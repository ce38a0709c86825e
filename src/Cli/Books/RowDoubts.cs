using System.Text.RegularExpressions;

namespace FastBsde.Cli;

/// <summary>Finds the cells of a good row that can be read as they stand, but that may have been meant otherwise.</summary>
/// <param name="table">The book's.</param>
/// <param name="columns">Its columns.</param>
/// <param name="cells">Their reader.</param>
/// <param name="perhapsFractions">The columns in percent whose cells are all below 1.</param>
internal sealed partial class RowDoubts(Table table, BookColumns columns, CellReader cells, HashSet<int> perhapsFractions)
{
    // A time of more years than this, and of this many times its default, is more likely a number of days.
    private const double LongestUsualTime = 50, UsualFactor = 10;

    private static readonly HashSet<string> Sales =
        new(["sell", "sale", "sold", "short", "verkauf", "vente"], StringComparer.OrdinalIgnoreCase);

    private readonly HashSet<int> _sides = [.. columns.Undecided.Where(column => SideHeader().IsMatch(table.Headers[column]))];

    public IEnumerable<string> Of(Record row, Product product, Supply[] supplies, double[] values, double quantity)
    {
        for (int i = 0; i < supplies.Length; i++)
        {
            if ((OfCell(row, product, supplies[i], values[i]) ?? cells.Doubt(row, supplies[i].Column)) is string doubt)
                yield return doubt;
        }

        foreach (int column in columns.Quantity is not null && quantity > 0 ? columns.Undecided : [])
        {
            if (Sales.Contains(row[column]) || (_sides.Contains(column) && row[column] is "S" or "s" or "V" or "v"))
                yield return $"'{table.Headers[column]}' says {row[column]}, but the quantity is above 0, so the trade counts as bought.";
        }
    }

    [GeneratedRegex(@"side|buy|long|direction|position|kauf|^[blk]\W?[sv]$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex SideHeader();

    private static string? OfLabels(string cell, Product product, Supply supply, double value)
    {
        BookParameter parameter = product.Find(supply.Parameter)!;
        if (product.Labelled.Contains(parameter))
            return product.Labels.Values.Contains(value) ? null : $"{supply.Header} is {cell}, which is the value of no label.";
        return parameter.HasKnownPart && product.Labels.ContainsKey(cell)
            ? Invariant($"{supply.Header} is {value}, from the label '{cell}', which may be meant for {product.Labelled[0].Name}.")
            : null;
    }

    private string? OfCell(Record row, Product product, Supply supply, double value)
    {
        string cell = row[supply.Column];
        if (perhapsFractions.Contains(supply.Column) && !cell.EndsWith('%') && value != 0)
            return $"'{supply.Header}' is read as percent, but all of its cells are below 1, as fractions would be.";
        bool isLongTime = value > LongestUsualTime && product.Find(supply.Parameter) is { IsTime: true } time
            && value > UsualFactor * time.Value && CellNumber.IsPlain(cell);
        if (isLongTime && supply.Unit is null && cells.Amount(row, supply) == value)
            return $"{supply.Header} is read as {cell} years. If it is days, write {cell}D, or say so in the header.";
        return product.Labelled.Length > 0 ? OfLabels(cell, product, supply, value) : null;
    }
}
