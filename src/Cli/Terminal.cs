using Spectre.Console;

namespace FastBsde.Cli;

/// <summary>A command's surroundings. Results go to the output; messages and progress go to the error stream.</summary>
internal sealed record Terminal(
    Func<Stream> OpenInput, TextWriter Output, TextWriter Error, bool ShowsProgress, CancellationToken Interruption)
{
    /// <summary>Text from a file, without the control characters that could steer a terminal or break an XML document.</summary>
    public static string Printable(string text) =>
        string.Concat(
            text.EnumerateRunes()
                .Select(rune => System.Text.Rune.IsControl(rune) || rune.Value is 0xFFFE or 0xFFFF ? " " : rune.ToString()));

    public void Say(string message) => Error.WriteLine("fastbsde: " + Printable(message));

    /// <summary>Prints a table whose cells are plain text, never markup.</summary>
    public void Print(IEnumerable<string[]> rows)
    {
        string[][] cells = [.. rows];
        var table = new Table().NoBorder().HideHeaders();
        for (int column = 0; column < cells[0].Length; column++)
            table.AddColumn(new TableColumn("").PadRight(2));
        foreach (string[] row in cells)
            table.AddRow(row.Select(cell => new Text(Printable(cell))));
        using var text = new StringWriter();
        IAnsiConsole plain = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(text),
            Ansi = AnsiSupport.No,
            Enrichment = new() { UseDefaultEnrichers = false },
        });
        plain.Profile.Width = 140;
        plain.Write(table);
        foreach (string line in text.ToString().TrimEnd().Split('\n'))
            Output.WriteLine(line.TrimEnd());
    }

    /// <summary>Runs work that reports how many of its items are done, with a progress bar if a person is watching.</summary>
    public void WithProgress(string title, long items, Action<Action<long>> work)
    {
        if (!ShowsProgress)
        {
            work(_ => { });
            return;
        }

        AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Error) }).Progress().AutoClear(true).Start(bars =>
        {
            ProgressTask bar = bars.AddTask(title, maxValue: Math.Max(items, 1));
            work(done => bar.Value = done);
        });
    }
}
