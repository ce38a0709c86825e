using System.Globalization;

namespace FastBsde.Cli;

/// <summary>A book's totals, for a person or for a sheet.</summary>
internal static class TotalsReport
{
    public static void Print(Totals totals, Terminal terminal)
    {
        static string Rounded(double number, string heading) => !double.IsFinite(number) ? "-"
            : number.ToString(heading switch { "error" => "G2", "value" or "pnl" => "G10", _ => "G6" }, CultureInfo.InvariantCulture);
        terminal.Say("The totals, in which each trade counts as many times as its quantity:");
        (terminal with { Output = terminal.Error }).Print(Rows(totals, text => text, count => Invariant($"{count}"), Rounded));
        if (totals.Lines.Any(line => line.Unpriced > 0))
            terminal.Say("warning: the totals leave out the rows that have no price. They are counted under 'unpriced'.");
    }

    public static IEnumerable<string[]> Sheet(Totals totals, CellFormat format) =>
        Rows(totals, format.Text, count => format.Number(count), (number, _) => format.Number(number));

    private static IEnumerable<string[]> Rows(
        Totals totals, Func<string, string> text, Func<long, string> count, Func<double, string, string> number) =>
    [
        [.. totals.Headings.Prepend("unpriced").Prepend("trades").Prepend("total").Select(text)],
        .. totals.Lines.Select<TotalLine, string[]>(
            line => [text(line.Name), count(line.Trades), count(line.Unpriced), .. line.Numbers.Zip(totals.Headings, number)]),
    ];
}
