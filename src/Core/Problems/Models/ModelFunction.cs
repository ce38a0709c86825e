using System.Numerics.Tensors;

namespace FastBsde.Problems;

/// <summary>A model's drift and volatility, in units of the state, as the solver calls them.</summary>
internal abstract class ModelFunction : ProblemFunction
{
    /// <summary>Whether it reads nothing but its arguments, so that it gives the same values at any later time.</summary>
    public virtual bool IsSelfContained => false;

    public abstract void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility);
}

/// <summary>A drift and a volatility for each component that are constant, or else proportional to the component.</summary>
internal sealed class ConstantCoefficients(Parameter[] drifts, Parameter[] volatilities, bool areRelative) : ModelFunction
{
    public override Traits Traits => Traits.OfState(dependsOnTime: false) with { IsContinuous = true };

    public override int ParameterCount => 2 * drifts.Length;

    public override void ReadParameters(Span<double> values)
    {
        for (int j = 0; j < drifts.Length; j++)
            (values[2 * j], values[(2 * j) + 1]) = (drifts[j].Finite("drift"), volatilities[j].NotNegative("volatility"));
    }

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility)
    {
        for (int j = 0; j < drifts.Length; j++)
        {
            Write(binding.Parameters[2 * j], state[j], drift[j]);
            Write(binding.Parameters[(2 * j) + 1], state[j], volatility[j]);
        }
    }

    private void Write(double coefficient, ReadOnlySpan<double> component, Span<double> target)
    {
        if (areRelative)
            TensorPrimitives.Multiply(component, coefficient, target);
        else
            target.Fill(coefficient);
    }
}
