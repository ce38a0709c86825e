using FastBsde.Problems;

namespace FastBsde;

/// <summary>
/// The equation -dY = f(t, X, Y, Z) dt - Z dW with Y(T) = g(X(T)). A problem is immutable but for the values of its
/// <see cref="Parameter"/>s, and solvers on many threads may share it. Its functions are called from several threads at once.
/// </summary>
public sealed class Problem
{
    private static readonly Event NoPayment = Event.OnEqualDates(1).Pay(0);

    private Problem? _asContract;

    /// <summary>Describes a problem.</summary>
    /// <param name="model">How the state X moves.</param>
    /// <param name="maturity">T, in years.</param>
    /// <param name="terminal">g, the value at maturity.</param>
    /// <param name="driver">f; none means 0. Discounting at the rate r is -r y.</param>
    /// <param name="exercise">When the holder may take a payoff and end the contract.</param>
    /// <param name="features">Functions of the state to regress on, in place of those the solver would choose.</param>
    public Problem(
        Model model,
        Parameter maturity,
        Payoff terminal,
        Driver? driver = null,
        Exercise? exercise = null,
        IEnumerable<Feature>? features = null)
        : this(model, maturity, terminal, driver, exercise, features, memory: [], events: [], unknowns: [])
    {
    }

    internal Problem(
        Model model,
        Parameter maturity,
        Payoff terminal,
        Driver? driver,
        Exercise? exercise,
        IEnumerable<Feature>? features,
        IEnumerable<Memory> memory,
        IEnumerable<Event> events,
        IEnumerable<Unknown> unknowns)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(maturity);
        ArgumentNullException.ThrowIfNull(terminal);
        Limits.CheckMaturity(maturity);
        (Model, Maturity, Terminal, Driver, Exercise) = (model, maturity, terminal, driver ?? Driver.Zero, exercise);
        Features = [.. Arguments.Complete(features ?? [], nameof(features))];
        Limits.Check("the number of features", Features.Count, 0, Limits.Features);
        TerminalFunction = PayoffFunction.Of(terminal);
        ExerciseFunction = exercise?.Payoff is { } payoff ? PayoffFunction.Of(payoff) : TerminalFunction;
        DriverFunction = DriverFunction.Of(Driver);
        Events = [.. events];
        Memory = [.. memory.Union(Events.SelectMany(one => one.Terms.Sets).Select(set => set.Memory).OfType<Memory>())];
        Clauses = new Clauses(this);
        Unknowns = [.. unknowns];
        Values = [new(TerminalFunction, DriverFunction, Unknown: null), .. Unknowns.Select(ValueFunctions.Of)];
        Kind = EquationKind.Of(this);
        FeatureFunction[] ofMemory = [.. MemoryFeature.AllOf(Clauses)];
        Regressors = [.. (Features.Count > 0 ? Features : Feature.KnownTo(this)).Select(FeatureFunction.Of), .. ofMemory];
        MemoryFeatures = ofMemory.Length;
        Functions =
        [
            model.Coefficients, ExerciseFunction, .. Values.Select(value => value.Terminal), .. Values.Select(value => value.Driver),
            .. Clauses.Functions.Select(own => own.Function),
        ];
    }

    /// <summary>How the state moves.</summary>
    public Model Model { get; }

    /// <summary>T, in years.</summary>
    public Parameter Maturity { get; }

    /// <summary>The value at maturity.</summary>
    public Payoff Terminal { get; }

    /// <summary>The driver f.</summary>
    public Driver Driver { get; }

    /// <summary>The right to exercise early, if any.</summary>
    public Exercise? Exercise { get; }

    /// <summary>The features that were given; empty when the solver chooses.</summary>
    public IReadOnlyList<Feature> Features { get; }

    /// <summary>What happens to the contract before maturity, in the order in which it happens at one time.</summary>
    public IReadOnlyList<Event> Events { get; }

    /// <summary>
    /// What the contract remembers: those given to <see cref="WithMemory"/> or set by an event, in the order of their coming.
    /// </summary>
    public IReadOnlyList<Memory> Memory { get; }

    /// <summary>
    /// The parameters that were given to <see cref="WithSensitivities(IEnumerable{Parameter})"/>, or null if that was not called.
    /// </summary>
    public IReadOnlyList<Parameter>? Sensitivities { get; internal init; }

    /// <summary>The further values that are solved alongside, in the order of their coming.</summary>
    public IReadOnlyList<Unknown> Unknowns { get; }

    internal Clauses Clauses { get; }

    internal ValueFunctions[] Values { get; }

    internal EquationKind Kind { get; }

    /// <summary>The names of parameters that were left out of the <see cref="Sensitivities"/>, because they are counts.</summary>
    internal string[] SkippedCounts { get; init; } = [];

    /// <summary>How many exercise dates were left out as past.</summary>
    internal int PastExerciseDates { get; init; }

    /// <summary>The features that were given, or else those that the functions name, and then the memory.</summary>
    internal FeatureFunction[] Regressors { get; }

    internal int MemoryFeatures { get; }

    internal PayoffFunction TerminalFunction { get; }

    internal PayoffFunction ExerciseFunction { get; }

    internal DriverFunction DriverFunction { get; }

    /// <summary>Every function but the features. A snapshot makes room for their parameters and their scratch.</summary>
    internal ProblemFunction[] Functions { get; }

    /// <summary>The same problem with an event that pays nothing, so that what works on contracts works on it.</summary>
    internal Problem AsContract => _asContract ??= WithEvents(NoPayment);

    /// <summary>Whether it is another problem's <see cref="AsContract"/>.</summary>
    internal bool IsStandInContract => Events is [Event only] && only == NoPayment;

    /// <summary>Throws if a number that was built into the problem, such as a count of dates, has changed since.</summary>
    internal Action? CheckShape { get; init; }

    /// <summary>The same problem with more events, after those that it has. They come before exercise and the terminal value.</summary>
    public Problem WithEvents(params IEnumerable<Event> events) =>
        With(Terminal, Exercise, Memory, [.. Events, .. Arguments.Complete(events, nameof(events))]);

    /// <summary>The same problem with more memories. One that an event sets needs no mention here.</summary>
    public Problem WithMemory(params IEnumerable<Memory> memory) =>
        With(Terminal, Exercise, [.. Memory, .. Arguments.Complete(memory, nameof(memory))], Events);

    /// <summary>The same problem with more unknowns. Its solutions have their values in <see cref="Solution.Unknowns"/>.</summary>
    public Problem WithUnknowns(params IEnumerable<Unknown> unknowns) =>
        With(Terminal, Exercise, Memory, Events, unknowns: [.. Unknowns, .. Arguments.Complete(unknowns, nameof(unknowns))]);

    /// <summary>
    /// The same problem, whose solutions also have <see cref="Solution.Theta"/> and the derivative of Y0 in each of these parameters, in
    /// place of any earlier ones. No parameter may be set while it is being solved.
    /// </summary>
    public Problem WithSensitivities(params IEnumerable<Parameter> parameters) => WithSensitivities(parameters, skippedCounts: []);

    /// <summary>The model, the dimension, the maturity, built-in functions, and any exercise, events, memory and unknowns.</summary>
    public override string ToString()
    {
        string?[] parts =
        [
            Model.ToString(),
            Invariant($"dimension {Model.Dimension}"),
            $"maturity {Words.Of(Maturity)}",
            TerminalFunction.Wording is string terminal ? $"terminal {terminal}" : null,
            Driver != Driver.Zero && DriverFunction.Wording is string driver ? $"driver {driver}" : null,
            Exercise?.ToString(),
            Events.Count > 0 ? Words.Count(Events.Count, "event") : null,
            Memory.Count > 0 ? $"memory {Words.List(Memory)}" : null,
            Unknowns.Count > 0 ? $"unknowns {Words.List(Unknowns)}" : null,
        ];
        return string.Join(", ", parts.OfType<string>());
    }

    internal Problem WithSensitivities(IEnumerable<Parameter> parameters, string[] skippedCounts)
    {
        Parameter[] listed = Arguments.Complete(parameters?.Take(Limits.Sensitivities + 1), nameof(parameters));
        if (listed.Length > Limits.Sensitivities)
            throw new InvalidProblemException(Invariant($"There are more sensitivities than the limit of {Limits.Sensitivities}."));
        return With(Terminal, Exercise, Memory, Events, Array.AsReadOnly(listed), skippedCounts);
    }

    /// <summary>The same problem with a change to the terminal value, and to any exercise payoff.</summary>
    internal Problem WithPayoffs(Func<PayoffFunction, PayoffFunction> change) => Unknowns.Count > 0
        ? throw new InvalidProblemException(
            "This changes the problem's payoffs, but cannot change those of its unknowns. Add them afterwards.")
        : With(
            change(TerminalFunction).ToPayoff(),
            Exercise?.WithPayoff(Exercise.Payoff is null ? null : change(ExerciseFunction).ToPayoff()),
            Memory,
            Events);

    private Problem With(
        Payoff terminal,
        Exercise? exercise,
        IEnumerable<Memory> memory,
        IEnumerable<Event> events,
        IReadOnlyList<Parameter>? sensitivities = null,
        string[]? skippedCounts = null,
        IEnumerable<Unknown>? unknowns = null) =>
        new(Model, Maturity, terminal, Driver, exercise, Features, memory, events, unknowns ?? Unknowns)
        {
            CheckShape = CheckShape,
            PastExerciseDates = PastExerciseDates,
            Sensitivities = sensitivities ?? Sensitivities,
            SkippedCounts = skippedCounts ?? SkippedCounts,
        };
}
