using System.CommandLine;
using System.Globalization;
using System.Text.Json;

namespace FastBsde.Cli;

/// <summary>A command that takes a problem file, with the flags that override its parameters and settings.</summary>
internal abstract class ProblemCommand : Command
{
    private readonly Argument<string> _file = new("file") { Description = "The problem file, or - for standard input." };
    private readonly Option<string[]> _set = new("--set")
    {
        HelpName = "NAME=VALUE",
        Description = "Overrides a parameter with a number, a label, a date or a tenor; may be repeated.",
    };
    private readonly Option<bool> _bounds = new("--bounds")
    {
        Description = "Adds a lower and an upper bound, for Bermudan exercise with a driver that only discounts.",
    };
    private readonly Option<string> _today;
    private readonly List<Option<string>> _settings;

    protected ProblemCommand(string name, string description, Terminal terminal)
        : base(name, description)
    {
        Terminal = terminal;
        Arguments.Add(_file);
        Options.Add(_set);
        _today = Flag("--today", "DATE", "The date of time 0, such as 2028-06-21, in place of the file's.");
        _settings =
        [
            Flag("--tolerance", "E", "The absolute error wanted in Y0. The solver chooses each setting that is not given."),
            Flag("--scheme", string.Join('|', SettingNames.Schemes.Keys), "The backward step."),
            Flag("--basis", string.Join('|', SettingNames.Bases.Keys), "The functions that are fitted."),
            Flag("--sampling", string.Join('|', SettingNames.Samplings.Keys), "Where the points lie."),
            Flag("--forward", string.Join('|', SettingNames.Forwards.Keys), "The forward step."),
            Flag("--functions", "K", "The number of basis functions."),
            Flag("--paths", "M", "The number of points at each step."),
            Flag("--steps", "N", "The number of time steps. With functions and paths too, there is no search."),
            Flag("--times", "T1,T2,..", "A time grid of your own, in place of --steps."),
            Flag("--seed", "S", "The seed of the random numbers."),
            Flag("--threads", "N", "The most threads to use; the default is every core."),
            Flag("--cover", "LOW,HIGH", "States that the surface must cover at time 0."),
            Flag("--memory", "MB", "The limit of working memory; the default is 1024."),
            Flag("--budget", "SECONDS", "The search's limit of work, in nominal seconds on one core; the default is 10."),
        ];
        Options.Add(_bounds);
        SetAction(Run);
    }

    protected Terminal Terminal { get; }

    public static double Number(string flag, string text) =>
        double.TryParse(DateText.Refuse(flag, text), NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            && double.IsFinite(value)
            ? value
            : throw new InvalidProblemException($"{flag} is '{text}', but must be a finite number, with a decimal point.");

    public static int Count(string flag, string text, int most) =>
        Number(flag, text) is double value && double.IsInteger(value) && value >= 1 && value <= most
        ? (int)value
        : throw new InvalidProblemException(Invariant($"{flag} is {text}, but must be a whole number from 1 to the limit of {most}."));

    protected abstract int Run(ParseResult parsed);

    protected Option<string> Flag(string name, string valueName, string description)
    {
        var option = new Option<string>(name) { HelpName = valueName, Description = description };
        Options.Add(option);
        return option;
    }

    /// <summary>Adds the flags of a command that reports Greeks.</summary>
    protected void AddGreekFlags() => _settings.AddRange(
        Flag("--greeks-tolerance", "REL", "The relative error wanted in delta, gamma and any sensitivities, such as 1e-3."),
        Flag("--sensitivities", "A,B|all", "Adds theta, and the derivative of Y0 in these parameters or in a curve's points."));

    /// <summary>Prints a solution's notes and warnings, and returns its exit code.</summary>
    protected int Conclude(Solution solution)
    {
        foreach (string note in solution.Notes)
            Terminal.Say("note: " + note);
        foreach (string warning in solution.Warnings)
            Terminal.Say("warning: " + warning);
        return solution.Converged ? ExitCode.Done : ExitCode.Failed;
    }

    protected string FilePath(ParseResult parsed) => parsed.GetRequiredValue(_file);

    /// <summary>The file's name without its folder and extension, for titles and output names.</summary>
    protected string Stem(ParseResult parsed) => FilePath(parsed) == "-" ? "problem" : Path.GetFileNameWithoutExtension(FilePath(parsed));

    protected ProblemSource Read(ParseResult parsed) =>
        ReadFlags(parsed) with { Text = InputFile.Read(FilePath(parsed), Terminal, ProblemText.Read) };

    /// <summary>The flags alone, with no file's text.</summary>
    protected ProblemSource ReadFlags(ParseResult parsed)
    {
        List<(string Name, Entry Value)> overrides =
        [
            .. _settings.Where(flag => parsed.GetValue(flag) is not null)
                .Select(flag => (KeyOf(flag.Name), ToEntry(flag.Name, parsed.GetValue(flag)!))),
        ];
        if (overrides.Count(flag => flag.Name is "steps" or "times") == 2)
            throw new InvalidProblemException("Give --steps or --times, not both.");
        if (parsed.GetResult(_bounds) is { Implicit: false })
            overrides.Add(("bounds", new Entry("--bounds", JsonElement.Parse(parsed.GetValue(_bounds) ? "true" : "false"))));
        Dictionary<string, string> assignments = ProblemSource.ParseAssignments(parsed.GetValue(_set) ?? []);
        ValuationDate? today = parsed.GetValue(_today) is string date ? DateText.Today("--today", date) : null;
        return new ProblemSource("", overrides, assignments, today);
    }

    private static string KeyOf(string flag) => flag == "--greeks-tolerance" ? "greeksTolerance" : flag[2..];

    private static Entry ToEntry(string flag, string text)
    {
        static string Quoted(string item) => $"\"{JsonEncodedText.Encode(item)}\"";
        bool isList = flag is "--times" or "--cover" or "--sensitivities";
        return new Entry(flag, JsonElement.Parse(isList ? $"[{string.Join(',', text.Split(',').Select(Quoted))}]" : Quoted(text)));
    }
}
