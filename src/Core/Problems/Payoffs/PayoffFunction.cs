namespace FastBsde.Problems;

/// <summary>A <see cref="Payoff"/> as the solver calls it.</summary>
internal abstract class PayoffFunction : ProblemFunction
{
    public static PayoffFunction Of(Payoff payoff) => payoff is BuiltIn builtIn ? builtIn.Function : new UsersOwn(payoff);

    public Payoff ToPayoff() => new BuiltIn(this);

    public abstract void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values);

    private sealed class BuiltIn(PayoffFunction function) : Payoff
    {
        public PayoffFunction Function => function;

        public override bool DependsOnTime => function.Traits.DependsOnTime;

        public override IReadOnlyList<Feature> Features => function.Directions;

        public override string ToString() => function.Wording ?? "a payoff of your own";

        public override void Evaluate(double time, ReadOnlyBlock state, Span<double> values)
        {
            Arguments.RequireRoom(values, state.Count);
            using var live = new LiveBinding(function, state.Dimension, state.Count);
            function.Evaluate(live.Binding, time, state, values);
        }
    }

    private sealed class UsersOwn(Payoff payoff) : PayoffFunction
    {
        public override Traits Traits => Traits.OfState(payoff.DependsOnTime);

        public override IReadOnlyList<Feature> Directions
        {
            get
            {
                RuntimeHelpers.EnsureSufficientExecutionStack();

                // A payoff that has no list knows no features.
                return Arguments.Complete(payoff.Features ?? [], "a payoff's list of features");
            }
        }

        public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values) =>
            payoff.Evaluate(time, state, values);
    }
}
