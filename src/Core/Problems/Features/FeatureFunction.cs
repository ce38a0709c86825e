namespace FastBsde.Problems;

/// <summary>A <see cref="Feature"/> as the solver calls it.</summary>
internal abstract class FeatureFunction : ProblemFunction
{
    public override Traits Traits => Traits.OfState(dependsOnTime: true);

    public static FeatureFunction Of(Feature feature) => feature is Bound bound ? bound.Function : new Plain(feature);

    public Feature ToFeature() => new Bound(this);

    public abstract void Evaluate(in Binding binding, FeatureContext context, ReadOnlyBlock state, Span<double> values, Block gradient);

    private sealed class Bound(FeatureFunction function) : Feature
    {
        public FeatureFunction Function => function;

        public override void Evaluate(FeatureContext context, ReadOnlyBlock state, Span<double> values, Block gradient)
        {
            Arguments.RequireRoom(values, state.Count);
            using var live = new LiveBinding(function, state.Dimension, state.Count);
            function.Evaluate(live.Binding, context, state, values, gradient);
        }
    }

    private sealed class Plain(Feature feature) : FeatureFunction
    {
        public override void Evaluate(
            in Binding binding, FeatureContext context, ReadOnlyBlock state, Span<double> values, Block gradient) =>
            feature.Evaluate(context, state, values, gradient);
    }
}
