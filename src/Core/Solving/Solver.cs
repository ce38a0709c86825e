namespace FastBsde;

/// <summary>How far a solve has come.</summary>
/// <param name="Pass">The backward sweep under way, from 1. A search makes several, each finer than the last.</param>
/// <param name="Fraction">The share of that sweep that is done, from 0 to 1.</param>
public readonly record struct SolveProgress(int Pass, double Fraction);

/// <summary>
/// A reusable solver, which owns all working memory. It solves one problem at a time; give each thread its own. After an
/// exception or a cancellation it is ready for the next solve.
/// </summary>
public sealed class Solver
{
    // Below this many nominal seconds, waking other threads costs more than they save.
    private const double WorthThreads = 2e-3;

    private readonly Context _context;
    private readonly Planner _planner;
    private readonly PlanRunner _runner;
    private readonly Search _search;
    private readonly PriceBounds _bounds;
    private readonly Action _work;
    private Plan _given, _plan;
    private int _isBusy;

    /// <summary>A solver with these settings, or with the defaults.</summary>
    /// <exception cref="InvalidProblemException">A setting is out of range.</exception>
    public Solver(Settings? settings = null)
    {
        Settings = settings?.Times is { } times ? settings with { Times = [.. times] } : settings ?? new Settings();
        Settings.Check();
        _context = new Context(Settings);
        (_planner, _runner) = (new Planner(_context), new PlanRunner(_context));
        (_search, _bounds, _work) = (new Search(_context, _runner), new PriceBounds(_context, _runner), Work);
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
    public Solution Solve(Problem problem, Solution? into = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        return Run(problem, into ?? new Solution(), Settings, null, progress, cancellation);
    }

    /// <summary>
    /// Solves a solution's problem again, after a change of its <see cref="Parameter"/>s, and overwrites the solution. The
    /// settings are held, so nothing is allocated, the price is smooth in the parameters, and no error is estimated.
    /// </summary>
    /// <inheritdoc cref="Solve" path="/exception"/>
    public Solution Reprice(Solution solution, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(solution);
        return Run(solution.Problem, solution, solution.Requested, solution.Plan.IsComplete ? solution.Plan : null, null, cancellation);
    }

    /// <summary>
    /// Solves a problem, and reprices it until the runtime has compiled the hot code at full speed, which takes about
    /// half a second. Call it before the first price that matters.
    /// </summary>
    /// <inheritdoc cref="Solve" path="/exception"/>
    public Solution WarmUp(Problem problem)
    {
        Solution solution = Solve(problem);
        for (long until = Environment.TickCount64 + 500; Environment.TickCount64 < until;)
            Reprice(solution);
        return Solve(problem, solution);
    }

    private Solution Run(Problem problem, Solution solution, Settings settings, Plan? held, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        if (Interlocked.Exchange(ref _isBusy, 1) == 1)
            throw new InvalidOperationException("This solver is already solving. Give each thread its own.");
        long began = Trace.SolveBegan(problem.Model.Dimension, held is not null);
        bool succeeded = false;
        try
        {
            solution.Begin(problem, settings, held ?? default);
            (_context.Solution, _context.Settings, _context.Progress, _context.Team.Cancellation, _context.Pass) = (solution, settings, progress, cancellation, 0);
            cancellation.ThrowIfCancellationRequested();
            _context.Dynamics.Load(problem, Planner.ForwardOf(settings, problem.Model) == Forward.Exact);
            _context.Pilot.Prepare();
            if (_context.Dynamics.Maturity == 0)
                Expire(held);
            else
                SolveBackward(held);
            solution.Finish(_plan, _runner.Outcome, _context.Dynamics);
            Trace.Chosen(_plan, _runner.Outcome.Dropped);
            succeeded = true;
            return solution;
        }
        finally
        {
            _context.Progress = null;
            Trace.SolveEnded(began, succeeded);
            Volatile.Write(ref _isBusy, 0);
        }
    }

    private void Expire(Plan? held)
    {
        Workbench bench = _context.Pilot.Bench;
        bench.Lenient = false;
        _runner.Outcome.Reset(_context.Dynamics.Dimension);
        Immediate.Expire(bench, _runner.Outcome);
        _plan = held ?? default;
        (_context.Solution.Error, _context.Solution.Converged) = (0, true);
        _context.Solution.Bounds = _context.Settings.Bounds ? new Interval(_runner.Outcome.Y0, _runner.Outcome.Y0) : null;
    }

    private void SolveBackward(Plan? held)
    {
        using (Trace.Phase("plan"))
        {
            Examine();
            _given = held ?? _planner.Choose() with { Reach = _context.Pilot.Reach };
            _runner.Engine = _planner.EngineOf(_given);
            if (_given.Scheme == Scheme.RegressLater2 || _runner.Engine is FeatureEngine)
                LinearPart.Absorb(_context.Pilot.Bench);
            if (held is null && _context.Settings.Times is not null)
                _given.Steps = 1;
            _plan = _runner.Engine.Coarsest(_given);
            if (_runner.Settle(ref _plan, _given.Paths > 0) is string fault)
                throw new InvalidProblemException(fault);
        }

        // A search is taken to cost as much as its first rung thirty times.
        bool isLarge = _context.Settings.Bounds || (_runner.Engine.IsParallel && _runner.Cost(_plan) * (_given.IsComplete ? 1 : 30) > WorthThreads);
        if (isLarge && _context.Team.Benches.Length > 1)
            _context.Team.Assemble(_work);
        else
            Work();
    }

    private unsafe void Examine()
    {
        (Pilot pilot, Dynamics dynamics, Settings settings) = (_context.Pilot, _context.Dynamics, _context.Settings);
        if (settings.Cover is Interval cover && (dynamics.Dimension > 1 || cover.Lower < dynamics.LowerBound[0] || (dynamics.IsLogarithmic && cover.Lower == 0)))
            throw new InvalidProblemException(Invariant($"cover is {cover.Lower} to {cover.Upper}, but must be states of a one-dimensional model, above its lower bound."));
        _context.Grid.Reset(dynamics.Maturity, dynamics.Problem.Exercise, settings.Times);
        pilot.Fly();
        _context.OnlyDiscounts = (dynamics.Problem.Exercise is not null || dynamics.Dimension > 2) && Discounting.Describes(pilot.Bench, pilot.TerminalSize > 0 ? pilot.TerminalSize : 1);
        if (settings.Bounds)
            _bounds.CheckProblem();
        _context.FewestSteps = TimeScan.Scan(pilot.Bench, _context.Grid);
    }

    private void Work()
    {
        _context.IsSearching = !_given.IsComplete;
        if (_given.IsComplete)
        {
            _runner.Run(_plan);
            _context.Solution.Converged = true;
        }
        else
        {
            _plan = _search.Run(_given, _plan);
        }

        if (_context.Settings.Bounds)
            _context.Solution.Bounds = _bounds.Compute(_plan, _search.Tolerance);
    }
}
