using System.Numerics.Tensors;
using FastBsde.Problems;

namespace FastBsde;

/// <summary>Where a feature is evaluated: the time, and the scale on which it may smooth a kink.</summary>
/// <param name="Time">The time, in years.</param>
/// <param name="Level">The mean of the start's components.</param>
/// <param name="Spread">The typical standard deviation of one component's move from this time to maturity; above 0.</param>
public readonly record struct FeatureContext(double Time, double Level, double Spread);

/// <summary>A function of the state to regress on in many dimensions, with its gradient.</summary>
public abstract class Feature
{
    // Components that the functions name are features only if they are this few. More of them make up some index, which the solver finds.
    private const int FewComponents = 4;

    /// <summary>The sum of the components.</summary>
    public static Feature Sum { get; } = new Total(averaged: false);

    /// <summary>The mean of the components.</summary>
    public static Feature Mean { get; } = new Total(averaged: true);

    /// <summary>The sum of the components' squares.</summary>
    public static Feature SquaredNorm { get; } = new Squares();

    /// <summary>One component, counted from 0.</summary>
    public static Feature Component(int index) => new Single(index >= 0 ? index : throw new ArgumentOutOfRangeException(nameof(index)));

    /// <summary>
    /// The largest component, smoothed by log-sum-exp over <see cref="FeatureContext.Spread"/> / sharpness. Use 1.6 and 3.2 together.
    /// </summary>
    public static Feature SmoothMax(double sharpness) => new SmoothExtreme(new Parameter(sharpness).Positive("sharpness")).ToFeature();

    /// <summary>The smallest component, smoothed as in <see cref="SmoothMax"/>.</summary>
    public static Feature SmoothMin(double sharpness) => new SmoothExtreme(-new Parameter(sharpness).Positive("sharpness")).ToFeature();

    /// <summary>Writes the feature of each point in a block, and its derivative in every component.</summary>
    public abstract void Evaluate(FeatureContext context, ReadOnlyBlock state, Span<double> values, Block gradient);

    /// <summary>The functions of the state through which a problem's own are known to act.</summary>
    internal static IEnumerable<Feature> KnownTo(Problem problem)
    {
        Feature[] known =
        [
            .. problem.Values.SelectMany(value => value.Terminal.Directions).Union(problem.ExerciseFunction.Directions)
                .Union(problem.Clauses.Functions.SelectMany(own => own.Function.Directions))
                .Union(problem.Values.SelectMany(value => value.Driver.Directions)),
        ];
        bool namesFew = known.Count(feature => feature is Single) <= FewComponents;
        return problem.Clauses.All.Where(clause => clause.IsBarrier).Select(clause => Component(clause.Component))
            .Union(known.Where(feature => namesFew || feature is not Single))
            .Take(Limits.Features);
    }

    private sealed class Single(int index) : Feature
    {
        private int Index => index;

        public override void Evaluate(FeatureContext context, ReadOnlyBlock state, Span<double> values, Block gradient)
        {
            state[index].CopyTo(values);
            gradient.Values.Clear();
            gradient[index].Fill(1);
        }

        public override bool Equals(object? obj) => obj is Single other && other.Index == index;

        public override int GetHashCode() => index;
    }

    private sealed class Total(bool averaged) : Feature
    {
        public override void Evaluate(FeatureContext context, ReadOnlyBlock state, Span<double> values, Block gradient)
        {
            double weight = averaged ? 1.0 / state.Dimension : 1;
            values.Clear();
            for (int j = 0; j < state.Dimension; j++)
                TensorPrimitives.MultiplyAdd(state[j], weight, values, values);
            gradient.Values.Fill(weight);
        }
    }

    private sealed class Squares : Feature
    {
        public override void Evaluate(FeatureContext context, ReadOnlyBlock state, Span<double> values, Block gradient)
        {
            values.Clear();
            for (int j = 0; j < state.Dimension; j++)
                TensorPrimitives.MultiplyAdd(state[j], state[j], values, values);
            TensorPrimitives.Multiply(state.Values, 2, gradient.Values);
        }
    }
}
