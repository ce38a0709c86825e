using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Results;

/// <summary>
/// A one-dimensional model as it was solved. Constant coefficients are kept as numbers, and formulas with a copy of their parameters.
/// A user's function becomes a table, because it may read something that has changed since.
/// </summary>
internal sealed class SolvedModel
{
    private CoefficientTable? _table;
    private CoefficientCopy? _copy;
    private Component _component;
    private ExactStep _exactStep;
    private bool _isTabulated;

    public double Maturity { get; private set; }

    /// <summary>Makes a transition of the kind that the solve used.</summary>
    public Func<Transition> NewTransition { get; private set; } = null!;

    /// <summary>The most memory that it takes for a solve.</summary>
    public static long Bytes(Snapshot snapshot, int periods, int steps, int cells) =>
        NeedsTable(snapshot) ? CoefficientTable.Bytes(periods, steps, cells) : 0;

    /// <summary>Returns the reasons to distrust what it has kept.</summary>
    public Cautions Record(Transition transition, KeyTimes times, int steps, in LineMap map, int cells)
    {
        Snapshot snapshot = transition.Snapshot;
        (Maturity, _exactStep, NewTransition) = (snapshot.Maturity, snapshot.ExactStep, transition.Factory);
        _component = new Component(snapshot.Start[0], snapshot.GaussianDrift[0], snapshot.GaussianVolatility[0], snapshot.LowerBound[0]);
        _isTabulated = NeedsTable(snapshot);
        if (_isTabulated)
            return (_table ??= new CoefficientTable()).Record(snapshot, times, steps, map, cells) ? Cautions.None : Cautions.RoughModel;
        if (_exactStep == ExactStep.None)
            (_copy ??= new CoefficientCopy()).Record(snapshot.Coefficients);
        return Cautions.None;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Volatility(double time, double state) => _exactStep == ExactStep.None
        ? GeneralVolatility(time, state)
        : _component.Volatility * (_exactStep == ExactStep.Logarithmic ? state : 1);

    /// <summary>A model that has these coefficients.</summary>
    public Model ToModel()
    {
        (double start, double drift, double volatility, double lowerBound) = _component;
        return _exactStep switch
        {
            ExactStep.Logarithmic => new BlackScholes(start, drift + (volatility * volatility / 2), volatility),
            ExactStep.Additive => new Brownian(start, drift, volatility),
            _ => new Diffusion(1, [start], _isTabulated ? new Tabulated(_table!) : _copy!, [lowerBound], null),
        };
    }

    private static bool NeedsTable(Snapshot snapshot) =>
        snapshot.ExactStep == ExactStep.None && !snapshot.Coefficients.Function.IsSelfContained;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private double GeneralVolatility(double time, double state) =>
        _isTabulated ? _table!.At(_table.Locate(time), state).Volatility : _copy!.Volatility(time, state);

    private sealed class Tabulated(CoefficientTable table) : ModelFunction
    {
        public override Traits Traits => Traits.OfState(dependsOnTime: true);

        public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility)
        {
            CoefficientTable.Time located = table.Locate(time);
            for (int i = 0; i < state.Count; i++)
                (drift.Values[i], volatility.Values[i]) = table.At(located, state.Values[i]);
        }
    }
}
