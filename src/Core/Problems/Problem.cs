using FastBsde.Problems;

namespace FastBsde;

/// <summary>
/// The equation -dY = f(t, X, Y, Z) dt - Z dW with Y(T) = g(X(T)). A problem is immutable but for the values of its
/// <see cref="Parameter"/>s, and solvers on many threads may share it. Its functions are called from several threads at once.
/// </summary>
public sealed class Problem
{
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
        Regressors = [.. (Features.Count > 0 ? Features : Feature.DefaultsFor(this)).Select(FeatureFunction.Of)];
        Functions = [model.Coefficients, TerminalFunction, ExerciseFunction, DriverFunction];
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

    /// <summary>The features that were given, or else the default ones.</summary>
    internal FeatureFunction[] Regressors { get; }

    internal PayoffFunction TerminalFunction { get; }

    internal PayoffFunction ExerciseFunction { get; }

    internal DriverFunction DriverFunction { get; }

    /// <summary>Every function but the features. A snapshot makes room for their parameters and their scratch.</summary>
    internal ProblemFunction[] Functions { get; }

    /// <summary>Throws if a number that was built into the problem, such as a count of dates, has changed since.</summary>
    internal Action? CheckShape { get; init; }
}
