namespace FastBsde.Problems;

internal sealed class ConstantPayoff(Parameter value) : PayoffFunction
{
    public override Traits Traits => new(DriverNeeds.None) { IsContinuous = true, HasOneBreak = true };

    public override string Wording => Words.Of(value);

    public override int ParameterCount => 1;

    public override void ReadParameters(Span<double> values) => values[0] = value.Value;

    public override Traits TraitsAt(ReadOnlySpan<double> parameters) => Traits with { CanBeNegative = parameters[0] < 0 };

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values) =>
        values[..state.Count].Fill(binding.Parameters[0]);
}

internal sealed class MemoryPayoff(Memory memory) : PayoffFunction
{
    public override Traits Traits => Traits.OfState(dependsOnTime: false) with { IsContinuous = true };

    public override string Wording => memory.Name;

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values) =>
        state[memory].CopyTo(values);
}

internal sealed class ComponentPayoff(int component) : PayoffFunction
{
    public override Traits Traits => Traits.OfState(dependsOnTime: false) with { IsContinuous = true, IsKnownToVary = true };

    public override string Wording => Invariant($"State({component})");

    public override IReadOnlyList<Feature> Directions => [Feature.Component(component)];

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values) =>
        state[component].CopyTo(values);
}

/// <summary>Calls a lambda of time, state and memory for each point.</summary>
internal sealed class PointPayoffLambda(Func<StatePoint, double> function) : PayoffFunction
{
    public override Traits Traits => Traits.OfState(dependsOnTime: true);

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values)
    {
        for (int i = 0; i < state.Count; i++)
            values[i] = function(new StatePoint(time, state, i));
    }
}

/// <summary>Writes a row for every component, from a lambda of that component alone.</summary>
internal sealed class ElementWiseLambda(Func<double, double> function) : PayoffFunction
{
    public override Traits Traits => Traits.OfState(dependsOnTime: false);

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values)
    {
        for (int i = 0; i < state.Values.Length; i++)
            values[i] = function(state.Values[i]);
    }
}
