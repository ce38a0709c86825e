namespace FastBsde.Formulas;

/// <summary>The settings as a problem file's <c>solver</c> key and the command line's flags name them.</summary>
internal static class SettingNames
{
    public static readonly Dictionary<string, Scheme> Schemes = new()
    {
        ["regress-later"] = Scheme.RegressLater,
        ["regress-later-2"] = Scheme.RegressLater2,
        ["regress-now"] = Scheme.RegressNow,
    };
    public static readonly Dictionary<string, Basis> Bases = new()
    {
        ["hermite"] = Basis.Hermite,
        ["laguerre"] = Basis.Laguerre,
        ["spline"] = Basis.Spline,
    };
    public static readonly Dictionary<string, Sampling> Samplings = new()
    {
        ["paths"] = Sampling.Paths,
        ["wide"] = Sampling.Wide,
        ["sobol"] = Sampling.Sobol,
    };
    public static readonly Dictionary<string, Forward> Forwards = new()
    {
        ["exact"] = Forward.Exact,
        ["generator"] = Forward.Generator,
        ["euler"] = Forward.Euler,
    };

    public static readonly string[] All =
    [
        "tolerance", "scheme", "basis", "sampling", "forward", "functions", "paths", "steps", "times", "seed", "threads", "bounds",
        "cover", "memory", "budget", "greeksTolerance",
    ];

    public static string? NameOf<T>(Dictionary<string, T> names, T? value)
        where T : struct => names.FirstOrDefault(pair => pair.Value.Equals(value)).Key;

    public static Settings Read(Entry solver, ParameterTable parameters)
    {
        var section = new Section(solver, All);
        if (section.Find("steps") is not null && section.Find("times") is not null)
            throw new InvalidProblemException("solver has both steps and times. Give one of them.");
        return All.Aggregate(
            new Settings(), (settings, name) => section.Find(name) is Entry entry ? With(settings, name, entry, parameters) : settings);
    }

    public static Settings With(Settings settings, string name, Entry entry, ParameterTable parameters)
    {
        double Number(Entry item) => parameters.Freeze(item.Formula);
        double Time(Entry item) => parameters.Freeze(item.TimeFormula(parameters.Today));
        int Whole() => (int)parameters.FreezeWhole(entry.Formula);
        T Choice<T>(Dictionary<string, T> names) => names[Entry.Choose(entry.Key, entry.Text, names.Keys)];
        return name switch
        {
            "tolerance" => settings with { Tolerance = Number(entry) },
            "greeksTolerance" => settings with { GreeksTolerance = Number(entry) },
            "scheme" => settings with { Scheme = Choice(Schemes) },
            "basis" => settings with { Basis = Choice(Bases) },
            "sampling" => settings with { Sampling = Choice(Samplings) },
            "forward" => settings with { Forward = Choice(Forwards) },
            "functions" => settings with { Functions = Whole() },
            "paths" => settings with { Paths = Whole() },
            "steps" => settings with { Steps = Whole(), Times = null },
            "times" => settings with { Times = Array.ConvertAll(entry.Items, Time), Steps = null },
            "seed" => settings with
            {
                Seed = long.TryParse(entry.Formula.Text, System.Globalization.CultureInfo.InvariantCulture, out long seed)
                    ? seed
                    : parameters.FreezeWhole(entry.Formula, 1L << 53),
            },
            "threads" => settings with { Threads = Whole() },
            "bounds" => settings with { Bounds = entry.Flag },
            "cover" => settings with
            {
                Cover = entry.Items is [var lower, var upper]
                    ? new Interval(Number(lower), Number(upper))
                    : throw new InvalidProblemException($"{entry.Key} must be two states, the lower first."),
            },
            "memory" => settings with { MemoryLimit = (long)(Number(entry) * (1 << 20)) },
            _ => settings with { Budget = Number(entry) },
        };
    }
}
