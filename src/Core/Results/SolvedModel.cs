using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Results;

/// <summary>
/// A one-dimensional model as it was solved. Built-in coefficients and formulas are kept with a copy of their parameters.
/// A user's function becomes a table, because it may read something that has changed since.
/// </summary>
internal sealed class SolvedModel
{
    private CoefficientTable? _table;
    private CoefficientCopy? _copy;
    private Component _component;
    private ExactStep _exactStep;
    private double? _constantVolatility;
    private bool _isTabulated, _reverts, _hasJumps;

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
        (_component, _reverts, _hasJumps) = (snapshot.Components[0], snapshot.Reverts, snapshot.HasJumps);
        _constantVolatility = transition.IsBrownian ? transition.StartVolatility[0] : null;
        _isTabulated = NeedsTable(snapshot);
        if (_isTabulated)
            return (_table ??= new CoefficientTable()).Record(snapshot, times, steps, map, cells) ? Cautions.None : Cautions.RoughModel;
        (_copy ??= new CoefficientCopy()).Record(snapshot.Coefficients);
        return Cautions.None;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Volatility(double time, double state) => _constantVolatility is double constant
        ? constant * (_exactStep == ExactStep.Logarithmic ? state : 1)
        : GeneralVolatility(time, state);

    /// <summary>A model that has these coefficients.</summary>
    public Model ToModel() => new Recorded(this);

    private static bool NeedsTable(Snapshot snapshot) => !snapshot.Coefficients.Function.IsSelfContained;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private double GeneralVolatility(double time, double state) =>
        _isTabulated ? _table!.At(_table.Locate(time), state).Volatility : _copy!.Volatility(time, state);

    private sealed class Recorded(SolvedModel solved) : Model(1, null)
    {
        internal override ModelFunction Coefficients { get; } = solved._isTabulated ? new Tabulated(solved._table!) : solved._copy!;

        internal override ExactStep ExactStep => solved._exactStep;

        internal override bool Reverts => solved._reverts;

        internal override bool HasJumps => solved._hasJumps;

        internal override Component Describe(int component) => solved._component;
    }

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
