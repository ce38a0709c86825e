using FastBsde.Execution;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Solving;

namespace FastBsde;

/// <summary>
/// A reusable solver, which owns all working memory. It solves one problem at a time; give each thread its own. After an
/// exception or a cancellation it is ready for the next solve.
/// </summary>
public sealed class Solver
{
    // Long enough for the runtime to recompile the hot methods at its highest tier.
    private const int WarmUpMilliseconds = 500;

    private readonly SolveMonitor _monitor;
    private readonly Pipeline _pipeline;
    private ImpliedSearch? _implied;
    private int _isBusy;

    /// <summary>A solver with these settings, or with the defaults.</summary>
    /// <exception cref="InvalidProblemException">A setting is out of range.</exception>
    public Solver(Settings? settings = null)
        : this(settings, UsualConditions())
    {
    }

    /// <summary>A solver that knows these step conditions, in the order in which they act at one time.</summary>
    internal Solver(Settings? settings, IStepCondition[] conditions)
    {
        Settings = settings?.Times is { } times ? settings with { Times = [.. times] } : settings ?? new Settings();
        Settings.Check();
        var pool = new WorkerPool(Settings.Threads);
        (_monitor, _pipeline) = (pool.Monitor, new Pipeline(pool, conditions));
    }

    /// <summary>The settings of every solve.</summary>
    public Settings Settings { get; }

    /// <summary>Solves a problem, choosing each setting that was not given.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="into">An earlier solution to overwrite and return, so that nothing is allocated.</param>
    /// <param name="progress">Told of each step, on a thread of the solve.</param>
    /// <param name="cancellation">Stops the solve with an <see cref="OperationCanceledException"/>.</param>
    /// <exception cref="InvalidProblemException">The problem or the settings are not valid, or are beyond a limit.</exception>
    /// <exception cref="NumericalException">A function gave NaN or infinity, or the solution diverged.</exception>
    public Solution Solve(
        Problem problem, Solution? into = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        return Run(problem, into ?? new Solution(), Settings, null, progress, cancellation);
    }

    /// <summary>
    /// Solves a solution's problem again, after a change of its <see cref="Parameter"/>s, and overwrites the solution. The
    /// settings are held, so nothing is allocated, the price is smooth in the parameters, and no error is estimated. So is the
    /// search's verdict: if it did not converge, neither does a reprice, and the warnings say why. Nor does one whose driver
    /// has stopped being linear, since the steps were not chosen for that.
    /// </summary>
    /// <inheritdoc cref="Solve" path="/exception"/>
    public Solution Reprice(Solution solution, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(solution);
        return Run(solution.Problem, solution, solution.Requested, solution.Held, null, cancellation);
    }

    /// <summary>
    /// Finds the value of a parameter at which Y0 is a given price, such as an implied volatility or a fair coupon, and sets the parameter
    /// to it. Its current value is the first guess, which decides among several answers.
    /// </summary>
    /// <param name="problem">The problem.</param>
    /// <param name="parameter">One that the problem reads, and that is not derived. No other solve may read it meanwhile.</param>
    /// <param name="price">The price.</param>
    /// <param name="into">An earlier solution to overwrite, so that nothing is allocated.</param>
    /// <param name="cancellation">Stops the search with an <see cref="OperationCanceledException"/>.</param>
    /// <exception cref="InvalidProblemException">
    /// The problem is not valid, or no value gives the price. The message then states the range of prices, and the parameter is as it was.
    /// </exception>
    public Implied Imply(
        Problem problem, Parameter parameter, double price, Solution? into = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        ArgumentNullException.ThrowIfNull(parameter);
        if (!double.IsFinite(price))
            throw new InvalidProblemException(Invariant($"The price to imply from is {price}, but must be a finite number."));
        using Turn turn = Begin(progress: null, cancellation);
        return (_implied ??= new ImpliedSearch(new Pricer(this))).Run(problem, parameter, price, into ?? new Solution());
    }

    /// <summary>
    /// Solves a problem, and reprices it until the runtime has compiled the hot code at full speed, which takes about
    /// half a second. Call it before the first price that matters.
    /// </summary>
    /// <inheritdoc cref="Solve" path="/exception"/>
    public Solution WarmUp(Problem problem)
    {
        Solution solution = Solve(problem);
        for (long until = Environment.TickCount64 + WarmUpMilliseconds; Environment.TickCount64 < until;)
            Reprice(solution);
        return Solve(problem, solution);
    }

    internal static IStepCondition[] UsualConditions() => [new ExerciseCondition()];

    private Solution Run(
        Problem problem,
        Solution solution,
        Settings settings,
        Choice? held,
        IProgress<SolveProgress>? progress,
        CancellationToken cancellation)
    {
        using Turn turn = Begin(progress, cancellation);
        Overwrite(solution, problem, settings, held);
        return solution;
    }

    private Turn Begin(IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        if (Interlocked.Exchange(ref _isBusy, 1) == 1)
            throw new InvalidOperationException("This solver is already solving. Give each thread its own.");
        _monitor.Watch(progress, cancellation);
        return new Turn(this);
    }

    private void Overwrite(Solution solution, Problem problem, Settings settings, Choice? held)
    {
        solution.Claim();
        try
        {
            solution.Begin(problem, settings, held);
            SolveTraced(solution, isReprice: held is not null);
        }
        finally
        {
            solution.Release();
        }
    }

    private void SolveTraced(Solution solution, bool isReprice)
    {
        long began = Trace.SolveBegan(solution.Problem.Model.Dimension, isReprice);
        bool succeeded = false;
        try
        {
            _monitor.ThrowIfCancelled();
            _pipeline.Solve(solution);
            succeeded = true;
        }
        finally
        {
            Trace.SolveEnded(began, succeeded);
        }
    }

    /// <summary>One caller's use of the solver.</summary>
    private readonly struct Turn(Solver solver) : IDisposable
    {
        public void Dispose()
        {
            solver._monitor.Release();
            Volatile.Write(ref solver._isBusy, 0);
        }
    }

    private sealed class Pricer(Solver solver) : IPricer
    {
        public (double Price, Cautions Cautions) Estimate(Problem problem) => solver._pipeline.Estimate(problem, solver.Settings);

        public void Solve(Problem problem, Solution solution) => solver.Overwrite(solution, problem, solver.Settings, held: null);

        public void Reprice(Solution solution) => solver.Overwrite(solution, solution.Problem, solution.Requested, solution.Held);
    }
}
