namespace FastBsde.Problems;

/// <summary>Calls a lambda of (t, x, y, z, delta) for each point of a one-dimensional state.</summary>
internal sealed class ScalarDriverLambda(Func<double, double, double, double, double, double> function) : DriverFunction
{
    public override Traits Traits => new(DriverNeeds.All & ~DriverNeeds.Drift);

    public override void Evaluate(in Binding binding, in DriverInputs inputs, Span<double> values)
    {
        ReadOnlySpan<double> x = inputs.State.Scalar("A driver from Driver.From");
        ReadOnlySpan<double> y = inputs.Y, z = inputs.Z.Values, delta = inputs.Delta.Values;
        Arguments.RequireRoom(values, x.Length);
        for (int i = 0; i < x.Length; i++)
            values[i] = function(inputs.Time, x[i], y[i], z[i], delta[i]);
    }
}

/// <summary>Calls a lambda with all components of each point.</summary>
internal sealed class VectorDriverLambda : DriverFunction
{
    private readonly Func<double, ReadOnlySpan<double>, double, ReadOnlySpan<double>, ReadOnlySpan<double>, double>? _ofVector;
    private readonly Func<StatePoint, double, ReadOnlySpan<double>, ReadOnlySpan<double>, double>? _ofPoint;

    public VectorDriverLambda(Func<double, ReadOnlySpan<double>, double, ReadOnlySpan<double>, ReadOnlySpan<double>, double> function) =>
        _ofVector = function;

    public VectorDriverLambda(Func<StatePoint, double, ReadOnlySpan<double>, ReadOnlySpan<double>, double> function) => _ofPoint = function;

    public override Traits Traits => new(DriverNeeds.All & ~DriverNeeds.Drift);

    public override long ScratchLength(int dimension, int count) => 3L * dimension;

    public override void Evaluate(in Binding binding, in DriverInputs inputs, Span<double> values)
    {
        Arguments.RequireRoom(values, inputs.Y.Length);
        int dimension = inputs.State.Dimension;
        Span<double> x = binding.Scratch[..dimension];
        Span<double> z = binding.Scratch.Slice(dimension, dimension);
        Span<double> delta = binding.Scratch.Slice(2 * dimension, dimension);
        for (int i = 0; i < inputs.Y.Length; i++)
        {
            inputs.State.CopyPoint(i, x);
            inputs.Z.CopyPoint(i, z);
            inputs.Delta.CopyPoint(i, delta);
            values[i] = _ofVector is not null
                ? _ofVector(inputs.Time, x, inputs.Y[i], z, delta)
                : _ofPoint!(new StatePoint(inputs.Time, inputs.State, i), inputs.Y[i], z, delta);
        }
    }
}

/// <summary>Calls a lambda with every input of each point.</summary>
internal sealed class PointDriverLambda(DriverNeeds needs, Func<DriverPoint, double> function) : DriverFunction
{
    public override Traits Traits => new(needs);

    public override void Evaluate(in Binding binding, in DriverInputs inputs, Span<double> values)
    {
        Arguments.RequireRoom(values, inputs.Y.Length);
        for (int i = 0; i < inputs.Y.Length; i++)
            values[i] = function(new DriverPoint(inputs, i));
    }
}
