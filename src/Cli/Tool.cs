using System.CommandLine;

namespace FastBsde.Cli;

internal static class ExitCode
{
    public const int Done = 0, BadInput = 2, Failed = 3, Interrupted = 130;

    /// <summary>What a shell reports of a process that wrote to a pipe with no reader.</summary>
    public const int BrokenPipe = 141;
}

/// <summary>Parses a command line, runs its command, and turns every failure into one message and an exit code.</summary>
internal static class Tool
{
    private const string Purpose = "Solves backward stochastic differential equations by regress-later least-squares Monte Carlo.";

    public static int Run(string[] arguments, Terminal terminal) => Run(arguments, terminal, new Command("fastbsde", Purpose)
    {
        new SolveCommand(terminal),
        new BatchCommand(terminal),
        new ApplyCommand(terminal),
        new ConvergeCommand(terminal),
        new ProfileCommand(terminal),
        new ExampleCommand(terminal),
    });

    public static int Run(string[] arguments, Terminal terminal, Command root)
    {
        try
        {
            int code = Dispatch(arguments.Length > 0 ? arguments : ["--help"], terminal, root);
            terminal.Output.Flush();
            return code;
        }
        catch (IOException failure) when (DescriptorStream.IsBrokenPipe(failure))
        {
            return ExitCode.BrokenPipe;
        }
        catch (Exception thrown)
        {
            (int code, string message) = Explain(thrown);
            terminal.Say(message);
            return code;
        }
    }

    public static (int Code, string Message) Explain(Exception thrown)
    {
        Exception failure = thrown is AggregateException several ? several.GetBaseException() : thrown;
        return failure switch
        {
            OperationCanceledException => (ExitCode.Interrupted, "Interrupted. No file was replaced by an unfinished one."),
            InvalidProblemException => (ExitCode.BadInput, failure.Message),
            NumericalException or IOException => (ExitCode.Failed, failure.Message),
            OutOfMemoryException => (ExitCode.Failed, "The machine ran out of memory. Lower --memory, or ask for smaller sizes."),
            _ => (ExitCode.Failed, InternalError(failure)),
        };
    }

    public static string InternalError(Exception failure) =>
        $"Internal error, please report it: {failure.GetType().Name}: {failure.Message}";

    private static int Dispatch(string[] arguments, Terminal terminal, Command root)
    {
        root.Options.Add(new System.CommandLine.Help.HelpOption());
        root.Options.Add(new VersionOption());
        ParseResult parsed = root.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count == 0)
            return parsed.Invoke(
                new InvocationConfiguration { Output = terminal.Output, Error = terminal.Error, EnableDefaultExceptionHandler = false });

        Command command = parsed.CommandResult.Command;
        string? unknown = parsed.Tokens.Select(token => token.Value.Split('=')[0]).FirstOrDefault(
            token => token.StartsWith("--", StringComparison.Ordinal) && command.Options.All(option => option.Name != token));
        throw new InvalidProblemException(
            command == root && parsed.UnmatchedTokens is [string name, ..]
                ? $"The command '{name}' is unknown. {Spelling.Advice(name, root.Subcommands.Select(known => known.Name))}"
            : unknown is not null
                ? $"The flag '{unknown}' is unknown. {Spelling.Advice(unknown, command.Options.Select(option => option.Name))}"
            : $"{parsed.Errors[0].Message} See {root.Name} {command.Name} --help.");
    }
}
