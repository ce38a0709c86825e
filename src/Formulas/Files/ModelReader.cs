using System.Text.Json;

namespace FastBsde.Formulas;

/// <summary>Reads a problem file's model.</summary>
internal sealed class ModelReader
{
    private static readonly Dictionary<string, string[]> Keys = new()
    {
        ["brownian"] = ["start", "drift", "volatility", "dimension", "correlation"],
        ["black-scholes"] = ["spot", "drift", "volatility", "dividend", "jumps", "dimension", "correlation"],
        ["heston"] = ["spot", "drift", "variance", "reversion", "longVariance", "volOfVariance", "dividend", "jumps", "correlation"],
        ["ornstein-uhlenbeck"] = ["start", "reversion", "mean", "volatility", "dimension", "correlation"],
        ["diffusion"] = ["start", "drift", "volatility", "lowerBound", "dimension", "correlation"],
    };

    private static readonly Dictionary<string, string[]> JumpKeys = new()
    {
        ["normal"] = ["intensity", "mean", "deviation"],
        ["double-exponential"] = ["intensity", "upProbability", "upRate", "downRate"],
    };

    private readonly ParameterTable _parameters;
    private readonly Section _section;
    private readonly string _type;

    public ModelReader(Entry model, ParameterTable parameters)
    {
        _parameters = parameters;
        (_type, _section) = Typed(model, Keys);
        int? listed = Keys[_type].Select(_section.Find)
            .Where(entry => entry is { IsList: true })
            .Max(entry => entry?.Json.GetArrayLength());
        long dimension = _type == "heston" ? 2
            : _section.Find("dimension") is Entry given ? parameters.FreezeWhole(given.Formula)
            : Math.Max(listed ?? 1, 1);
        Dimension = dimension >= 1 && dimension <= Limits.Dimension
            ? (int)dimension
            : throw new InvalidProblemException(
                Invariant($"{model.Key}.dimension is {dimension}, but must be from 1 to the limit of {Limits.Dimension}."));
    }

    public int Dimension { get; }

    public Model Read(Compiler compiler) => _type switch
    {
        "brownian" => new Brownian(
            Dimension, Numbers("start", 0), Curves("drift", compiler, 0), Curves("volatility", compiler, 1), ReadCorrelation()),
        "black-scholes" => ReadBlackScholes(compiler),
        "heston" => ReadHeston(compiler),
        "ornstein-uhlenbeck" => new OrnsteinUhlenbeck(
            Dimension, Numbers("start"), Numbers("reversion"), Curves("mean", compiler), Curves("volatility", compiler), ReadCorrelation()),
        _ => new Diffusion(
            Dimension,
            Numbers("start"),
            compiler.Coefficients(Formulas("drift"), Formulas("volatility")),
            LowerBounds(),
            ReadCorrelation()),
    };

    // An object whose other keys depend on its type.
    private static (string Type, Section Section) Typed(Entry entry, Dictionary<string, string[]> keysByType)
    {
        Entry given = Section.Peek(entry, "type")
            ?? new Section(entry, ["type", .. keysByType.Values.SelectMany(keys => keys).Distinct()])["type"];
        string type = Entry.Choose(given.Key, given.Text, keysByType.Keys);
        return (type, new Section(entry, ["type", .. keysByType[type]]));
    }

    private BlackScholes ReadBlackScholes(Compiler compiler)
    {
        var model = new BlackScholes(
            Dimension, Numbers("spot"), Curves("drift", compiler), Curves("volatility", compiler), ReadCorrelation());
        model = _section.Find("dividend") is null ? model : model.WithDividend(Curves("dividend", compiler));
        return _section.Find("jumps") is null ? model : model.WithJumps(PerComponent("jumps").Select(ReadJumps));
    }

    private Heston ReadHeston(Compiler compiler)
    {
        var model = new Heston(
            Number("spot"),
            compiler.Curve(_section["drift"]),
            Number("variance"),
            Number("reversion"),
            Number("longVariance"),
            Number("volOfVariance"),
            Number("correlation"));
        model = _section.Find("dividend") is Entry dividend ? model.WithDividend(compiler.Curve(dividend)) : model;
        return _section.Find("jumps") is Entry jumps ? model.WithJumps(ReadJumps(jumps)) : model;
    }

    private Jumps ReadJumps(Entry entry)
    {
        (string type, Section section) = Typed(entry, JumpKeys);
        Parameter Of(string key) => _parameters.Follow(section[key]);
        return type == "normal"
            ? Jumps.Normal(Of("intensity"), Of("mean"), Of("deviation"))
            : Jumps.DoubleExponential(Of("intensity"), Of("upProbability"), Of("upRate"), Of("downRate"));
    }

    private Curve[] Curves(string key, Compiler compiler, double? fallback = null) =>
        fallback is double value && _section.Find(key) is null ? [value] : Array.ConvertAll(PerComponent(key), compiler.Curve);

    private Parameter Number(string key) => _parameters.Follow(_section[key]);

    private Parameter[] Numbers(string key, double? fallback = null) =>
        fallback is double value && _section.Find(key) is null ? [value] : Array.ConvertAll(PerComponent(key), _parameters.Follow);

    private Entry[] PerComponent(string key)
    {
        Entry[] items = _section[key].Items;
        return items.Length == 1 || items.Length == Dimension
            ? items
            : throw new InvalidProblemException(
                Invariant($"{_section[key].Key} has {items.Length} values, but the dimension is {Dimension}."));
    }

    private Source[] Formulas(string key) => Array.ConvertAll(PerComponent(key), item => item.Formula);

    private Parameter[]? LowerBounds() => _section.Find("lowerBound") is null
        ? null
        : Array.ConvertAll(
            PerComponent("lowerBound"),
            item => item.Json.ValueKind == JsonValueKind.Null ? double.NegativeInfinity : _parameters.Follow(item));

    private Correlation? ReadCorrelation() => _section.Find("correlation") switch
    {
        null => null,
        { IsList: true } matrix => Correlation.Matrix(matrix.Items.Select(row => row.Items.Select(_parameters.Follow))),
        Entry number => Correlation.Uniform(_parameters.Follow(number)),
    };
}
