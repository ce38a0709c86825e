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
    // Up to this many components, the components themselves are few enough to be the features.
    private const int FewComponents = 8;

    // Midway between the two that suit a payoff known to be of the extreme.
    private const double DefaultSharpness = 2.4;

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

    internal static Feature[] DefaultsFor(Problem problem)
    {
        int dimension = problem.Model.Dimension;
        IEnumerable<Feature> ofEvents = problem.Clauses.Functions.SelectMany(own => own.Function.Directions)
            .Concat(problem.Clauses.All.Where(clause => clause.IsBarrier).Select(clause => Component(clause.Component)));
        Feature[] known = [.. problem.TerminalFunction.Directions.Union(problem.ExerciseFunction.Directions).Union(ofEvents)];
        Feature[] withDriver = [.. known.Union(problem.DriverFunction.Directions)];
        if (known.Length > 0 && withDriver.Length <= FewComponents)
            return withDriver;
        if (dimension <= FewComponents)
            return [.. Enumerable.Range(0, dimension).Select(Component)];
        Feature[] general = [Mean, SquaredNorm, SmoothMax(DefaultSharpness), SmoothMin(DefaultSharpness)];
        return known.Length <= FewComponents ? [.. known.Union(general).Take(FewComponents)] : general;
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
