using System.CommandLine;

namespace FastBsde.Cli;

internal sealed class ExampleCommand : Command
{
    private const string SampleBook = "book", BookPrefix = SampleBook + "/";
    private const string BookDescription = "A desk's book of several products, with its scenarios. It is written to a folder.";

    private readonly Terminal _terminal;

    public ExampleCommand(Terminal terminal)
        : base("example", "Lists the built-in problem files, prints one, or writes out the sample book.")
    {
        _terminal = terminal;
        var name = new Argument<string?>("name") { Description = "The example, or 'book'.", Arity = ArgumentArity.ZeroOrOne };
        var output = new Option<string>("--output")
        {
            HelpName = "PATH",
            Description = "The file to write in place of printing. For the sample book, its folder; the default is book.",
        };
        Arguments.Add(name);
        Options.Add(output);
        SetAction(parsed => Run(parsed.GetValue(name), parsed.GetValue(output)));
    }

    /// <summary>The problem files.</summary>
    public static string[] Names => [.. Resources.Where(name => !IsOfBook(name))];

    private static IEnumerable<string> Resources =>
        typeof(ExampleCommand).Assembly.GetManifestResourceNames().Order(StringComparer.Ordinal);

    public static string Text(string name)
    {
        using Stream stream = typeof(ExampleCommand).Assembly.GetManifestResourceStream(name)!;
        return ProblemText.Read(stream);
    }

    private static bool IsOfBook(string resource) => resource.StartsWith(BookPrefix, StringComparison.Ordinal);

    // A sample may replace only an unchanged copy of itself, since the user may have made it their own.
    private static Destination Unused(string path, string text) => Destination.CheckDerived(path, file => file.ReadToEnd() == text);

    private void Run(string? wanted, string? output)
    {
        if (wanted is null)
        {
            if (output is not null)
                throw new InvalidProblemException("--output needs the name of an example, or 'book'.");
            IEnumerable<string[]> problems = Names.Select(name => new[] { name, new ProblemFile(Text(name), []).Description ?? "" });
            _terminal.Print(problems.Append([SampleBook, BookDescription]));
            return;
        }

        string stem = wanted.Replace(".json", "", StringComparison.OrdinalIgnoreCase);
        string chosen = Entry.Choose("The example", stem, [.. Names, SampleBook]);
        if (chosen == SampleBook)
            WriteBook(output ?? SampleBook);
        else
            Unused(output ?? Destination.StandardOutput, Text(chosen)).Write(_terminal, writer => writer.Write(Text(chosen)));
    }

    private void WriteBook(string folder)
    {
        if (folder == Destination.StandardOutput || string.IsNullOrWhiteSpace(folder) || File.Exists(folder))
            throw new InvalidProblemException($"The sample book is several files, so --output must be a folder, not '{folder}'.");
        string products = Path.Combine(folder, "products");
        OutputFile.Guard(folder, () => Directory.CreateDirectory(products));
        (Destination File, string Text)[] files =
        [
            .. Resources.Where(IsOfBook).Select(name => (Unused(Path.Combine(folder, name[BookPrefix.Length..]), Text(name)), Text(name))),
        ];
        foreach ((Destination file, string text) in files)
            file.Write(_terminal, writer => writer.Write(text));
        (string trades, string scenarios) = (Path.Combine(folder, "trades.csv"), Path.Combine(folder, "scenarios.csv"));
        _terminal.Say($"Wrote {trades}, {scenarios} and the problem files in {products}. To price them:");
        _terminal.Error.WriteLine($"  fastbsde batch {products} {trades} --quantity Quantity --scenarios {scenarios} --output priced.xlsx");
    }
}
