using System.CommandLine;

namespace FastBsde.Cli;

internal sealed class ConvergeCommand : ProblemCommand
{
    private static readonly Dictionary<string, int[]> DefaultSizes = new()
    {
        ["paths"] = [1024, 4096, 16_384, 65_536, 262_144],
        ["steps"] = [4, 8, 16, 32, 64],
        ["functions"] = [2, 3, 4, 6, 8],
    };

    private readonly Option<string> _vary, _values, _schemes, _seeds, _y0, _z0, _output;

    public ConvergeCommand(Terminal terminal)
        : base("converge", "Draws the error of Y0 and Z0 against one size, with a curve for each scheme.", terminal)
    {
        _vary = Flag("--vary", string.Join('|', DefaultSizes.Keys), "The size on the horizontal axis; the default is paths.");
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
        string size = Entry.Choose(_vary.Name, parsed.GetValue(_vary) ?? "paths", DefaultSizes.Keys);
        int[] values = parsed.GetValue(_values)?.Split(',').Select(value => Count(_values.Name, value, Limits.Paths)).Order().ToArray()
            ?? DefaultSizes[size];
        int seeds = Count(_seeds.Name, parsed.GetValue(_seeds) ?? "5", 1000);
        string[] schemes = parsed.GetValue(_schemes)?.Split(',')
            .Select(name => Entry.Choose(_schemes.Name, name, SettingNames.Schemes.Keys))
            .Distinct()
            .ToArray() ?? DefaultSchemes(file);
        Destination.Check(Destination.StandardOutput, FilePath(parsed));
        ChartFiles output = parsed.GetValue(_output) is string path
            ? ChartFiles.Named(path, FilePath(parsed))
            : ChartFiles.Derived($"{Stem(parsed)}-converge.svg", FilePath(parsed));
        (double Y0, double Z0) reference = Reference(parsed, file);

        List<(string Scheme, int Size, double Y0, double Z0)> errors = [];
        Terminal.WithProgress("Solving", schemes.Length * values.Length, report =>
        {
            foreach ((string scheme, int value) in schemes.SelectMany(scheme => values.Select(value => (scheme, value))))
            {
                (double y0, double z0) = Errors(file.Problem, SettingsAt(file.Settings, scheme, size, value), seeds, reference);
                errors.Add((scheme, value, y0, z0));
                report(errors.Count);
            }
        });

        IEnumerable<ChartLine> Curves(string panel, Func<(string Scheme, int Size, double Y0, double Z0), double> error) =>
            errors.GroupBy(row => row.Scheme)
                .Select(rows => new ChartLine(panel, rows.Key, [.. rows.Select(row => ((double)row.Size, error(row)))], HasMarkers: true));
        string title = Invariant($"{Stem(parsed)}: root-mean-square error over {seeds} seeds");
        ChartLine[] curves = [.. Curves("error of Y0", row => row.Y0), .. Curves("error of Z0", row => row.Z0)];
        output.Save(new Chart(title, size, curves, IsLogarithmic: true), Terminal);
        (output.Picture.IsStandardOutput ? Terminal with { Output = Terminal.Error } : Terminal).Print(
        [
            ["scheme", size, "error of Y0", "error of Z0"],
            .. errors.Select(row => new[]
            {
                row.Scheme, Invariant($"{row.Size}"), Invariant($"{row.Y0:0.0e+0}"), Invariant($"{row.Z0:0.0e+0}"),
            }),
        ]);
        return errors.Exists(row => double.IsNaN(row.Y0)) ? ExitCode.Failed : ExitCode.Done;
    }

    private static string[] DefaultSchemes(ProblemFile file) =>
        file.Settings.Scheme is not null ? [SettingNames.NameOf(SettingNames.Schemes, file.Settings.Scheme)!]
        : file.Problem.Features.Count > 0
            || file.Problem.Model is { Dimension: > 6 } or { Dimension: > 1 } and (Heston or Diffusion) ? ["regress-now"]
        : [.. SettingNames.Schemes.Keys.Where(name => name != "regress-now" || file.Settings.Sampling != Sampling.Wide)];

    private static Settings SettingsAt(Settings given, string scheme, string size, int value) => given with
    {
        Scheme = SettingNames.Schemes[scheme],
        Sampling = given.Sampling ?? Sampling.Paths,
        Functions = size == "functions" ? value : given.Functions ?? 6,
        Paths = size == "paths" ? value : given.Paths ?? 16_384,
        Steps = size == "steps" ? value : given.Times is null ? given.Steps ?? 32 : null,
        Times = size == "steps" ? null : given.Times,
        Bounds = false,
    };

    private (double Y0, double Z0) Reference(ParseResult parsed, ProblemFile file)
    {
        double? Given(Option<string> flag) => parsed.GetValue(flag) is string text ? Number(flag.Name, text) : null;
        if (Given(_y0) is double y0 && Given(_z0) is double z0)
            return (y0, z0);

        var settings = new Settings
        {
            Threads = file.Settings.Threads,
            Tolerance = file.Settings.Tolerance,
            Budget = file.Settings.Budget,
            MemoryLimit = file.Settings.MemoryLimit,
        };
        Solution fine = new Solver(settings).Solve(file.Problem, cancellation: Terminal.Interruption);
        if (settings.Tolerance is null && fine.Error > 0 && file.Problem.Model.Dimension == 1)
            fine = new Solver(settings with { Tolerance = Math.Max(fine.Error.Value / 100, 1e-9 * Math.Abs(fine.Y0)) })
                .Solve(file.Problem, cancellation: Terminal.Interruption);
        Terminal.Say(Invariant($"The finer solve gives Y0 = {fine.Y0:G9} with error {fine.Error:0.0e+0}, and Z0 = {fine.Z0[0]:G7}. ")
            + "Smaller errors than that mean nothing.");
        return (Given(_y0) ?? fine.Y0, Given(_z0) ?? fine.Z0[0]);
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
}
