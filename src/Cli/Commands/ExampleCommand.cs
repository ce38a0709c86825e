using System.CommandLine;

namespace FastBsde.Cli;

internal sealed class ExampleCommand : Command
{
    public ExampleCommand(Terminal terminal)
        : base("example", "Lists the built-in problem files, or prints one.")
    {
        var name = new Argument<string?>("name") { Description = "The example to print.", Arity = ArgumentArity.ZeroOrOne };
        Arguments.Add(name);
        SetAction(parsed =>
        {
            if (parsed.GetValue(name) is string wanted)
                terminal.Output.Write(
                    Text(Entry.Choose("The example", wanted.Replace(".json", "", StringComparison.OrdinalIgnoreCase), Names)));
            else
                terminal.Print(Names.Select(example => new[] { example, new ProblemFile(Text(example), []).Description ?? "" }));
        });
    }

    public static string[] Names => [.. typeof(ExampleCommand).Assembly.GetManifestResourceNames().Order(StringComparer.Ordinal)];

    public static string Text(string name)
    {
        using Stream stream = typeof(ExampleCommand).Assembly.GetManifestResourceStream(name)!;
        return ProblemText.Read(stream);
    }
}
