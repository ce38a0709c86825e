using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>Calls a snapshot's functions for one worker, and checks what they return. A block is whole registers of points.</summary>
/// <param name="isTrial">Lets NaN and infinity through, for trial points that the solution need not reach.</param>
internal sealed class Evaluator(bool isTrial = false)
{
    // What is left of a driver, as a share of the whole, that is only the rounding of its linear part.
    private const double RoundingShare = 1e-13;

    private readonly MemoryRows _memoryInUse = new();
    private Snapshot _snapshot = null!;
    private Transition _transition = null!;
    private LinearPart _linear;
    private Bound<DriverFunction> _driver;
    private GuessCheck _check;
    private Coefficients _coefficients;
    private RowBlock _z, _delta;
    private Row _shiftTerm, _yields, _functionScratch;

    public bool DriverReadsGradient => _driver.Traits.ReadsGradient;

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
        (_snapshot, _transition, _linear, _driver) = (equation.Snapshot, equation.Transition, equation.Linear, equation.Snapshot.Driver);
        DriverNeedsState = _transition.NeedsStateFor(_driver.Traits);
        _check = new GuessCheck(arena, equation.Guesses, equation.Dimension, points);
        _coefficients = new Coefficients(arena, equation.Dimension, points);
        _z = arena.Take(equation.Dimension, points);
        _delta = arena.Take(equation.Dimension, points);
        _shiftTerm = arena.Take(equation.Dimension > 1 ? points : 0);
        _yields = arena.Take(_driver.Traits.ReadsAny(DriverNeeds.Drift) ? _snapshot.Coefficients.Function.PayingComponents : 0);
        _functionScratch = arena.Take(_snapshot.ScratchLength(points));
        Memory = arena.Take(_snapshot.Contract.Clauses.Rows, points);
        Memory.Broadcast(_snapshot.Contract.StartMemory);
        _memoryInUse.Names = _snapshot.Contract.Clauses.Memories;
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
        PayoffWhere(cases.Alive, _snapshot.Terminal, "terminal", _snapshot.Maturity, cases, values);
        _check.OfTerminal(values);
    }

    /// <summary>The terminal value, before anything else that happens at maturity.</summary>
    public void Terminal(RowBlock state, Span<double> values)
    {
        Payoff(_snapshot.Terminal, "terminal", _snapshot.Maturity, state, values);
        _check.OfTerminal(values[..state.Width]);
    }

    public void Payoff(in Bound<PayoffFunction> payoff, string name, double time, RowBlock state, Span<double> values)
    {
        values = values[..state.Width];
        payoff.Function.Evaluate(payoff.With(_functionScratch), time + _snapshot.Elapsed, Show(state, Memory), values);
        CheckFinite(name, time, state, values);
    }

    /// <summary>The model's coefficients, unchecked.</summary>
    public void Coefficients(double time, RowBlock state, in Coefficients target) =>
        Coefficients(_snapshot, _functionScratch, time, state, target);

    /// <summary>Writes the driver less its linear part, and returns whether more than rounding is left.</summary>
    public bool Driver(double time, RowBlock state, Row y, RowBlock gradient, Row values)
    {
        Traits traits = _driver.Traits;
        Coefficients coefficients = default;
        if (traits.ReadsAny(DriverNeeds.Drift | DriverNeeds.Z))
            coefficients = CoefficientsAt(time, state, withDrift: traits.ReadsAny(DriverNeeds.Drift));
        time += _snapshot.Elapsed;
        for (int j = 0; j < _yields.Length; j++)
            _yields[j] = _snapshot.Coefficients.Function.DividendYield(_snapshot.Coefficients.With(_functionScratch), time, j);
        var inputs = new DriverInputs
        {
            Time = time,
            Y = y[..values.Length],
            State = traits.ReadsAny(DriverNeeds.State) ? Show(state, Memory) : default,
            Drift = traits.ReadsAny(DriverNeeds.Drift) ? new ReadOnlyBlock(coefficients.Drift) : default,
            Z = traits.ReadsAny(DriverNeeds.Z) ? new ReadOnlyBlock(ZOf(gradient, coefficients)) : default,
            Delta = traits.ReadsAny(DriverNeeds.Delta) ? new ReadOnlyBlock(DeltaOf(gradient, state)) : default,
            DividendYields = _yields,
            UntradedComponents = _snapshot.UntradedComponents,
        };
        _driver.Function.Evaluate(_driver.With(_functionScratch), inputs, values);
        if (_check.CallsDriver)
            _check.OfDriver(_driver, _functionScratch, inputs, values);

        (double whole, double rest) = RemoveLinearPart(y, gradient, values);
        if (!double.IsFinite(whole) && !isTrial)
            Failures.ThrowForDriver(inputs, state, values);
        return rest > RoundingShare * whole;
    }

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

    private RowBlock DeltaOf(RowBlock gradient, RowBlock state) => _transition.ToDelta(gradient, state, _delta.Narrowed(gradient.Width));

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
