using System.Numerics.Tensors;
using FastBsde.Problems;

namespace FastBsde;

/// <summary>One asset whose volatility is a table of the time and the spot: dX = (drift - dividend) X dt + volatility(t, X) X dB.</summary>
public sealed class LocalVolatility : Model
{
    private readonly Parameter _spot;
    private readonly Curve _drift;
    private readonly CurveTable _volatility;

    /// <summary>Describes the model.</summary>
    public LocalVolatility(Parameter spot, Curve drift, CurveTable volatility)
        : this(spot, drift, volatility, dividend: [])
    {
    }

    private LocalVolatility(Parameter spot, Curve drift, CurveTable volatility, Curve[] dividend)
        : base(1, null)
    {
        ArgumentNullException.ThrowIfNull(spot);
        ArgumentNullException.ThrowIfNull(volatility);
        (_spot, _drift, _volatility) = (spot, drift, volatility);
        Coefficients = new TableCoefficients(drift, dividend, volatility.Points);
        CheckParameters();
    }

    internal override ModelFunction Coefficients { get; }

    /// <summary>The same model with a dividend yield. The hedging and funding drivers credit it.</summary>
    public LocalVolatility WithDividend(Curve dividend) => new(_spot, _drift, _volatility, [dividend]);

    /// <summary>The kind of model, its spot and its drift.</summary>
    public override string ToString() => $"LocalVolatility(spot {Words.Of(_spot)}, drift {_drift})";

    internal override Component Describe(int component) => new(_spot.Positive("spot"), LowerBound: 0);

    /// <summary>The table's parameters follow the inputs'.</summary>
    private sealed class TableCoefficients(Curve spotDrift, Curve[] dividend, CurvePoints table)
        : SpotCoefficients([spotDrift], dividend, [])
    {
        public override Traits Traits => base.Traits with
        {
            Reads = DriverNeeds.State | DriverNeeds.Time,
            ListsEverySwitch = !Inputs.Traits.MayHideSwitches,
            IsStepwise = false,
        };

        public override int ParameterCount => Inputs.ParameterCount + table.Length;

        public override void ReadParameters(Span<double> values)
        {
            base.ReadParameters(values);
            table.Read(values[Inputs.ParameterCount..]);
        }

        public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches)
        {
            base.ListSwitches(parameters, switches);
            table.In(parameters[Inputs.ParameterCount..]).ListSwitches(switches);
        }

        public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility)
        {
            // The drift's row holds the times until it gets its own values.
            drift[0].Fill(time);
            table.In(binding.Parameters[Inputs.ParameterCount..]).At(drift[0], state[0], volatility[0]);
            TensorPrimitives.Multiply(volatility[0], state[0], volatility[0]);
            WriteSpotDrifts(binding, time, state, drift);
        }
    }
}
