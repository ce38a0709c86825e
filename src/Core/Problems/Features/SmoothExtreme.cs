using System.Numerics.Tensors;

namespace FastBsde.Problems;

/// <summary>The log-sum-exp of the components: a smooth maximum, or with a negative sharpness a smooth minimum.</summary>
internal sealed class SmoothExtreme(double sharpness) : FeatureFunction
{
    public bool IsOfLargest => sharpness > 0;

    public override long ScratchLength(int dimension, int count) => count;

    // The gradient is the softmax weights, which are built up in its place.
    public override void Evaluate(in Binding binding, FeatureContext context, ReadOnlyBlock state, Span<double> values, Block gradient)
    {
        double scale = sharpness / context.Spread;
        Span<double> sum = binding.Scratch[..state.Count];
        TensorPrimitives.Multiply(state.Values, scale, gradient.Values);
        gradient[0].CopyTo(values);
        for (int j = 1; j < state.Dimension; j++)
            TensorPrimitives.Max(values, gradient[j], values);
        for (int j = 0; j < state.Dimension; j++)
            TensorPrimitives.Subtract(gradient[j], values, gradient[j]);
        VectorMath.Exp(gradient.Values, gradient.Values);
        sum.Clear();
        for (int j = 0; j < state.Dimension; j++)
            TensorPrimitives.Add(sum, gradient[j], sum);
        for (int j = 0; j < state.Dimension; j++)
            TensorPrimitives.Divide(gradient[j], sum, gradient[j]);
        VectorMath.Log(sum, sum);
        TensorPrimitives.AddMultiply(values, sum, 1 / scale, values);
    }
}
