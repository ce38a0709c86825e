using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>A function with the parameters, and the traits, that it had when a snapshot was taken.</summary>
internal readonly struct Bound<TFunction>(TFunction function, Row parameters)
    where TFunction : ProblemFunction
{
    public TFunction Function { get; } = function;

    public Traits Traits { get; init; } = function.TraitsAt(parameters);

    public ReadOnlySpan<double> Parameters => parameters;

    /// <summary>Reads a function's parameters into the start of a row, and leaves the rest of the row.</summary>
    public static Bound<TFunction> Read(TFunction function, ref Row unused)
    {
        Row parameters = unused[..function.ParameterCount];
        unused = unused[parameters.Length..];
        function.ReadParameters(parameters);
        return new Bound<TFunction>(function, parameters);
    }

    public void ListSwitches(Switches switches) => Function.ListSwitches(parameters, switches);

    public Binding With(Span<double> scratch) => new(parameters, scratch);
}

/// <summary>The functions of one of a problem's values, with their parameters.</summary>
internal readonly record struct BoundValue(ValueFunctions Functions, Bound<PayoffFunction> Terminal, Bound<DriverFunction> Driver);

/// <summary>
/// A problem's numbers, read and checked as a solve starts. A solve sees nothing else of the problem, so a parameter that is set meanwhile
/// does not reach it.
/// </summary>
internal sealed class Snapshot
{
    private readonly Arena _arena = new();
    private Problem _problem = null!;
    private Bound<FeatureFunction>[] _features = [];
    private BoundValue[] _values = [];
    private Component[] _components = [];
    private Row _start, _lowerBound, _exerciseDates, _parameters;
    private CorrelationFactor _correlation;

    private Snapshot()
    {
    }

    /// <summary>Only sensitivities go back to it, to read it again.</summary>
    public Problem Problem => _problem;

    public int Dimension { get; private set; }

    /// <summary>The time that is left.</summary>
    public double Maturity { get; private set; }

    /// <summary>
    /// How much later than the problem's time 0 the solve starts, for theta. Every call of a function adds it to the time.
    /// </summary>
    public double Elapsed { get; private set; }

    public ReadOnlySpan<double> Start => _start;

    public ReadOnlySpan<double> LowerBound => _lowerBound;

    /// <inheritdoc cref="Model.ExactStep"/>
    public ExactStep ExactStep => _problem.Model.ExactStep;

    public ReadOnlySpan<Component> Components => _components.AsSpan(0, Dimension);

    /// <inheritdoc cref="Model.Reverts"/>
    public bool Reverts => _problem.Model.Reverts;

    /// <inheritdoc cref="Model.HasJumps"/>
    public bool HasJumps => _problem.Model.HasJumps;

    /// <summary>The jumps that all components together expect in a year.</summary>
    public double JumpIntensity { get; private set; }

    /// <summary>Whether the state is made from nothing but a Brownian motion with constant coefficients.</summary>
    public bool IsPlainBrownian => ExactStep != ExactStep.None && !Coefficients.Traits.DependsOnTime && !Reverts && !HasJumps;

    public ref readonly CorrelationFactor Correlation => ref _correlation;

    /// <summary>That of the two components of a plane, and 0 in any other dimension.</summary>
    public double PlaneCorrelation => Dimension == 2 ? _correlation[1, 0] : 0;

    /// <inheritdoc cref="Model.Aspect"/>
    public double Aspect => _problem.Model.Aspect;

    /// <inheritdoc cref="Model.UntradedComponents"/>
    public int UntradedComponents { get; private set; }

    public Bound<ModelFunction> Coefficients { get; private set; }

    public EquationKind Kind => _problem.Kind;

    /// <summary>The problem's own value, and then each unknown.</summary>
    public ReadOnlySpan<BoundValue> Values => _values.AsSpan(0, _problem.Values.Length);

    /// <summary>The problem's own, with the traits of all its <see cref="Values"/> together.</summary>
    public Bound<PayoffFunction> Terminal { get; private set; }

    /// <inheritdoc cref="Terminal"/>
    public Bound<DriverFunction> Driver { get; private set; }

    public ReadOnlySpan<Bound<FeatureFunction>> Features => _features.AsSpan(0, _problem.Regressors.Length);

    /// <summary>How many of the last <see cref="Features"/> are rows of memory.</summary>
    public int MemoryFeatures => _problem.MemoryFeatures;

    /// <summary>Whether the <see cref="Features"/> are the user's own choice.</summary>
    public bool FeaturesAreGiven => _problem.Features.Count > 0;

    public bool HasExercise => _problem.Exercise is not null;

    /// <summary>Empty where exercise is open at all times, or at none.</summary>
    public ReadOnlySpan<double> ExerciseDates => _exerciseDates;

    public Bound<PayoffFunction> ExercisePayoff { get; private set; }

    /// <summary>Whether exercise pays each value its own terminal function.</summary>
    public bool ExercisesTerminal => _problem.Exercise?.Payoff is null;

    /// <summary>Whether a terminal value, an exercise payoff or a function of an event is a staircase.</summary>
    public bool PaysStaircase { get; private set; }

    public ContractTerms Contract { get; } = new();

    /// <param name="problem">The problem to read.</param>
    /// <param name="recycled">An earlier snapshot that is no longer needed, and gives up its memory.</param>
    /// <param name="elapsed">See <see cref="Elapsed"/>. A date of time 0 stays there, and no other may pass.</param>
    public static Snapshot Take(Problem problem, Snapshot? recycled = null, double elapsed = 0)
    {
        Snapshot snapshot = recycled ?? new Snapshot();
        problem.CheckShape?.Invoke();
        snapshot._problem = problem;
        snapshot.PaysStaircase = Array.Exists(problem.Functions, static own => own is PayoffFunction { Traits.IsStaircase: true });
        (snapshot.Dimension, snapshot.UntradedComponents) = (problem.Model.Dimension, problem.Model.UntradedComponents);
        snapshot.Maturity = Limits.CheckMaturity(problem.Maturity);
        snapshot._arena.Lay(snapshot, static (arena, snapshot) => snapshot.Reserve(arena));
        snapshot.ReadNumbers();
        snapshot.Advance(elapsed);
        snapshot.BindFunctions();
        return snapshot;
    }

    /// <summary>Moves one component of the start and nothing else, for its delta.</summary>
    public void MoveStart(int component, double move) =>
        _components[component] = _components[component] with { Start = _start[component] += move };

    /// <summary>Whether another snapshot of the same problem has read the same numbers.</summary>
    public bool Matches(Snapshot other) => Maturity == other.Maturity && Components.SequenceEqual(other.Components)
        && _parameters.Span.SequenceEqual(other._parameters) && ExerciseDates.SequenceEqual(other.ExerciseDates)
        && _correlation.Matches(other._correlation) && Contract.Matches(other.Contract);

    /// <summary>A hash of what <see cref="Matches"/> compares, for when the other snapshot is gone.</summary>
    public int Fingerprint()
    {
        var hash = default(HashCode);
        hash.Add(Maturity);
        foreach (Component component in Components)
            hash.Add(component);
        foreach (double number in _parameters.Span)
            hash.Add(number);
        foreach (double date in ExerciseDates)
            hash.Add(date);
        for (int row = 1; row < Dimension && _correlation.IsCorrelated; row++)
        {
            for (int column = 0; column < row; column++)
                hash.Add(_correlation[row, column]);
        }

        Contract.AddTo(ref hash);
        return hash.ToHashCode();
    }

    /// <summary>The scratch that any function but a feature needs for a block of points.</summary>
    public long ScratchLength(int count)
    {
        long largest = 0;
        foreach (ProblemFunction function in _problem.Functions)
            largest = Math.Max(largest, function.ScratchLength(Dimension, count));
        return largest;
    }

    /// <summary>Lists the switches of the functions that act between dates, and returns whether they may have others.</summary>
    public bool ListSwitches(Switches switches)
    {
        switches.Reset(Maturity, Elapsed);
        Coefficients.ListSwitches(switches);
        bool paysAtAllTimes = HasExercise && _exerciseDates.IsEmpty;
        foreach (ref readonly BoundValue value in Values)
        {
            value.Driver.ListSwitches(switches);
            if (paysAtAllTimes)
                (ExercisesTerminal ? value.Terminal : ExercisePayoff).ListSwitches(switches);
        }

        bool eventsMayHide = Contract.ListSwitches(switches);
        switches.Merge();
        return eventsMayHide || Coefficients.Traits.MayHideSwitches || Driver.Traits.MayHideSwitches
            || (paysAtAllTimes && ExercisePayoff.Traits.MayHideSwitches);
    }

    private void Reserve(Arena arena)
    {
        _start = arena.Take(Dimension);
        _lowerBound = arena.Take(Dimension);
        _exerciseDates = arena.Take(_problem.Exercise?.DateCount ?? 0);
        Contract.Reserve(arena, _problem.Clauses);
        _correlation = new CorrelationFactor(arena, _problem.Model.Correlation is null ? 0 : Dimension);
        long parameters = 0;
        foreach (ProblemFunction function in _problem.Functions)
            parameters += function.ParameterCount;
        foreach (FeatureFunction feature in _problem.Regressors)
            parameters += feature.ParameterCount;
        _parameters = arena.Take(parameters);
    }

    private void ReadNumbers()
    {
        for (int i = 0; i < _exerciseDates.Length; i++)
            _exerciseDates[i] = _problem.Exercise!.Date(i, Maturity);
        Contract.Read(_problem, Maturity, _exerciseDates);
        if (_components.Length < Dimension)
            _components = new Component[Dimension];
        JumpIntensity = 0;
        for (int j = 0; j < Dimension; j++)
        {
            (_start[j], _lowerBound[j]) = _components[j] = _problem.Model.Describe(j);
            JumpIntensity += _components[j].Jumps.Intensity;
            if (_components[j].Jumps.Intensity * Maturity is var expected && expected > Limits.ExpectedJumps)
            {
                throw new InvalidProblemException(
                    Invariant($"jumps.intensity times the maturity is {expected}, but the limit is {Limits.ExpectedJumps} jumps."));
            }
        }

        if (_problem.Model.Correlation is { } correlation)
            _correlation = _correlation.Of(correlation);
    }

    private void Advance(double elapsed)
    {
        Elapsed = elapsed;
        if (elapsed == 0)
            return;
        double Later(double date) => date <= Limits.TimeResolution * Maturity ? 0
            : date > elapsed ? date - elapsed
            : throw new InvalidProblemException(Invariant($"The date {date} is too close to time 0 for theta."));
        foreach (ref double date in _exerciseDates.Span)
            date = Later(date);
        for (int i = 0; i < Contract.Dates.Count; i++)
            Contract.Dates[i] = Contract.Dates[i] with { Time = Later(Contract.Dates[i].Time) };
        Maturity = Later(Maturity);
    }

    private void BindFunctions()
    {
        Row unused = _parameters;
        Coefficients = Bound<ModelFunction>.Read(_problem.Model.Coefficients, ref unused);
        BindValues(ref unused);
        ExercisePayoff = _problem.ExerciseFunction == _problem.TerminalFunction
            ? Terminal
            : Bound<PayoffFunction>.Read(_problem.ExerciseFunction, ref unused);
        Contract.Bind(ref unused);
        if (_features.Length < _problem.Regressors.Length)
            _features = new Bound<FeatureFunction>[_problem.Regressors.Length];
        for (int i = 0; i < _problem.Regressors.Length; i++)
            _features[i] = Bound<FeatureFunction>.Read(_problem.Regressors[i], ref unused);
    }

    private void BindValues(ref Row unused)
    {
        if (_values.Length < _problem.Values.Length)
            _values = new BoundValue[_problem.Values.Length];
        for (int i = 0; i < _problem.Values.Length; i++)
        {
            ValueFunctions own = _problem.Values[i];
            _values[i] = new(own, Bound<PayoffFunction>.Read(own.Terminal, ref unused), Bound<DriverFunction>.Read(own.Driver, ref unused));
        }

        (_, Terminal, Driver) = _values[0];
        foreach (ref readonly BoundValue other in Values[1..])
        {
            Terminal = Terminal with { Traits = Terminal.Traits.Joined(other.Terminal.Traits) };
            Driver = Driver with { Traits = Driver.Traits.Joined(other.Driver.Traits) };
        }

        if (!Kind.IsPlain)
            Driver = Driver with { Traits = Driver.Traits with { OnlyDiscounts = false } };
    }
}
