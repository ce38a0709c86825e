using System.Text.Json;
using FastBsde.Problems;
using FastBsde.Results;

namespace FastBsde.Formulas;

/// <summary>
/// A problem and its settings, read from JSON. Many threads may read it at once. One at a time may set a parameter, while no
/// other reads the file or starts a solve of its problem.
/// </summary>
public sealed class ProblemFile
{
    internal const string SensitivitiesKey = "sensitivities";

    private const int Version = 1;

    private readonly Section _root;
    private readonly ParameterTable _parameters;
    private readonly IReadOnlyList<(string Name, Entry Value)> _overrides;
    private readonly Lock _building = new();
    private (Problem Problem, Settings Settings)? _built;

    /// <summary>Reads the keys and parameters; the problem is built when it is first asked for.</summary>
    internal ProblemFile(string json, IReadOnlyList<(string Name, Entry Value)> settingOverrides, ValuationDate? today = null)
    {
        var root = new Entry("", ProblemText.Parse(json));
        if (Section.Peek(root, "version") is Entry version && version.Formula.Text is not ("1" or "1.0"))
        {
            throw new InvalidProblemException(
                Invariant($"version is {version.Formula.Text}, but this release of FastBsde reads format version {Version}. ")
                + "A newer file needs a newer release.");
        }

        _root = new Section(
            root, "version", "description", "$schema", "today", "parameters", "labels", "curves", "model", "maturity", "terminal",
            "driver", "unknowns", "exercise", "memory", "events", "features", SensitivitiesKey, "solver");
        ValuationDate? ownToday = _root.Find("today") is Entry date ? DateText.Today(date.Key, date.Text) : null;
        Labels = LabelReader.ReadAll(_root.Find("labels")).AsReadOnly();
        _parameters = new ParameterTable(
            _root.Find("parameters"), _root.Find("curves"), today ?? ownToday, EventReader.DateTexts(_root.Find("events")), Labels);
        _overrides = settingOverrides;
        Description = _root.Find("description")?.Text;
    }

    /// <summary>The file's description, if it has one.</summary>
    public string? Description { get; }

    /// <summary>
    /// The problem. It follows the parameters, and is a new object only after a change to a dimension, a number of dates or a
    /// setting. An earlier object refuses to be solved or repriced while its dimension or its number of dates is out of date.
    /// </summary>
    /// <exception cref="InvalidProblemException">The parameters no longer make a valid problem.</exception>
    public Problem Problem => Current().Problem;

    /// <summary>The file's <c>solver</c> settings, or the defaults.</summary>
    public Settings Settings => Current().Settings;

    /// <summary>The date from which the file's dates and tenors count, if it has one.</summary>
    public ValuationDate? Today => _parameters.Today;

    /// <summary>The names of the parameters, in the file's order.</summary>
    public IReadOnlyCollection<string> ParameterNames => _parameters.Indices.Keys;

    /// <summary>The words that stand for a parameter's value, such as <c>put</c> for -1. They match in any letter case.</summary>
    public IReadOnlyDictionary<string, double> Labels { get; }

    /// <summary>Says which parameters <c>all</c> has left out of the sensitivities, if any.</summary>
    internal string? SkippedNote => Problem.SkippedCounts is [_, ..] counts ? GreekWords.OfCounts(counts) : null;

    /// <summary>The dimension under the current parameters, without building the problem.</summary>
    internal int Dimension
    {
        get
        {
            lock (_building)
                return _built is { } built && !_parameters.HasFrozenChanged ? built.Problem.Model.Dimension : ReadModel().Dimension;
        }
    }

    /// <summary>Whether the dimension is a formula, which parameters may change.</summary>
    internal bool HasVariableDimension => Section.Peek(_root["model"], "dimension")?.Json.ValueKind == JsonValueKind.String;

    /// <summary>A parameter's value. Setting it allocates nothing, and the next solve or reprice sees it.</summary>
    /// <exception cref="InvalidProblemException">There is no such parameter, or the value is not finite.</exception>
    public double this[string parameter]
    {
        get => _parameters.Named(parameter).Value;
        set => _parameters.Named(parameter).Value = value;
    }

    /// <summary>Reads a problem from its JSON text.</summary>
    /// <exception cref="InvalidProblemException">The text is not a valid problem. The message names the key and the place.</exception>
    public static ProblemFile Parse(string json) => new ProblemFile(json, []).Built();

    /// <summary>The same, with another date in place of the file's <c>today</c>.</summary>
    /// <inheritdoc cref="Parse(string)" path="/exception"/>
    public static ProblemFile Parse(string json, DateOnly today) => new ProblemFile(json, [], new ValuationDate(today)).Built();

    /// <summary>Reads a problem from a file in UTF-8, UTF-16 or Windows-1252.</summary>
    /// <inheritdoc cref="Parse(string)" path="/exception"/>
    public static ProblemFile Load(string path) => Parse(ReadText(path));

    /// <inheritdoc cref="Parse(string, DateOnly)"/>
    public static ProblemFile Load(string path, DateOnly today) => Parse(ReadText(path), today);

    /// <summary>
    /// A parameter, or a curve's point such as <c>rate[2]</c>, to give to <see cref="Problem.WithSensitivities(IEnumerable{Parameter})"/>
    /// or to <see cref="Solver.Imply"/>.
    /// </summary>
    /// <exception cref="InvalidProblemException">There is no such parameter.</exception>
    public Parameter GetParameter(string name) => _parameters.Named(name);

    /// <summary>Returns what puts a parameter back as it is now, following its formula if it does.</summary>
    internal Action Remember(string name)
    {
        (Parameter parameter, double value) = (GetParameter(name), this[name]);
        bool follows = _parameters.Indices.TryGetValue(name, out int index) && !_parameters.Values.IsSet(index);
        return () =>
        {
            parameter.Value = value;
            if (follows)
                _parameters.Values.Unset(index);
        };
    }

    /// <summary>The names of a parameter, of a curve's point, or of all the points of a curve. An unknown name has none.</summary>
    internal string[] NumbersNamed(string name) => _parameters.Has(name) ? [name]
        : _parameters.Names.Curves.TryGetValue(name, out CurvePoints? curve) ? [.. curve.Values.Select(point => point.Name!)]
        : [];

    /// <summary>Whether a number can be set. A curve's point that follows a parameter cannot.</summary>
    internal bool IsSettable(string name) =>
        _parameters.Indices.ContainsKey(name) || _parameters.WrittenPoints.Contains(GetParameter(name));

    /// <inheritdoc cref="ParameterTable.IsCount"/>
    internal bool IsCount(string parameter) => _parameters.IsCount(parameter);

    /// <summary>Whether a parameter is a date of an event, and so may be before today.</summary>
    internal bool IsEventDate(string parameter) => _parameters.MayBePast(parameter);

    /// <summary>One of the file's own keys, as it is written.</summary>
    internal Entry? Find(string key) => _root.Find(key);

    private static string ReadText(string path)
    {
        using FileStream stream = File.OpenRead(path);
        return ProblemText.Read(stream);
    }

    private ProblemFile Built()
    {
        Current();
        return this;
    }

    private ModelReader ReadModel()
    {
        _built = null;
        _parameters.Thaw();
        return new ModelReader(_root["model"], _parameters);
    }

    private (Problem Problem, Settings Settings) Current()
    {
        lock (_building)
            return _built is { } built && !_parameters.HasFrozenChanged ? built : (_built = Build()).Value;
    }

    private (Problem, Settings) Build()
    {
        ModelReader model = ReadModel();
        if (ParameterNames.FirstOrDefault(name => Binder.IsReserved(name, model.Dimension)) is string taken)
            throw new InvalidProblemException($"parameters.{taken} cannot have this name, which means something else in formulas.");
        foreach (CurvePoints curve in _parameters.Names.Curves.Values)
            curve.Checked();
        Memory[] memories = EventReader.ReadMemory(_root.Find("memory"), _parameters, model.Dimension);
        var unknowns = new UnknownReader(_root.Find("unknowns"), _parameters, memories, model.Dimension);
        var compiler = new Compiler(model.Dimension, _parameters, memories, unknowns.Names);
        int pastDates = 0;
        Entry[] features = _root.Find("features")?.Items ?? [];
        var problem = new Problem(
            model.Read(compiler),
            _parameters.FollowTime(_root["maturity"]),
            compiler.Payoff(_root["terminal"].Formula),
            _root.Find("driver") is Entry driver ? compiler.Driver(driver.Formula) : null,
            _root.Find("exercise") is Entry exercise ? ReadExercise(exercise, compiler, out pastDates) : null,
            features.Select(feature => compiler.Feature(feature.Formula)),
            memories,
            new EventReader(_parameters, compiler, memories, model.Dimension).ReadAll(_root.Find("events")),
            unknowns.ReadAll(compiler, isContract: _root.Find("events") is not null || _root.Find("exercise") is not null))
        {
            CheckShape = _parameters.GuardFrozen(),
            PastExerciseDates = pastDates,
        };
        Settings settings = _root.Find("solver") is Entry solver ? SettingNames.Read(solver, _parameters) : new Settings();
        Entry? wanted = _root.Find(SensitivitiesKey);
        foreach ((string name, Entry value) in _overrides)
        {
            if (name == SensitivitiesKey)
                wanted = value;
            else
                settings = SettingNames.With(settings, name, value, _parameters);
        }

        return (wanted is Entry names ? SensitivityReader.Apply(names, problem, _parameters) : problem, settings);
    }

    private Exercise? ReadExercise(Entry entry, Compiler compiler, out int pastDates)
    {
        pastDates = 0;
        var section = new Section(entry, "style", "dates", "payoff");
        Payoff? payoff = section.Find("payoff") is Entry formula ? compiler.Payoff(formula.Formula) : null;
        if (Entry.Choose(section["style"].Key, section["style"].Text, ["american", "bermudan"]) == "american")
            return section.Find("dates") is null
                ? Exercise.American(payoff)
                : throw new InvalidProblemException("exercise.dates is for the bermudan style, but the style is american.");
        Entry dates = section["dates"];
        if (!dates.IsList && !DateText.IsDate(dates.Json.ToString()))
            return Exercise.Bermudan((int)_parameters.FreezeWhole(dates.Formula), payoff);
        Entry[] left = [.. dates.Items.SkipWhile(date => date.Years(Today, mayBePast: true) < 0)];
        pastDates = dates.Items.Length - left.Length;
        return left.Length > 0 ? Exercise.Bermudan(left.Select(_parameters.FollowTime), payoff) : null;
    }
}
