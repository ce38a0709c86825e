using System.Text.Json;

namespace FastBsde.Cluster;

// The book's own types carry no attribute of Orleans, so that fastbsde does not depend on it. These stand in for them in messages.

[GenerateSerializer]
internal record struct ValuationSurrogate(double[]? Numbers, RowOutcome Outcome, string[] Remarks);

[GenerateSerializer]
internal record struct MoveSurrogate(string Name, MoveKind Kind, double Amount);

[GenerateSerializer]
internal record struct ShapeSurrogate(string Json);

[RegisterConverter]
internal sealed class Surrogates
    : IConverter<Valuation, ValuationSurrogate>, IConverter<Move, MoveSurrogate>, IConverter<ResultShape, ShapeSurrogate>
{
    public Valuation ConvertFromSurrogate(in ValuationSurrogate surrogate) => new(surrogate.Numbers, surrogate.Outcome, surrogate.Remarks);

    public ValuationSurrogate ConvertToSurrogate(in Valuation value) => new(value.Numbers, value.Outcome, value.Remarks);

    public Move ConvertFromSurrogate(in MoveSurrogate surrogate) => new(surrogate.Name, surrogate.Kind, surrogate.Amount);

    public MoveSurrogate ConvertToSurrogate(in Move value) => new(value.Name, value.Kind, value.Amount);

    public ResultShape ConvertFromSurrogate(in ShapeSurrogate surrogate) => JsonSerializer.Deserialize<ResultShape>(surrogate.Json)!;

    public ShapeSurrogate ConvertToSurrogate(in ResultShape value) => new(JsonSerializer.Serialize(value));
}
