using System.Numerics.Tensors;

namespace FastBsde.Problems;

/// <summary>A payoff that needs one more row of scratch around another.</summary>
internal abstract class WrappedPayoff(PayoffFunction payoff) : PayoffFunction
{
    public override Traits Traits => payoff.Traits.WithState();

    public override IReadOnlyList<Feature> Directions => payoff.Directions;

    public override int ParameterCount => payoff.ParameterCount;

    public override void ReadParameters(Span<double> values) => payoff.ReadParameters(values);

    public override Traits TraitsAt(ReadOnlySpan<double> parameters) => payoff.TraitsAt(parameters).WithState();

    public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches) => payoff.ListSwitches(parameters, switches);

    public override long ScratchLength(int dimension, int count) => count + payoff.ScratchLength(dimension, count);

    protected void EvaluateInner(in Binding binding, double time, ReadOnlyBlock state, Span<double> values) =>
        payoff.Evaluate(new Binding(binding.Parameters, binding.Scratch[state.Count..]), time, state, values);
}

/// <summary>A payoff times a memory that is 0 or 1.</summary>
internal sealed class GatedPayoff(PayoffFunction payoff, Memory gate) : WrappedPayoff(payoff)
{
    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values)
    {
        EvaluateInner(binding, time, state, values);
        TensorPrimitives.Multiply(values[..state.Count], state[gate], values);
    }
}

/// <summary>A payoff of one number, which is an average in place of the state. Before the first fixing it is the state.</summary>
internal sealed class AveragedPayoff(PayoffFunction payoff, Memory total, Memory count) : WrappedPayoff(payoff)
{
    public override IReadOnlyList<Feature> Directions => [];

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values)
    {
        Span<double> averages = binding.Scratch[..state.Count];
        ReadOnlySpan<double> totals = state[total], counts = state[count], now = state[0];
        for (int i = 0; i < averages.Length; i++)
            averages[i] = counts[i] > 0 ? totals[i] / counts[i] : now[i];
        EvaluateInner(binding, time, new ReadOnlyBlock(averages, 1) { Memory = state.Memory }, values);
    }
}
