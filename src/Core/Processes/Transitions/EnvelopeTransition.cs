namespace FastBsde.Processes;

/// <summary>
/// Stands in for a state whose drift and volatility the solution decides. It has the widest that the equation gives them where the
/// solution is like the terminal value, or like one that flows in from afar. It only places the knots and sets the scales, so these owe
/// nothing to a volatility that cancels.
/// </summary>
internal sealed class EnvelopeTransition : EulerTransition
{
    private readonly Envelope _envelope = new();
    private readonly Inflow _inflow;
    private RowBlock _start;
    private Coefficients _atStart;
    private Row _y, _ownVolatility;

    public EnvelopeTransition() => _inflow = new Inflow(_envelope);

    public override bool StandsIn => true;

    public override bool VariesInTime => base.VariesInTime || Snapshot.Driver.Traits.DependsOnTime;

    public override ReadOnlySpan<double> OwnStartVolatility(double value)
    {
        _start.Broadcast(Snapshot.Start);
        _y.Fill(value);
        _envelope.Functions.Coefficients(0, _start, _atStart, _y);
        _atStart.Volatility.AsSpan2D().GetColumn(0).CopyTo(_ownVolatility.Span);
        return _ownVolatility;
    }

    public override void WriteCoefficients(Row scratch, double time, RowBlock state, in Coefficients target)
    {
        _envelope.Begin(time, state, target);
        _envelope.TakeTerminalValues();
        foreach (FarValue value in _inflow.Values)
        {
            _envelope.Suppose(value, 0, state.Width);
            _envelope.TakeSupposed(value.Subject);
        }

        _envelope.Finish();
    }

    protected override void Reserve(Arena arena)
    {
        base.Reserve(arena);
        _inflow.Reserve(arena, this);
        (_start, _atStart) = (arena.Take(Dimension, Lanes.Padding), new Coefficients(arena, Dimension, Lanes.Padding));
        (_y, _ownVolatility) = (arena.Take(Lanes.Padding), arena.Take(Dimension));
    }

    protected override void ReadStart(Span<double> origin, Span<double> drift, Span<double> volatility)
    {
        _inflow.Survey();
        base.ReadStart(origin, drift, volatility);
    }

    protected override void WriteCoefficients(Evaluator functions, double time, RowBlock state, in Coefficients target) =>
        WriteCoefficients(scratch: default, time, state, target);
}
