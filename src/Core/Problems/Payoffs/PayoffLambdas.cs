namespace FastBsde.Problems;

/// <summary>Calls a lambda of time and one number for each point.</summary>
internal sealed class ScalarPayoffLambda(Func<double, double, double> function, bool dependsOnTime) : PayoffFunction
{
    public override Traits Traits => Traits.OfState(dependsOnTime);

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values)
    {
        ReadOnlySpan<double> x = state.Scalar("A payoff from Payoff.From");
        for (int i = 0; i < x.Length; i++)
            values[i] = function(time, x[i]);
    }
}

/// <summary>Calls a lambda of time and all components for each point.</summary>
internal sealed class VectorPayoffLambda(Func<double, ReadOnlySpan<double>, double> function) : PayoffFunction
{
    public override Traits Traits => Traits.OfState(dependsOnTime: true);

    public override long ScratchLength(int dimension, int count) => dimension;

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values)
    {
        Span<double> point = binding.Scratch[..state.Dimension];
        for (int i = 0; i < state.Count; i++)
        {
            state.CopyPoint(i, point);
            values[i] = function(time, point);
        }
    }
}
