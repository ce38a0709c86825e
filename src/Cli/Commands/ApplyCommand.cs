using System.CommandLine;

namespace FastBsde.Cli;

internal sealed class ApplyCommand : Command
{
    private readonly Terminal _terminal;
    private readonly Argument<string> _saved = new("saved") { Description = "A file from solve --save, or - for standard input." };
    private readonly Argument<string> _paths = new("paths")
    {
        Description = "Separated text with a row for each point of each path: time, state and any memory. Or - for standard input.",
    };
    private readonly Option<string> _output = new("--output")
    {
        HelpName = "OUT.csv",
        Description = "The file to write, replaced only when complete; the default is -, for standard output.",
    };
    private readonly Option<string> _problem = new("--problem")
    {
        HelpName = "FILE",
        Description = "The problem file, which an exercise rule for many assets needs for its payoff.",
    };
    private readonly Option<string[]> _set = new("--set")
    {
        HelpName = "NAME=VALUE",
        Description = "Overrides a parameter of --problem as the solve did; may be repeated.",
    };
    private readonly Option<string> _today = new("--today") { HelpName = "DATE", Description = "The same for the date of time 0." };

    public ApplyCommand(Terminal terminal)
        : base("apply", "Gives a saved solution's value, hedge and exercise decision along your own paths.")
    {
        _terminal = terminal;
        Arguments.Add(_saved);
        Arguments.Add(_paths);
        foreach (Option option in (Option[])[_output, _problem, _set, _today])
            Options.Add(option);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        (string savedPath, string pathsPath) = (parsed.GetRequiredValue(_saved), parsed.GetRequiredValue(_paths));
        string[] inputs = parsed.GetValue(_problem) is string problem ? [savedPath, pathsPath, problem] : [savedPath, pathsPath];
        if (inputs.Count(input => input == "-") > 1)
            throw new InvalidProblemException("Only one of the inputs can come from standard input.");
        var output = Destination.Check(parsed.GetValue(_output) ?? Destination.StandardOutput, inputs);
        SavedSolution saved = WithProblem(Load(savedPath), parsed);
        foreach (string warning in saved.Warnings)
            _terminal.Say("warning: " + warning);

        using PathReader paths = Interruptibly(() => PathReader.Open(pathsPath, _terminal));
        var rows = new PathRows(saved, new PathColumns(paths.Headers, saved), paths.Separator);
        output.Write(_terminal, writer => Interruptibly(() => Write(paths, rows, writer)));
        if (rows.Warned > 0)
            _terminal.Say(Invariant($"{rows.Warned} of {rows.Count} rows have a warning in their status."));
        if (rows.Failed > 0)
            _terminal.Say(Invariant($"{rows.Failed} of {rows.Count} rows failed. Their status says why."));
        if (!saved.Converged)
            _terminal.Say("The solve that was saved had not converged.");
        return rows.Failed == 0 && saved.Converged ? ExitCode.Done : ExitCode.Failed;
    }

    // A read from a terminal or a pipe can block, and must still give way to Ctrl-C.
    private T Interruptibly<T>(Func<T> work) => Task.Run(work).WaitAsync(_terminal.Interruption).GetAwaiter().GetResult();

    private long Write(PathReader paths, PathRows rows, TextWriter writer)
    {
        using var csv = new CsvWriter(writer);
        csv.Write(rows.Headers);
        foreach (Record record in paths.Rows)
        {
            _terminal.Interruption.ThrowIfCancellationRequested();
            csv.Write(rows.Answer(record));
        }

        return rows.Count;
    }

    private SavedSolution Load(string path)
    {
        try
        {
            return InputFile.Read(path, _terminal, SavedSolution.Load);
        }
        catch (InvalidDataException failure)
        {
            throw new InvalidProblemException($"Cannot read '{path}': {failure.Message}");
        }
    }

    private SavedSolution WithProblem(SavedSolution saved, ParseResult parsed)
    {
        (string? path, string? today) = (parsed.GetValue(_problem), parsed.GetValue(_today));
        string[] settings = parsed.GetValue(_set) ?? [];
        if (!saved.NeedsProblem)
        {
            return path is null && settings.Length == 0 && today is null ? saved : throw new InvalidProblemException(
                "This saved solution is complete by itself, and cannot be changed. Leave out --problem, --set and --today.");
        }

        if (path is null)
            throw new InvalidProblemException("This exercise rule was fitted on paths, and needs its payoff. Add --problem FILE.");
        Dictionary<string, string> assignments = ProblemSource.ParseAssignments(settings);
        string text = InputFile.Read(path, _terminal, ProblemText.Read);
        return saved.With(new ProblemSource(text, [], assignments, today is null ? null : DateText.Today("--today", today)).Open().Problem);
    }
}
