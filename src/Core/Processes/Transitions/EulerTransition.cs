using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>
/// The paper's Euler step, in the state itself. A coordinate may pass a lower bound at which the volatility vanishes while
/// the state stays on it (full truncation), which biases a square-root process least. At any other bound it is reflected.
/// </summary>
internal class EulerTransition : Transition
{
    private const int Points = Lanes.Padding;

    // A volatility at the bound that is below this share of the start's has vanished.
    private const double VanishedShare = 1e-9;

    // The volatility is compared at these two shares of the start's height above the bound, to see with what power of it it falls.
    private const double NearShare = 1e-6, NearerShare = 1e-9;

    // Below the first power the state can reach the bound. Below the second, a step's mean and variance feel that at first order.
    private const double ReachingPower = 0.99, AbruptPower = 0.49;

    // For a start on the bound itself, the height is this share of the bound's size.
    private const double StandInHeight = 0.1;

    // A model that varies with time has its bounds tried at this many times.
    private const int EdgeTimes = 16;

    private Edge[] _edges = [];
    private bool _boundChanges;
    private RowBlock _probeStates;
    private Coefficients _probe;
    private Row _probeScratch;

    private enum Edge
    {
        Cut,
        Repels,
        Reflects,
        Absorbs,
        AbsorbsAbruptly,
    }

    public override bool HasStepError => true;

    public override bool VariesInTime => Snapshot.Coefficients.Traits.DependsOnTime;

    public override bool BoundChanges => _boundChanges;

    public override Func<Transition> Factory => static () => new EulerTransition();

    public override bool Reflects(int component) => _edges[component] == Edge.Reflects;

    public override bool LeavesBound(int component) => _edges[component] is Edge.Repels or Edge.Reflects;

    public override bool Absorbs(int component) => _edges[component] >= Edge.Absorbs;

    public override bool ArrivesAbruptly(int component) => _edges[component] == Edge.AbsorbsAbruptly;

    public override bool NeedsStateFor(Traits driver) => true;

    public override void LoadCoefficients(Evaluator functions, double time, RowBlock state, in Coefficients coefficients, bool withDrift)
    {
        WriteCoefficients(functions, time, state, coefficients);
        functions.CheckFinite("drift", time, state, coefficients.Drift);
        functions.CheckFinite("volatility", time, state, coefficients.Volatility);
    }

    public override void Jump(Row coordinates, Row sizes)
    {
        Rows.Exp(sizes, sizes);
        Rows.Multiply(coordinates, sizes, coordinates);
    }

    public override void FinishStep(in PathStep step, RowBlock noise, RowBlock coordinates)
    {
        Rows.AddScaled(1, noise, coordinates);
        Rows.AddScaled(step.Length, step.Coefficients.Drift, coordinates);
        for (int j = 0; j < coordinates.Height; j++)
            Reflect(j, coordinates[j]);
    }

    /// <summary>Mirrors values of a component in its lower bound, if it <see cref="Reflects"/>.</summary>
    public void Reflect(int component, Span<double> values)
    {
        if (Reflects(component))
            Rows.Map(new ReflectOp(Snapshot.LowerBound[component]), values, values);
    }

    protected virtual void WriteCoefficients(Evaluator functions, double time, RowBlock state, in Coefficients target) =>
        functions.Coefficients(time, state, target);

    protected override void Reserve(Arena arena)
    {
        _probeStates = arena.Take(Dimension, Points);
        _probe = new Coefficients(arena, Dimension, Points);
        _probeScratch = arena.Take(Snapshot.ScratchLength(Points));
    }

    protected override void ReadStart(Span<double> origin, Span<double> drift, Span<double> volatility)
    {
        Snapshot.Start.CopyTo(origin);
        _probeStates.Broadcast(origin);
        Probe(0);
        Failures.CheckFinite("drift", 0, _probeStates, _probe.Drift);
        Failures.CheckFinite("volatility", 0, _probeStates, _probe.Volatility);
        _probe.Drift.AsSpan2D().GetColumn(0).CopyTo(drift);
        _probe.Volatility.AsSpan2D().GetColumn(0).CopyTo(volatility);
        if (_edges.Length < Dimension)
            _edges = new Edge[Dimension];
        _boundChanges = false;
        for (int j = 0; j < Dimension; j++)
        {
            bool isBounded = double.IsFinite(Snapshot.LowerBound[j]);
            _edges[j] = isBounded ? EdgeOf(j, Snapshot.Maturity / 2) ?? Edge.Cut : Edge.Cut;
            _boundChanges |= isBounded && VariesInTime && EdgeChanges(j);
        }
    }

    private bool EdgeChanges(int component)
    {
        for (int i = 0; i < EdgeTimes; i++)
        {
            if (EdgeOf(component, Snapshot.Maturity * (i + 0.5) / EdgeTimes) is Edge edge
                && (edge == Edge.Reflects != Reflects(component) || (edge == Edge.Repels && ArrivesAbruptly(component))))
            {
                return true;
            }
        }

        return false;
    }

    // Null while there is no volatility above the bound either.
    private Edge? EdgeOf(int component, double time)
    {
        const int AtBound = 0, Nearer = 1, Near = 2, Above = 3;
        (Row states, Row volatilities) = (_probeStates[component], _probe.Volatility[component]);
        double bound = Snapshot.LowerBound[component], height = Snapshot.Start[component] - bound;
        height = height > 0 ? height : StandInHeight * (bound != 0 ? Math.Abs(bound) : 1);
        (states[AtBound], states[Nearer], states[Near]) = (bound, bound + (NearerShare * height), bound + (NearShare * height));
        states[Above] = bound + height;
        Probe(time);
        states.Fill(Snapshot.Start[component]);
        if (Math.Abs(volatilities[AtBound]) > VanishedShare * Math.Abs(volatilities[Above]))
            return Edge.Reflects;
        double power = Math.Log(Math.Abs(volatilities[Nearer] / volatilities[Near])) / Math.Log(NearerShare / NearShare);
        double drift = _probe.Drift[component][AtBound];
        return drift > 0 ? Edge.Repels
            : volatilities[Above] == 0 && volatilities[Near] == 0 ? null
            : !(drift <= 0 && power < ReachingPower) ? Edge.Cut
            : power < AbruptPower ? Edge.AbsorbsAbruptly
            : Edge.Absorbs;
    }

    private void Probe(double time) => WriteCoefficients(_probeScratch, time, _probeStates, _probe);

    private readonly struct ReflectOp(double bound) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.Abs(x - bound) + bound;
    }
}
