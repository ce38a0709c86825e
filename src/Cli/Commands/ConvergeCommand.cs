using System.CommandLine;

namespace FastBsde.Cli;

internal sealed class ConvergeCommand : ProblemCommand
{
    private const string OfY0 = "error of Y0", OfZ0 = "error of Z0";

    // In one dimension the reference aims at a usual solve's error over this factor, but at no less than the share of Y0.
    private const double Refinement = 100, LeastTolerance = 1e-9;

    private readonly Option<string> _vary, _values, _schemes, _seeds, _y0, _z0, _output;

    public ConvergeCommand(Terminal terminal)
        : base("converge", "Draws the error of Y0 and Z0 against one size, with a curve for each scheme.", terminal)
    {
        _vary = Flag(
            "--vary",
            string.Join('|', ConvergeStudy.UsualValues.Keys),
            "The size on the horizontal axis. The default is steps, on splines; but paths if any size, basis or sampling is given.");
        _values = Flag(
            "--values",
            "A,B,..",
            "The values of that size. The others are held at their flags, or at 6 functions, 16384 paths and 32 steps.");
        _schemes = Flag("--schemes", "A,B,..", "The schemes to compare; the default is all that apply.");
        _seeds = Flag("--seeds", "N", "The number of seeds behind each root-mean-square error; the default is 5.");
        _y0 = Flag("--reference-y0", "Y", "The true Y0; the default is a much finer solve.");
        _z0 = Flag("--reference-z0", "Z", "The true Z0 of the first driver; the default is a much finer solve.");
        _output = Flag(
            "--output",
            "FILE.svg",
            "The chart, or - for standard output; the default is NAME-converge.svg. Its numbers go beside it as CSV.");
    }

    protected override int Run(ParseResult parsed)
    {
        ProblemFile file = Read(parsed).Open();
        string size = Entry.Choose(_vary.Name, parsed.GetValue(_vary) ?? "paths", ConvergeStudy.UsualValues.Keys);
        int[]? values = parsed.GetValue(_values)?.Split(',').Select(value => Count(_values.Name, value, Limits.Paths)).Order().ToArray();
        int seeds = Count(_seeds.Name, parsed.GetValue(_seeds) ?? "5", 1000);
        string[]? chosen = parsed.GetValue(_schemes)?.Split(',')
            .Select(name => Entry.Choose(_schemes.Name, name, SettingNames.Schemes.Keys))
            .Distinct()
            .ToArray();
        Destination.Check(Destination.StandardOutput, FilePath(parsed));
        ChartFiles output = parsed.GetValue(_output) is string path
            ? ChartFiles.Named(path, FilePath(parsed))
            : ChartFiles.Derived($"{Stem(parsed)}-converge.svg", FilePath(parsed));

        double? Given(Option<string> flag) => parsed.GetValue(flag) is string text ? Number(flag.Name, text) : null;
        (double? y0, double? z0) = (Given(_y0), Given(_z0));
        bool mayChoose = parsed.GetValue(_vary) is null && values is null && ConvergeStudy.AreOpen(file.Settings)
            && file.Problem.Model.Dimension <= 2;
        Solution? fine = y0 is null || z0 is null || mayChoose ? SolveFinely(file) : null;
        if (y0 is null || z0 is null)
        {
            Terminal.Say(Invariant($"The finer solve gives Y0 = {fine!.Y0:G9} with error {fine.Error:0.0e+0}, and Z0 = {fine.Z0[0]:G7}. ")
                + "Smaller errors than that mean nothing.");
        }

        ConvergeStudy study = (mayChoose ? ConvergeStudy.OfSchemes(fine!, file.Settings) : null)
            ?? new ConvergeStudy(size, values ?? ConvergeStudy.UsualValues[size], file.Settings);
        string[] schemes = chosen ?? DefaultSchemes(file, study);
        bool maySkip = chosen is null && study.Splines is not null;
        List<Point> points = Measure(file.Problem, study, schemes, seeds, (y0 ?? fine!.Y0, z0 ?? fine!.Z0[0]), maySkip);
        ChartFloor[] floors = [.. FloorOf(OfY0, y0 is null ? fine!.Error : null), .. FloorOf(OfZ0, z0 is null ? ErrorOfZ0(fine!) : null)];
        output.Save(ChartOf(Stem(parsed), study, points, seeds) with { Floors = floors }, Terminal);
        (output.Picture.IsStandardOutput ? Terminal with { Output = Terminal.Error } : Terminal).Print(
        [
            ["scheme", study.Size, OfY0, OfZ0],
            .. points.Select(row => new[]
            {
                row.Scheme, Invariant($"{row.Size}"), Invariant($"{row.Y0:0.0e+0}"), Invariant($"{row.Z0:0.0e+0}"),
            }),
        ]);
        return points.Exists(row => double.IsNaN(row.Y0)) ? ExitCode.Failed : ExitCode.Done;
    }

    private static ChartFloor[] FloorOf(string panel, double? error) => error is double level && double.IsFinite(level)
        ? [new ChartFloor(panel, level, Invariant($"floor of {level:0e0}: the reference's own error"))]
        : [];

    // In one dimension Z0 is a multiple of delta. In more, this takes it to be as accurate as the first delta.
    private static double? ErrorOfZ0(Solution fine) => fine.DeltaErrors?[0] * Math.Abs(fine.Z0[0] / fine.Delta[0]);

    private static Chart ChartOf(string name, ConvergeStudy study, List<Point> points, int seeds)
    {
        IEnumerable<ChartLine> Curves(string panel, Func<Point, double> error) => points.GroupBy(row => row.Scheme)
            .Select(rows => new ChartLine(panel, rows.Key, [.. rows.Select(row => ((double)row.Size, error(row)))], HasMarkers: true));
        ChartLine[] curves = [.. Curves(OfY0, row => row.Y0), .. Curves(OfZ0, row => row.Z0)];
        return new Chart($"{name}: root-mean-square error against {study.Size}", study.Size, curves, IsLogarithmic: true)
        {
            Subtitle = study.Describe(points.Select(row => SettingNames.Schemes[row.Scheme]), seeds),
            AxisTitles = new() { [OfY0] = "error of the price, Y0", [OfZ0] = "error of the hedge, Z0" },
            Ticks = [.. study.Values.Select(value => ((double)value, Invariant($"{value:N0}")))],
        };
    }

    private static string[] DefaultSchemes(ProblemFile file, ConvergeStudy study) =>
        file.Settings.Scheme is not null ? [SettingNames.NameOf(SettingNames.Schemes, file.Settings.Scheme)!]
        : study.Splines is not null ? [.. SettingNames.Schemes.Keys]
        : file.Problem.Features.Count > 0
            || file.Problem.Model is { Dimension: > 6 } or { Dimension: > 1 } and (Heston or Diffusion) ? ["regress-now"]
        : [.. SettingNames.Schemes.Keys.Where(name => name != "regress-now" || file.Settings.Sampling != Sampling.Wide)];

    private Solution SolveFinely(ProblemFile file)
    {
        var settings = new Settings
        {
            Threads = file.Settings.Threads,
            Tolerance = file.Settings.Tolerance,
            Budget = file.Settings.Budget,
            MemoryLimit = file.Settings.MemoryLimit,
        };
        Solution usual = new Solver(settings).Solve(file.Problem, cancellation: Terminal.Interruption);
        if (settings.Tolerance is not null || !(usual.Error > 0) || file.Problem.Model.Dimension > 1)
            return usual;
        double tolerance = Math.Max(usual.Error.Value / Refinement, LeastTolerance * Math.Abs(usual.Y0));
        return new Solver(settings with { Tolerance = tolerance }).Solve(file.Problem, cancellation: Terminal.Interruption);
    }

    // Of the schemes that nobody asked for by name, those that cannot take the problem are left out.
    private List<Point> Measure(Problem problem, ConvergeStudy study, string[] schemes, int seeds, (double, double) reference, bool maySkip)
    {
        List<Point> points = [];
        Terminal.WithProgress(() => "Solving", schemes.Length * study.Values.Length, report =>
        {
            foreach (string name in schemes)
            {
                Scheme scheme = SettingNames.Schemes[name];
                try
                {
                    foreach (int value in study.Values)
                    {
                        (double y0, double z0) = Errors(problem, study.At(scheme, value), study.IsOnSplines(scheme) ? 1 : seeds, reference);
                        points.Add(new Point(name, value, y0, z0));
                        report(points.Count);
                    }
                }
                catch (InvalidProblemException refusal) when (maySkip && (points.Count > 0 || name != schemes[^1]))
                {
                    Terminal.Say($"{name} is left out. {refusal.Message}");
                }
            }
        });
        return points;
    }

    private (double Y0, double Z0) Errors(Problem problem, Settings settings, int seeds, (double Y0, double Z0) reference)
    {
        try
        {
            Solution[] runs =
            [
                .. Enumerable.Range(0, seeds).Select(
                    i => new Solver(settings with { Seed = settings.Seed + i }).Solve(problem, cancellation: Terminal.Interruption)),
            ];
            return (
                Math.Sqrt(runs.Average(run => Math.Pow(run.Y0 - reference.Y0, 2))),
                Math.Sqrt(runs.Average(run => Math.Pow(run.Z0[0] - reference.Z0, 2))));
        }
        catch (NumericalException failure)
        {
            Terminal.Say(Invariant(
                $"No point for {settings.Functions} functions, {settings.Paths} paths and {settings.Steps} steps: {failure.Message}"));
            return (double.NaN, double.NaN);
        }
    }

    private sealed record Point(string Scheme, int Size, double Y0, double Z0);
}
