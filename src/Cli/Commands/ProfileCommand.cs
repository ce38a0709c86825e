using System.CommandLine;

namespace FastBsde.Cli;

internal sealed class ProfileCommand : ProblemCommand
{
    private const int States = 121, Times = 50;

    private static readonly double[] Levels = [0.05, 0.5, 0.95];

    private readonly Option<string> _output;

    public ProfileCommand(Terminal terminal)
        : base("profile", "Draws value and delta against the state, the exercise boundary, and exposure over time.", terminal) =>
        _output = Flag(
            "--output",
            "PREFIX",
            "The start of the files' names, or a folder; the default is the problem's name. Each chart is an SVG with a CSV beside it.");

    protected override int Run(ParseResult parsed)
    {
        ProblemFile file = Read(parsed).Open();
        string name = Stem(parsed), prefix = Prefix(parsed.GetValue(_output), name);
        ChartFiles FilesOf(string suffix) => ChartFiles.Derived($"{prefix}-{suffix}.svg", FilePath(parsed));
        (ChartFiles value, ChartFiles exposure) = (FilesOf("value"), FilesOf("exposure"));
        ChartFiles? boundary = file.Problem.Exercise is null ? null : FilesOf("boundary");
        if (file.Problem.Model.Dimension > 1)
            throw new InvalidProblemException(
                Invariant($"profile draws one-dimensional problems, but the state has {file.Problem.Model.Dimension} components."));

        // The states at which paths may be part of the way to maturity make a natural range to draw.
        Solution solution = Solve(file, file.Settings);
        Interval cover = file.Settings.Cover ?? solution.Surface!.States(solution.Surface.Times.Upper / 3);
        if (file.Settings.Cover is null)
            solution = Solve(file, file.Settings with { Cover = cover });

        List<(ChartFiles Files, Chart Chart)> charts =
            [(value, ValueChart(name, solution.Surface!, cover)), (exposure, ExposureChart(name, solution))];
        if (boundary is not null)
            charts.Add((boundary, BoundaryChart(name, solution.ExerciseRegions)));
        foreach ((ChartFiles files, Chart chart) in charts)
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

    private static Chart ValueChart(string name, Surface surface, Interval cover)
    {
        List<ChartLine> curves = [];
        foreach (double time in new[] { 0, surface.Times.Upper / 2 }.Distinct())
        {
            double[] states =
            [
                .. Enumerable.Range(0, States)
                    .Select(i => double.Lerp(cover.Lower, cover.Upper, i / (States - 1.0)))
                    .Where(surface.States(time).Contains),
            ];
            string label = Invariant($"t = {time:G3}");
            curves.Add(new ChartLine("value", label, [.. states.Select(state => (state, surface.At(time, state).Y))]));
            curves.Add(new ChartLine("delta", label, [.. states.Select(state => (state, surface.At(time, state).Delta))]));
        }

        return new Chart($"{name}: value and delta", "state", curves);
    }

    private static Chart ExposureChart(string name, Solution solution)
    {
        IReadOnlyList<Exposure> exposures = solution.SimulateExposure(
            Enumerable.Range(0, Times + 1).Select(i => solution.Problem.Maturity.Value * i / Times), Levels);
        ChartLine CurveOf(string label, Func<Exposure, double> value) =>
            new("value", label, [.. exposures.Select(exposure => (exposure.Time, value(exposure)))]);
        return new Chart($"{name}: exposure", "time", [
            CurveOf("expected positive exposure", exposure => exposure.ExpectedPositive),
            .. Levels.Select((level, i) => CurveOf(Invariant($"{level * 100:F0}% quantile"), exposure => exposure.Quantiles[i]))]);
    }

    private static Chart BoundaryChart(string name, IReadOnlyList<ExerciseRegion> regions)
    {
        ChartLine Ends(string label, Func<Interval, double> end) => new(
            "state",
            label,
            [
                .. regions.SelectMany(region =>
                    region.Intervals.Select(end).Where(state => state != end(region.Examined)).Select(state => (region.Time, state))),
            ],
            HasLine: false,
            HasMarkers: true);
        ChartLine below = Ends("exercise below", interval => interval.Upper), above = Ends("exercise above", interval => interval.Lower);
        string remark = (below.Points.Count > 0, above.Points.Count > 0) switch
        {
            (true, false) => "exercise below the boundary",
            (false, true) => "exercise above the boundary",
            (true, true) => "exercise boundaries",
            _ => "no exercise boundary in range",
        };
        return new Chart(
            $"{name}: {remark}", "time", above.Points.Count == 0 ? [below] : below.Points.Count == 0 ? [above] : [below, above]);
    }

    private Solution Solve(ProblemFile file, Settings settings) =>
        new Solver(settings).Solve(file.Problem, cancellation: Terminal.Interruption) is { Surface: not null } solution
        ? solution
        : throw new InvalidProblemException("profile needs a surface, which takes a maturity above 0 and wide splines. "
            + "Leave the scheme, basis and sampling to the solver.");
}
