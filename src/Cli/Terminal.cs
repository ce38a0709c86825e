using System.Runtime.InteropServices;
using System.Text;
using Spectre.Console;

namespace FastBsde.Cli;

/// <summary>A command's surroundings. Results go to the output; messages and progress go to the error stream.</summary>
internal sealed record Terminal(
    Func<Stream> OpenInput, TextWriter Output, TextWriter Error, bool ShowsProgress, CancellationToken Interruption)
{
    // Copies of a terminal share it.
    private readonly Screen _screen = new();

    /// <summary>Runs a program on the streams and the signals of this process, and returns its exit code.</summary>
    public static int OfProcess(Func<Terminal, int> program)
    {
        // The first signal cancels, so that finished rows are saved and a half-written file is cleaned up. A second one ends the process.
        using var interruption = new CancellationTokenSource();
        void Interrupt(PosixSignalContext signal)
        {
            signal.Cancel = !interruption.IsCancellationRequested;
            interruption.Cancel();
        }

        using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
        using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
        Console.OutputEncoding = new UTF8Encoding(false);
        Stream stream = OperatingSystem.IsWindows()
            ? Console.OpenStandardOutput()
            : new DescriptorStream(Posix.StandardOutput, interruption.Token);
        var output = new StreamWriter(stream, Console.OutputEncoding);
        return program(new Terminal(Console.OpenStandardInput, output, Console.Error, !Console.IsErrorRedirected, interruption.Token));
    }

    /// <summary>Text from a file, without the control characters that could steer a terminal or break an XML document.</summary>
    public static string Printable(string text)
    {
        var printable = new StringBuilder(text.Length);
        foreach (Rune rune in text.EnumerateRunes())
            printable.Append(Rune.IsControl(rune) || rune.Value is 0xFFFE or 0xFFFF ? " " : rune.ToString());
        return printable.ToString();
    }

    /// <summary>Any thread may call it.</summary>
    public void Say(string message)
    {
        string line = "fastbsde: " + Printable(message);
        lock (_screen)
        {
            if (_screen.WithBar is IAnsiConsole console)
                console.Write(new Padder(new Text(line), new Padding(0)).Expand());
            else
                Error.WriteLine(line);
        }
    }

    /// <summary>Prints cells in columns. Spectre's table would add a tenth to the time of a first price.</summary>
    public void Print(IEnumerable<string[]> rows)
    {
        const int Gap = 2;
        List<string[]> cells = [.. rows.Select(row => Array.ConvertAll(row, Printable))];
        int[] widths = new int[cells[0].Length];
        foreach (string[] row in cells)
        {
            for (int column = 0; column < row.Length; column++)
                widths[column] = Math.Max(widths[column], row[column].Length + Gap);
        }

        foreach (string[] row in cells)
            Output.WriteLine(string.Concat(row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd());
    }

    /// <summary>Runs work that reports how many of its items are done, with a progress bar if a person is watching.</summary>
    public void WithProgress(Func<string> title, long items, Action<Action<long>> work)
    {
        if (!ShowsProgress)
            work(_ => { });
        else
            WithBar(title, items, work);
    }

    private void WithBar(Func<string> title, long items, Action<Action<long>> work)
    {
        IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Error) });
        _screen.WithBar = console;
        try
        {
            console.Progress().AutoClear(true).Start(bars =>
            {
                ProgressTask bar = bars.AddTask(title(), maxValue: Math.Max(items, 1));
                work(done => (bar.Value, bar.Description) = (done, title()));
            });
        }
        finally
        {
            _screen.WithBar = null;
        }
    }

    private sealed class Screen
    {
        /// <summary>A message goes through a bar's console, at full width, so that it covers the bar and the bar moves down.</summary>
        public IAnsiConsole? WithBar { get; set; }
    }
}
