namespace FastBsde.Problems;

/// <summary>A driver whose parameters are those of its rates, each a number or a curve. It has no running cost.</summary>
internal abstract class BuiltInDriver(CurveSet rates, DriverNeeds reads) : DriverFunction
{
    public override Traits Traits { get; } = rates.Traits with { Reads = rates.Traits.Reads | reads, CanBeNegative = false };

    public override int ParameterCount => rates.ParameterCount;

    protected CurveSet Rates => rates;

    public override void ReadParameters(Span<double> values) => rates.ReadParameters(values);

    public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches) => rates.ListSwitches(parameters, switches);

    public override long ScratchLength(int dimension, int count) => rates.ScratchLength(dimension, count);
}
