using System.Numerics.Tensors;

namespace FastBsde.Problems;

/// <summary>A model's drift and volatility, in units of the state, for the solver. The drift is the mean's, jumps and all.</summary>
internal abstract class ModelFunction : ProblemFunction
{
    /// <summary>Whether it reads nothing but its arguments, so that it gives the same values at any later time.</summary>
    public virtual bool IsSelfContained => false;

    /// <summary>How many of the first components pay a dividend.</summary>
    public virtual int PayingComponents => 0;

    /// <summary>Whether it reads the solution. Then the two methods that take inputs serve in place of <see cref="Evaluate"/>.</summary>
    public virtual bool IsCoupled => false;

    public abstract void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility);

    /// <summary>It may read the time, the state and Y.</summary>
    public virtual void WriteVolatility(in Binding binding, in DriverInputs inputs, Block volatility) => throw new NotSupportedException();

    /// <summary>It may read Z and delta too.</summary>
    public virtual void WriteDrift(in Binding binding, in DriverInputs inputs, Block drift) => throw new NotSupportedException();

    public virtual double DividendYield(in Binding binding, double time, int component) => 0;
}

/// <summary>The coefficients of a built-in model. Its inputs' parameters come first.</summary>
internal abstract class BuiltInCoefficients(CurveSet inputs) : ModelFunction
{
    public override Traits Traits => inputs.Traits.WithState();

    public override bool IsSelfContained => inputs.IsSelfContained;

    public override int ParameterCount => inputs.ParameterCount;

    protected CurveSet Inputs => inputs;

    public override void ReadParameters(Span<double> values) => inputs.ReadParameters(values);

    public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches) => inputs.ListSwitches(parameters, switches);

    public override long ScratchLength(int dimension, int count) => inputs.ScratchLength(dimension, count);
}

/// <summary>Coefficients whose first components are spots. The inputs are their drifts, any dividends, and then the model's own.</summary>
internal abstract class SpotCoefficients(Curve[] drifts, Curve[] dividends, IEnumerable<CurveInput> own) : BuiltInCoefficients(new CurveSet(
    drifts.Select(drift => CurveInput.Finite(drift, nameof(drift)))
        .Concat(dividends.Select(dividend => CurveInput.Finite(dividend, nameof(dividend))))
        .Concat(own)))
{
    private readonly int _spots = drifts.Length;

    public override int PayingComponents { get; } = dividends.Length;

    public override double DividendYield(in Binding binding, double time, int component) =>
        component < PayingComponents ? Inputs.At(_spots + component, binding, time) : 0;

    protected double Own(int input, in Binding binding, double time) => Inputs.At(_spots + PayingComponents + input, binding, time);

    protected void WriteSpotDrifts(in Binding binding, double time, ReadOnlyBlock state, Block drift)
    {
        for (int j = 0; j < _spots; j++)
            TensorPrimitives.Multiply(state[j], Inputs.At(j, binding, time) - DividendYield(binding, time, j), drift[j]);
    }
}
