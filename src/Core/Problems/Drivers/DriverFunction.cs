namespace FastBsde.Problems;

/// <summary>A <see cref="Driver"/> as the solver calls it.</summary>
internal abstract class DriverFunction : ProblemFunction
{
    public static DriverFunction Of(Driver driver) => driver is BuiltIn builtIn ? builtIn.Function : new UsersOwn(driver);

    public Driver ToDriver() => new BuiltIn(this);

    public abstract void Evaluate(in Binding binding, in DriverInputs inputs, Span<double> values);

    private sealed class BuiltIn(DriverFunction function) : Driver
    {
        public DriverFunction Function => function;

        public override DriverNeeds Needs => function.Traits.Reads;

        public override string ToString() => function.Wording ?? "a driver of your own";

        public override void Evaluate(in DriverInputs inputs, Span<double> values)
        {
            using var live = new LiveBinding(function, inputs.State.Dimension, values.Length);
            function.Evaluate(live.Binding, inputs, values);
        }
    }

    private sealed class UsersOwn(Driver driver) : DriverFunction
    {
        // A complement, such as ~DriverNeeds.Drift, asks for none of the inputs that change the kind of equation.
        public override Traits Traits => new(driver.Needs is var needs && needs < 0 ? needs & DriverNeeds.All : needs);

        public override void Evaluate(in Binding binding, in DriverInputs inputs, Span<double> values) => driver.Evaluate(inputs, values);
    }
}
