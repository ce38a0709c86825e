namespace FastBsde.Problems;

/// <summary>The coefficients of a <see cref="Diffusion"/> that read the solution.</summary>
internal sealed class UsersCoupledCoefficients(CoupledFunction drift, CoupledFunction volatility) : ModelFunction
{
    private readonly CoupledFunction _drift = drift ?? throw new ArgumentNullException(nameof(drift));
    private readonly CoupledFunction _volatility = volatility ?? throw new ArgumentNullException(nameof(volatility));

    public override Traits Traits => new(DriverNeeds.All & ~DriverNeeds.Drift);

    public override bool IsCoupled => true;

    public static UsersCoupledCoefficients PointByPoint(
        Func<double, double, double, double, double, double> drift, Func<double, double, double, double> volatility)
    {
        ArgumentNullException.ThrowIfNull(drift);
        ArgumentNullException.ThrowIfNull(volatility);

        void Drift(in DriverInputs inputs, Block values)
        {
            for (int i = 0; i < values.Count; i++)
                values.Values[i] = drift(inputs.Time, inputs.State.Values[i], inputs.Y[i], inputs.Z.Values[i], inputs.Delta.Values[i]);
        }

        void Volatility(in DriverInputs inputs, Block values)
        {
            for (int i = 0; i < values.Count; i++)
                values.Values[i] = volatility(inputs.Time, inputs.State.Values[i], inputs.Y[i]);
        }

        return new(Drift, Volatility);
    }

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility) =>
        throw new NotSupportedException();

    public override void WriteVolatility(in Binding binding, in DriverInputs inputs, Block volatility) => _volatility(inputs, volatility);

    public override void WriteDrift(in Binding binding, in DriverInputs inputs, Block drift) => _drift(inputs, drift);
}
