using System.Text.Json;

namespace FastBsde.Formulas;

/// <summary>Reads a problem file's model.</summary>
internal sealed class ModelReader
{
    private static readonly Dictionary<string, string[]> Keys = new()
    {
        ["brownian"] = ["start", "drift", "volatility", "dimension", "correlation"],
        ["black-scholes"] = ["spot", "drift", "volatility", "dimension", "correlation"],
        ["heston"] = ["spot", "drift", "variance", "reversion", "longVariance", "volOfVariance", "correlation"],
        ["diffusion"] = ["start", "drift", "volatility", "lowerBound", "dimension", "correlation"],
    };

    private readonly ParameterTable _parameters;
    private readonly Section _section;
    private readonly string _type;

    public ModelReader(Entry model, ParameterTable parameters)
    {
        _parameters = parameters;
        Entry type = Section.Peek(model, "type")
            ?? new Section(model, ["type", .. Keys.Values.SelectMany(keys => keys).Distinct()])["type"];
        _type = Entry.Choose(type.Key, type.Text, Keys.Keys);
        _section = new Section(model, ["type", .. Keys[_type]]);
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
        "brownian" => new Brownian(Dimension, Numbers("start", 0), Numbers("drift", 0), Numbers("volatility", 1), ReadCorrelation()),
        "black-scholes" => new BlackScholes(Dimension, Numbers("spot"), Numbers("drift"), Numbers("volatility"), ReadCorrelation()),
        "heston" => new Heston(
            Number("spot"),
            Number("drift"),
            Number("variance"),
            Number("reversion"),
            Number("longVariance"),
            Number("volOfVariance"),
            Number("correlation")),
        _ => new Diffusion(
            Dimension,
            Numbers("start"),
            compiler.Coefficients(Formulas("drift"), Formulas("volatility")),
            LowerBounds(),
            ReadCorrelation()),
    };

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
