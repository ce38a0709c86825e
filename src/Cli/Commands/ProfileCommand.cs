using System.CommandLine;

namespace FastBsde.Cli;

internal sealed class ProfileCommand : ProblemCommand
{
    private readonly Option<string> _output;

    public ProfileCommand(Terminal terminal)
        : base("profile", "Draws value and delta, the exercise boundary and exposure; in two dimensions, heat maps.", terminal) =>
        _output = Flag(
            "--output",
            "PREFIX",
            "The start of the files' names, or a folder; the default is the problem's name. Each chart is an SVG with a CSV beside it.");

    protected override int Run(ParseResult parsed)
    {
        ProblemFile file = Read(parsed).Open();
        string name = Stem(parsed), prefix = Prefix(parsed.GetValue(_output), name);
        ChartFiles FilesOf(string suffix) => ChartFiles.Derived($"{prefix}-{suffix}.svg", FilePath(parsed));
        int dimension = file.Problem.Model.Dimension;
        if (dimension > 2)
            throw new InvalidProblemException(Invariant($"profile draws one or two dimensions, but the state has {dimension} components."));
        bool hasChoice = file.Problem.Exercise is not null
            || (file.Problem.Events.Count > 0 && file.Find("events")!.Value.Items.Any(one => Section.Peek(one, "choice") is not null));
        var targets = new Targets(FilesOf("value"), dimension == 1 ? FilesOf("exposure") : null, hasChoice ? FilesOf("boundary") : null);

        Solution solution = Solve(file, file.Settings);
        var outline = new ContractOutline(file.Problem);
        List<(ChartFiles Files, IChart Chart)> charts = [];
        void Draw(ChartFiles? files, Func<IChart> chart)
        {
            try
            {
                if (files is not null)
                    charts.Add((files, chart()));
            }
            catch (InvalidProblemException refusal) when (charts.Count > 0)
            {
                Terminal.Say(refusal.Message + " That chart is left out.");
            }
        }

        if (dimension == 2)
        {
            var plane = new PlaneProfile(name, solution, outline, Terminal.Interruption);
            Draw(targets.Value, plane.Value);
            Draw(targets.Boundary, plane.Boundary);
        }
        else
        {
            // The states at which paths may be part of the way to maturity make a natural range to draw.
            Interval range = file.Settings.Cover
                ?? new DrawnRange(file.Problem.Model, outline).OnLine(solution.Surface!.States(solution.Surface.Times.Upper / 3));
            solution = file.Settings.Cover is null ? Solve(file, file.Settings with { Cover = range }) : solution;
            var line = new LineProfile(name, solution, outline, range);
            Draw(targets.Value, line.Value);
            Draw(targets.Exposure, line.Exposure);
            Draw(targets.Boundary, line.Boundary);
        }

        foreach ((ChartFiles files, IChart chart) in charts)
        {
            Terminal.Interruption.ThrowIfCancellationRequested();
            files.Save(chart, Terminal);
        }

        return Conclude(solution);
    }

    private static string Prefix(string? output, string name) => output switch
    {
        null => name,
        _ when Directory.Exists(output) => Path.Combine(output, name),
        _ when output == Destination.StandardOutput || (Path.Exists(output) && Place.Of(output).IsStream) =>
            throw new InvalidProblemException($"profile writes several files, so --output must be a prefix or a folder, not '{output}'."),
        _ => output.EndsWith(".svg", StringComparison.OrdinalIgnoreCase) ? output[..^4] : output,
    };

    private Solution Solve(ProblemFile file, Settings settings)
    {
        Solution solution = new Solver(settings).Solve(file.Problem, cancellation: Terminal.Interruption);
        return solution.Surface is not null || solution.Plane is not null
            ? solution
            : throw new InvalidProblemException("profile needs a surface, which takes a maturity above 0, wide splines, and no more memory "
                + "than those can hold. Leave the scheme, basis and sampling to the solver.");
    }

    /// <summary>The files of the charts that apply, all checked before the work starts.</summary>
    private sealed record Targets(ChartFiles Value, ChartFiles? Exposure, ChartFiles? Boundary);
}
