using System.Diagnostics.CodeAnalysis;
using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>Calls a snapshot's functions for one worker, and checks what they return. A block is whole registers of points.</summary>
/// <param name="isTrial">Lets NaN and infinity through, for trial points that the solution need not reach.</param>
internal sealed class Evaluator(bool isTrial = false)
{
    // What is left of a driver, as a share of the whole, that is only the rounding of its linear part.
    private const double RoundingShare = 1e-13;

    private readonly MemoryRows _memoryInUse = new();
    private readonly ValueRows _valuesInUse = new();
    private Equation _equation;
    private Snapshot _snapshot = null!;
    private Transition _transition = null!;
    private LinearPart _linear;
    private Bound<DriverFunction> _driver;
    private GuessCheck _check;
    private Coefficients _coefficients;
    private Jet _trial;
    private RowBlock _z, _delta;
    private Row _shiftTerm, _yields, _functionScratch;

    /// <summary>Which value the terminal value, the driver and the payments are of. At first it is the problem's own.</summary>
    public int Subject
    {
        get => _valuesInUse.Subject;
        set
        {
            if (value != Subject)
                Select(value);
        }
    }

    /// <summary>Whether a driver reads the other values from <see cref="Values"/>. If not, its own Y stands in for them.</summary>
    public bool KnowsValues { get; init; } = !isTrial;

    /// <summary>In a system, a row for each value, which the caller fills for the driver's next blocks.</summary>
    public RowBlock Values { get; private set; }

    /// <summary>The same for a jump term that is read or added. It is 0 until then.</summary>
    public Row JumpTerm { get; private set; }

    public Traits DriverTraits => _driver.Traits;

    public bool DriverReadsGradient => _driver.Traits.ReadsGradient;

    /// <summary>If so, <see cref="Driver"/> needs no gradient from a caller that gives it Z.</summary>
    public bool DriverNeedsOnlyZ => !_driver.Traits.ReadsAny(DriverNeeds.Delta) && _linear.Shift.IsEmpty;

    public ref readonly BoundValue Own => ref _snapshot.Values[Subject];

    public Bound<PayoffFunction> ExercisePayoff => _snapshot.ExercisesTerminal ? Own.Terminal : _snapshot.ExercisePayoff;

    /// <summary>If not, <see cref="Driver"/> reads its states only to say where it has failed.</summary>
    public bool DriverNeedsState { get; private set; }

    /// <summary>What the contract remembers at each point of the blocks that follow. At first it is the starting memory.</summary>
    public RowBlock Memory { get; private set; }

    /// <summary>The model's coefficients, unchecked, for a caller with scratch of its own.</summary>
    public static void Coefficients(Snapshot snapshot, Row scratch, double time, RowBlock state, in Coefficients target)
    {
        Bound<ModelFunction> model = snapshot.Coefficients;
        time += snapshot.Elapsed;
        model.Function.Evaluate(model.With(scratch), time, new ReadOnlyBlock(state), new Block(target.Drift), new Block(target.Volatility));
    }

    public void Reserve(Arena arena, in Equation equation, int points)
    {
        (_equation, _snapshot, _transition) = (equation, equation.Snapshot, equation.Transition);
        Traits drivers = _snapshot.Driver.Traits;
        DriverNeedsState = _transition.NeedsStateFor(drivers);
        _check = new GuessCheck(arena, equation.Guesses, equation.Dimension, points);
        _coefficients = new Coefficients(arena, equation.Dimension, points);
        _z = arena.Take(equation.Dimension, points);
        _delta = arena.Take(equation.Dimension, points);
        _shiftTerm = arena.Take(equation.Dimension > 1 ? points : 0);
        _yields = arena.Take(drivers.ReadsAny(DriverNeeds.Drift) ? _snapshot.Coefficients.Function.PayingComponents : 0);
        _functionScratch = arena.TakeUncleared(_snapshot.ScratchLength(points));
        Memory = arena.Take(_snapshot.Contract.Clauses.Rows, points);
        Memory.Broadcast(_snapshot.Contract.StartMemory);
        _memoryInUse.Names = _snapshot.Contract.Clauses.Memories;
        _trial = _snapshot.Kind.MovesState ? new Jet(arena, equation.Dimension, points) : default;
        JumpTerm = arena.Take(drivers.ReadsAny(DriverNeeds.Jump) || _snapshot.Kind.MovesState ? points : 0);
        Values = _snapshot.Kind.IsSystem && KnowsValues ? arena.Take(equation.Values, points) : default;
        (_valuesInUse.Values, _valuesInUse.Rows) = (_snapshot.Problem.Values, Values);
        Select(0);
    }

    /// <summary>
    /// For trials, supposes that the value changes by so much over a standard deviation, and at each jump. That gives the gamma, the jump
    /// term and a coupled drift's delta of the calls that follow, which are 0 at first.
    /// </summary>
    public void SupposeChanges(double atEvenPoints, double atOddPoints)
    {
        double deviation = _transition.UsualDeviation(0) is > 0 and double usual ? usual : 1;
        static void Fill(Span<double> row, double even, double odd, double factor)
        {
            for (int i = 0; i < row.Length; i++)
                row[i] = factor * (i % 2 == 0 ? even : odd);
        }

        Fill(JumpTerm, atEvenPoints, atOddPoints, _snapshot.JumpIntensity);
        if (!_snapshot.Kind.MovesState)
            return;
        Fill(_trial.Delta, atEvenPoints, atOddPoints, 1 / deviation);
        Fill(_trial.Gamma, atEvenPoints, atOddPoints, 1 / (deviation * deviation));
        Fill(_trial.CrossGamma, atEvenPoints, atOddPoints, 0.5 / (deviation * deviation));
    }

    /// <summary>A block of states as a function sees it, until the next call.</summary>
    public ReadOnlyBlock Show(RowBlock state, RowBlock memory)
    {
        _memoryInUse.Rows = memory;
        return new ReadOnlyBlock(state) { Memory = _memoryInUse };
    }

    /// <summary>Writes a function where a row is above 0, and 0 elsewhere, where the function need not be defined.</summary>
    public void PayoffWhere(Row where, in Bound<PayoffFunction> payoff, string name, double time, in Cases cases, Row values)
    {
        payoff.Function.Evaluate(payoff.With(_functionScratch), time + _snapshot.Elapsed, Show(cases.State, cases.Memory), values);
        for (int first = 0; first < values.Length; first += cases.Count)
            Rows.Map(default(WherePositiveOp), where, values[first..], values.Slice(first, cases.Count));
        CheckFinite(name, time, cases.State, values);
    }

    /// <summary>The terminal value of the cases that are alive, after whatever else happens at maturity.</summary>
    public void Terminal(in Cases cases, Row values)
    {
        PayoffWhere(cases.Alive, Own.Terminal, Own.Functions.TerminalName, _snapshot.Maturity, cases, values);
        _check.OfTerminal(values);
    }

    /// <summary>The terminal value, before anything else that happens at maturity.</summary>
    public void Terminal(RowBlock state, Span<double> values)
    {
        Payoff(Own.Terminal, Own.Functions.TerminalName, _snapshot.Maturity, state, values);
        _check.OfTerminal(values[..state.Width]);
    }

    public void Payoff(in Bound<PayoffFunction> payoff, string name, double time, RowBlock state, Span<double> values)
    {
        values = values[..state.Width];
        payoff.Function.Evaluate(payoff.With(_functionScratch), time + _snapshot.Elapsed, Show(state, Memory), values);
        CheckFinite(name, time, state, values);
    }

    /// <summary>The model's own coefficients, unchecked. Those that read the solution get this Y, or else 1.</summary>
    public void Coefficients(double time, RowBlock state, in Coefficients target, Row y = default)
    {
        if (!_snapshot.Kind.IsCoupled)
        {
            Coefficients(_snapshot, _functionScratch, time, state, target);
            return;
        }

        Jet flat = _trial.Narrowed(state.Width);
        flat.Y.Fill(1);
        flat = y.IsEmpty ? flat : flat with { Y = y[..state.Width] };
        CoupledVolatility(time, state, flat.Y, target.Volatility);
        CoupledDrift(time, state, flat, z: flat.Delta, target.Drift);
    }

    public void CoupledVolatility(double time, RowBlock state, Row y, RowBlock volatility)
    {
        var inputs = new DriverInputs { Time = time + _snapshot.Elapsed, State = new ReadOnlyBlock(state), Y = y };
        _snapshot.Coefficients.Function.WriteVolatility(_snapshot.Coefficients.With(_functionScratch), inputs, new Block(volatility));
    }

    public void CoupledDrift(double time, RowBlock state, in Jet jet, RowBlock z, RowBlock drift)
    {
        var inputs = new DriverInputs
        {
            Time = time + _snapshot.Elapsed,
            State = new ReadOnlyBlock(state),
            Y = jet.Y,
            Z = new ReadOnlyBlock(z),
            Delta = new ReadOnlyBlock(jet.Delta),
        };
        _snapshot.Coefficients.Function.WriteDrift(_snapshot.Coefficients.With(_functionScratch), inputs, new Block(drift));
    }

    /// <summary>Writes the driver as it is, unchecked.</summary>
    public void WholeDriver(in Site site, RowBlock z, Row values) =>
        _driver.Function.Evaluate(_driver.With(_functionScratch), InputsAt(site, z), values);

    /// <summary>Says where the driver, or else the model, has given one of these values that is not finite.</summary>
    [DoesNotReturn]
    public void ThrowAt(in Site site, Row values)
    {
        Failures.CheckFinite("volatility", site.Time, site.State, site.Model.Volatility);
        Failures.CheckFinite("drift", site.Time, site.State, site.Model.Drift);
        Failures.ThrowForDriver(Own.Functions.DriverName, InputsAt(site, z: default), site.State, values);
    }

    /// <summary>Writes the driver less its linear part, and returns whether more than rounding is left.</summary>
    /// <remarks>A caller that has delta or Z already may give it.</remarks>
    public bool Driver(double time, RowBlock state, Row y, RowBlock gradient, Row values, RowBlock delta = default, RowBlock z = default)
    {
        Traits traits = _driver.Traits;
        Coefficients coefficients = default;
        if (traits.ReadsAny(DriverNeeds.Drift | DriverNeeds.Z | DriverNeeds.Gamma))
            coefficients = CoefficientsAt(time, state, withDrift: traits.ReadsAny(DriverNeeds.Drift));
        delta = traits.ReadsAny(DriverNeeds.Delta) && delta.Height == 0 ? DeltaOf(gradient, state) : delta;
        z = traits.ReadsAny(DriverNeeds.Z) && z.Height == 0 ? ZOf(gradient, coefficients) : z;
        DriverInputs inputs = InputsAt(time, state, y[..values.Length], delta, z, coefficients.Drift);

        // Only trials come here with a driver that reads gamma.
        if (traits.ReadsAny(DriverNeeds.Gamma))
            inputs = WithGamma(inputs, _trial.Narrowed(values.Length), coefficients.Volatility);
        _driver.Function.Evaluate(_driver.With(_functionScratch), inputs, values);
        if (_check.CallsDriver)
            _check.OfDriver(_driver, _functionScratch, inputs, values);

        (double whole, double rest) = RemoveLinearPart(y, gradient, values);
        if (!double.IsFinite(whole) && !isTrial)
            Failures.ThrowForDriver(Own.Functions.DriverName, inputs, state, values);
        return rest > RoundingShare * whole;
    }

    /// <summary>The gradient in the state. It lasts until the next call.</summary>
    public RowBlock DeltaOf(RowBlock gradient, RowBlock state) => _transition.ToDelta(gradient, state, _delta.Narrowed(gradient.Width));

    /// <summary>The gradient times the volatility: Y's exposure to each correlated driver. It lasts until the next call.</summary>
    public RowBlock Exposures(double time, RowBlock state, RowBlock gradient)
    {
        RowBlock exposures = _z.Narrowed(gradient.Width);
        _transition.TimesVolatility(gradient, CoefficientsAt(time, state, withDrift: false), exposures);
        return exposures;
    }

    /// <summary>Y's exposure to each independent driver. It lasts until the next call.</summary>
    public RowBlock Z(double time, RowBlock state, RowBlock gradient) => ZOf(gradient, CoefficientsAt(time, state, withDrift: false));

    /// <summary>Turns Z into the gradient that has it, in place, with 0 where there is no volatility.</summary>
    public void ZToGradient(double time, RowBlock state, RowBlock z)
    {
        _snapshot.Correlation.ToCorrelated(z);
        _transition.OverVolatility(z, CoefficientsAt(time, state, withDrift: false));
    }

    public void CheckFinite(string function, double time, RowBlock state, ReadOnlySpan<double> values)
    {
        if (!isTrial)
            Failures.CheckFinite(function, time, state, values);
    }

    private void Select(int subject) =>
        (_valuesInUse.Subject, _linear, _driver) = (subject, _equation.LinearOf(subject), _snapshot.Values[subject].Driver);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private DriverInputs InputsAt(scoped in Site site, RowBlock z)
    {
        DriverInputs inputs = InputsAt(site.Time, site.State, site.Jet.Y, site.Jet.Delta, z, site.Model.Drift);
        return _driver.Traits.ReadsAny(DriverNeeds.Gamma) ? WithGamma(inputs, site.Jet, site.Model.Volatility) : inputs;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private DriverInputs InputsAt(double time, RowBlock state, Row y, RowBlock delta, RowBlock z, RowBlock drift)
    {
        (Traits traits, time) = (_driver.Traits, time + _snapshot.Elapsed);
        for (int j = 0; j < _yields.Length; j++)
            _yields[j] = _snapshot.Coefficients.Function.DividendYield(_snapshot.Coefficients.With(_functionScratch), time, j);
        return new DriverInputs
        {
            Time = time,
            Y = y,
            State = traits.ReadsAny(DriverNeeds.State) ? Show(state, Memory) : default,
            Drift = new ReadOnlyBlock(traits.ReadsAny(DriverNeeds.Drift) ? drift : default),
            Z = new ReadOnlyBlock(traits.ReadsAny(DriverNeeds.Z) ? z : default),
            Delta = new ReadOnlyBlock(traits.ReadsAny(DriverNeeds.Delta) ? delta : default),
            Jump = traits.ReadsAny(DriverNeeds.Jump) ? JumpTerm[..y.Length] : default(Row),
            Values = traits.ReadsAny(DriverNeeds.Unknowns) ? _valuesInUse : null,
            DividendYields = _yields,
            UntradedComponents = _snapshot.UntradedComponents,
        };
    }

    private DriverInputs WithGamma(DriverInputs inputs, scoped in Jet jet, RowBlock volatility) => inputs with
    {
        Gamma = new ReadOnlyBlock(jet.Gamma),
        CrossGamma = _snapshot.Dimension == 2 ? jet.CrossGamma : default(Row),
        Volatility = new ReadOnlyBlock(volatility),
        Correlation = _snapshot.PlaneCorrelation,
    };

    private Coefficients CoefficientsAt(double time, RowBlock state, bool withDrift)
    {
        Coefficients coefficients = _coefficients.Narrowed(state.Width);
        _transition.LoadCoefficients(this, time, state, coefficients, withDrift);
        return coefficients;
    }

    private RowBlock ZOf(RowBlock gradient, in Coefficients coefficients)
    {
        RowBlock z = _z.Narrowed(gradient.Width);
        _transition.TimesVolatility(gradient, coefficients, z);
        _snapshot.Correlation.ToIndependent(z);
        return z;
    }

    // Returns the values' magnitude before and after.
    private (double, double) RemoveLinearPart(Row y, RowBlock gradient, Row values)
    {
        (double growth, Row shift) = (_linear.Growth, _linear.Shift);
        if (shift.Length > 1)
        {
            Filters.Combine(gradient, shift, _shiftTerm[..values.Length]);
            return Rows.Deduct(values, growth, y, 1, _shiftTerm);
        }

        if (shift.Length == 1)
            return Rows.Deduct(values, growth, y, shift[0], gradient);
        if (growth != 0)
            return Rows.Deduct(values, growth, y, 0, y);
        double size = Rows.Magnitude(values);
        return (size, size);
    }
}
