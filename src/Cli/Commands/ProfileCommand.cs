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
        bool hasChoice = file.Problem.Exercise is not null
            || (file.Problem.Events.Count > 0 && file.Find("events")!.Value.Items.Any(one => Section.Peek(one, "choice") is not null));
        ChartFiles? boundary = hasChoice ? FilesOf("boundary") : null;
        if (file.Problem.Model.Dimension > 1)
            throw new InvalidProblemException(
                Invariant($"profile draws one-dimensional problems, but the state has {file.Problem.Model.Dimension} components."));

        // The states at which paths may be part of the way to maturity make a natural range to draw.
        Solution solution = Solve(file, file.Settings);
        Interval cover = file.Settings.Cover ?? solution.Surface!.States(solution.Surface.Times.Upper / 3);
        if (file.Settings.Cover is null)
            solution = Solve(file, file.Settings with { Cover = cover });

        List<(ChartFiles Files, Chart Chart)> charts = [(value, ValueChart(name, solution.Surface!, cover))];
        try
        {
            charts.Add((exposure, ExposureChart(name, solution)));
        }
        catch (InvalidProblemException refusal)
        {
            Terminal.Say(refusal.Message + " That chart is left out.");
        }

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
        foreach (double time in new[] { 0, surface.Times.Upper / 2 }.Distinct().Where(time => surface.Covers(time, [])))
        {
            (double State, SurfacePoint At)[] points =
            [
                .. Enumerable.Range(0, States)
                    .Select(i => double.Lerp(cover.Lower, cover.Upper, i / (States - 1.0)))
                    .Where(surface.States(time).Contains)
                    .SelectMany(state => LookUp(surface, time, state)),
            ];
            string label = Invariant($"t = {time:G3}");
            curves.Add(new ChartLine("value", label, [.. points.Select(point => (point.State, point.At.Y))]));
            curves.Add(new ChartLine("delta", label, [.. points.Select(point => (point.State, point.At.Delta))]));
        }

        return new Chart($"{name}: value and delta", "state", curves);
    }

    // Just before a date, a contract's surface leaves out the states near a kink or a jump.
    private static (double, SurfacePoint)[] LookUp(Surface surface, double time, double state)
    {
        try
        {
            return [(state, surface.At(time, state))];
        }
        catch (ArgumentOutOfRangeException)
        {
            return [];
        }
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
        ChartLine Ends(string label, Side side, Func<Interval, double> end) => new(
            "state",
            label,
            [
                .. regions.Where(region => region.Side == side).SelectMany(region =>
                    region.Intervals.Select(end).Where(state => state != end(region.Examined)).Select(state => (region.Time, state))),
            ],
            HasLine: false,
            HasMarkers: true);
        ChartLine[] all =
        [
            Ends("exercise below", Side.Holder, interval => interval.Upper),
            Ends("exercise above", Side.Holder, interval => interval.Lower),
            Ends("issuer acts below", Side.Issuer, interval => interval.Upper),
            Ends("issuer acts above", Side.Issuer, interval => interval.Lower),
        ];
        ChartLine[] drawn = Array.FindAll(all, line => line.Points.Count > 0);
        string remark = drawn switch
        {
            [] => "no exercise boundary in range",
            [var only] => $"{only.Name} the boundary",
            _ => "exercise boundaries",
        };
        return new Chart($"{name}: {remark}", "time", drawn.Length > 0 ? drawn : [all[0]]);
    }

    private Solution Solve(ProblemFile file, Settings settings) =>
        new Solver(settings).Solve(file.Problem, cancellation: Terminal.Interruption) is { Surface: not null } solution
        ? solution
        : throw new InvalidProblemException("profile needs a surface, which takes a maturity above 0 and wide splines. "
            + "Leave the scheme, basis and sampling to the solver.");
}
