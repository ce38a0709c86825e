using System.Numerics.Tensors;

namespace FastBsde;

/// <summary>
/// The driver f of -dY = f dt - Z dW. Use a built-in one, wrap a lambda with <c>From</c>, or derive from this class to
/// work on whole blocks, which is fastest. Rates are continuously compounded, a year.
/// </summary>
public abstract class Driver
{
    /// <summary>The inputs that <see cref="Evaluate"/> reads.</summary>
    public virtual DriverNeeds Needs => DriverNeeds.All;

    internal static Driver Zero { get; } = Discount(0);

    /// <summary>-rate * y.</summary>
    public static Driver Discount(Parameter rate) => CounterpartyDefault(rate, 0, 0);

    /// <summary>
    /// The cost of hedging with the state's components as assets and cash at one rate:
    /// -rate * y - sum((drift - rate * x) * delta). The price does not depend on the model's drift.
    /// </summary>
    public static Driver Hedging(Parameter rate) => Funding(rate, rate);

    /// <summary><see cref="Hedging"/> at the lending rate, plus (borrow - lend) * max(sum(x * delta) - y, 0).</summary>
    public static Driver Funding(Parameter lend, Parameter borrow) =>
        new FundingDriver(lend ?? throw new ArgumentNullException(nameof(lend)), borrow ?? throw new ArgumentNullException(nameof(borrow)));

    /// <summary>Discounting, and the loss of a positive value at a default: -rate * y - intensity * (1 - recovery) * max(y, 0).</summary>
    public static Driver CounterpartyDefault(Parameter rate, Parameter intensity, Parameter recovery) => new DefaultDriver(
        rate ?? throw new ArgumentNullException(nameof(rate)),
        intensity ?? throw new ArgumentNullException(nameof(intensity)),
        recovery ?? throw new ArgumentNullException(nameof(recovery)));

    /// <summary>A function of (t, x, y, z, delta) for a one-dimensional state.</summary>
    public static Driver From(Func<double, double, double, double, double, double> function) =>
        new ScalarLambda(function ?? throw new ArgumentNullException(nameof(function)));

    /// <summary>A function of (t, x, y, z, delta), with all components of one point.</summary>
    public static Driver FromVector(Func<double, ReadOnlySpan<double>, double, ReadOnlySpan<double>, ReadOnlySpan<double>, double> function) =>
        new VectorLambda(function ?? throw new ArgumentNullException(nameof(function)));

    /// <summary>
    /// Writes f for each point in a block. The solver also calls this at trial values of Y and Z, to find the driver's
    /// linear part; return NaN where f is not defined, and do not throw.
    /// </summary>
    public abstract void Evaluate(in DriverInputs inputs, Span<double> values);

    private sealed class DefaultDriver(Parameter rate, Parameter intensity, Parameter recovery) : Driver
    {
        public override DriverNeeds Needs => DriverNeeds.None;

        public override void Evaluate(in DriverInputs inputs, Span<double> values)
        {
            double r = rate.Finite("rate"), loss = intensity.NotNegative("intensity") * (1 - recovery.Checked("recovery", 0, 1, "from 0 to 1"));
            if (loss == 0)
            {
                TensorPrimitives.Multiply(inputs.Y, -r, values);
                return;
            }

            TensorPrimitives.Max(inputs.Y, 0, values);
            TensorPrimitives.Multiply(values, -loss, values);
            TensorPrimitives.MultiplyAdd(inputs.Y, -r, values, values);
        }
    }

    private sealed class FundingDriver(Parameter lend, Parameter borrow) : Driver
    {
        public override DriverNeeds Needs => DriverNeeds.State | DriverNeeds.Delta | DriverNeeds.Drift;

        // With the loan c = sum(x * delta) - y, this is lend * c + (borrow - lend) * max(c, 0) - sum(drift * delta).
        public override void Evaluate(in DriverInputs inputs, Span<double> values)
        {
            double lending = lend.Finite("the lending rate"), borrowing = borrow.Finite("the borrowing rate");
            TensorPrimitives.Negate(inputs.Y, values);
            for (int j = 0; j < inputs.State.Dimension; j++)
                TensorPrimitives.MultiplyAdd(inputs.State[j], inputs.Delta[j], values, values);

            Span<double> borrowed = stackalloc double[256];
            for (int first = 0; first < values.Length; first += borrowed.Length)
            {
                Span<double> loan = values.Slice(first, Math.Min(borrowed.Length, values.Length - first)), part = borrowed[..loan.Length];
                TensorPrimitives.Max(loan, 0, part);
                TensorPrimitives.Multiply(loan, -lending, loan);
                TensorPrimitives.MultiplyAdd(part, lending - borrowing, loan, loan);
            }

            for (int j = 0; j < inputs.State.Dimension; j++)
                TensorPrimitives.MultiplyAdd(inputs.Drift[j], inputs.Delta[j], values, values);
            TensorPrimitives.Negate(values, values);
        }
    }

    private sealed class ScalarLambda(Func<double, double, double, double, double, double> function) : Driver
    {
        public override DriverNeeds Needs => DriverNeeds.All & ~DriverNeeds.Drift;

        public override void Evaluate(in DriverInputs inputs, Span<double> values)
        {
            ReadOnlySpan<double> x = inputs.State.Scalar("A driver from Driver.From"), y = inputs.Y, z = inputs.Z.Values, delta = inputs.Delta.Values;
            for (int i = 0; i < x.Length; i++)
                values[i] = function(inputs.Time, x[i], y[i], z[i], delta[i]);
        }
    }

    private sealed class VectorLambda(Func<double, ReadOnlySpan<double>, double, ReadOnlySpan<double>, ReadOnlySpan<double>, double> function) : Driver
    {
        public override DriverNeeds Needs => DriverNeeds.All & ~DriverNeeds.Drift;

        public override void Evaluate(in DriverInputs inputs, Span<double> values)
        {
            int dimension = inputs.State.Dimension;
            Span<double> x = stackalloc double[dimension], z = stackalloc double[dimension], delta = stackalloc double[dimension];
            for (int i = 0; i < inputs.Y.Length; i++)
            {
                inputs.State.CopyPoint(i, x);
                inputs.Z.CopyPoint(i, z);
                inputs.Delta.CopyPoint(i, delta);
                values[i] = function(inputs.Time, x, inputs.Y[i], z, delta);
            }
        }
    }
}
