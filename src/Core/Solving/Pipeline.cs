using FastBsde.Execution;
using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Takes a problem from snapshot to solution. It owns the working memory of every stage, and passes on their results.</summary>
internal sealed class Pipeline
{
    // Below this many nominal seconds, waking other threads costs more than they save.
    private const double SecondsWorthThreads = 2e-3;

    // A search is taken to cost as much as its first rung this many times.
    private const double SolvesPerSearch = 30;

    // What a solve on paths has found no longer suits a reprice that has this many times its noise, unless that is next to none.
    private const double StaleFactor = 4, NegligibleNoise = 1e-6;

    private static readonly double[] NoErrors = new double[Limits.Unknowns];

    private readonly WorkerPool _pool;
    private readonly Workers _workers;
    private readonly JobBuilder _jobs;
    private readonly ConditionRunner _conditions = new();
    private readonly PlanRunner _runner;
    private readonly Handover _handover;
    private readonly SplineRecord _unusedRecord = new();
    private readonly Findings _unusedFindings = new();
    private readonly GreekSearch _greeks;
    private readonly UnknownSearch _unknowns = new();
    private Snapshot? _spareSnapshot;

    public Pipeline(WorkerPool pool, IStepCondition[] conditions)
    {
        (_pool, _workers) = (pool, new Workers(pool));
        _runner = new PlanRunner(_workers, _conditions);
        _jobs = new JobBuilder(_workers, _conditions, new Schedule(conditions));
        _greeks = new GreekSearch(pool);
        _handover = new Handover(this);
    }

    /// <summary>Solves the problem that a solution has begun, with the settings that it has been given or holds.</summary>
    public void Solve(Solution solution)
    {
        (Settings settings, Choice? held) = (solution.Requested, solution.Held);

        // Some surfaces are worked out only if they are asked for, so their solutions keep the snapshot.
        Problem problem = solution.Problem;
        Snapshot snapshot = IsRetraced(problem)
            ? solution.OwnSnapshot = Snapshot.Take(problem, solution.OwnSnapshot)
            : _spareSnapshot = Snapshot.Take(problem, _spareSnapshot);
        if (IsRetraced(problem) && problem.Events.Count == 0)
            solution.ContractSnapshot = Snapshot.Take(problem.AsContract, solution.ContractSnapshot);
        if (snapshot.Dimension <= 2 || snapshot.HasExercise)
            solution.Fingerprint = snapshot.Fingerprint();
        Transition transition = _jobs.Load(snapshot, settings);
        if (snapshot.Maturity == 0)
        {
            Expire(solution, transition);
            return;
        }

        for (var lessons = Lessons.Of(held); ;)
        {
            try
            {
                Solve(solution, transition, lessons);
                return;
            }
            catch (SetbackException setback)
            {
                lessons = _jobs.Learn(setback, lessons, transition);
            }
        }
    }

    /// <inheritdoc cref="IPricer.Estimate"/>
    public (double Price, Cautions Cautions) Estimate(Problem problem, Settings settings)
    {
        Outcome outcome = Repeat(_spareSnapshot = Snapshot.Take(problem, _spareSnapshot), settings, held: null);
        return (outcome.Start.Y0, outcome.Cautions);
    }

    /// <summary>Solves a snapshot once, with a plan that is held or else a search's first. The outcome lasts until the next call.</summary>
    public Outcome Repeat(Snapshot snapshot, Settings settings, in Choice? held, Findings? findings = null)
    {
        Transition transition = _jobs.Load(snapshot, settings);
        if (snapshot.Maturity == 0)
            return _runner.Expire(transition, _jobs.Schedule);
        for (var lessons = Lessons.Of(held); ;)
        {
            try
            {
                (Job job, Plan plan, _) = _jobs.Prepare(settings, transition, held, lessons, findings ?? _unusedFindings);
                job = job with { IsForPriceOnly = true };
                Outcome outcome = held is null ? RoughSolve.Run(job, plan, _runner, _unusedRecord) : _runner.Run(job, plan, _unusedRecord);
                return outcome with { Cautions = outcome.Cautions | job.Analysis.CautionsAt(outcome.Start.Y0) };
            }
            catch (SetbackException setback)
            {
                lessons = _jobs.Learn(setback, lessons, transition);
            }
        }
    }

    /// <summary>Whether a held plan is within the memory limit.</summary>
    public bool Fits(Snapshot snapshot, Settings settings, in Choice held)
    {
        (Job job, Plan plan, _) = _jobs.Prepare(settings, _jobs.Load(snapshot, settings), held, Lessons.Of(held), _unusedFindings);
        return _runner.Fits(job, plan);
    }

    /// <summary>
    /// Makes one sweep of a contract on splines, at the sizes of a surface, and keeps all its layers until the next call. The level says
    /// which of the sweeps that an extrapolation combines, from the coarsest.
    /// </summary>
    public Retraced Retrace(Snapshot snapshot, Settings settings, in Choice held, int level, bool isCheck, bool isSaved)
    {
        Transition transition = _jobs.Load(snapshot, settings);
        for (var lessons = Lessons.Of(held); ;)
        {
            try
            {
                (Job job, Plan plan, _) = _jobs.Prepare(settings, transition, held, lessons, _unusedFindings);
                job = job with { IsRetraced = true, IsSaved = isSaved };
                plan = job.Dimension == 2 ? SurfaceSizes.ForPlane(job, plan, _runner, isCheck)
                    : isSaved ? SurfaceSizes.ForSavedLine(job, plan, _runner, isCheck)
                    : SurfaceSizes.ForLine(job, plan, _runner);
                Timeline timeline = _runner.RunOne(job, plan, 1 << level, _unusedRecord);
                return new Retraced(job, timeline, ((SheetEngine)job.Engine).Space, _conditions.Events, _workers.Leader);
            }
            catch (SetbackException setback)
            {
                lessons = _jobs.Learn(setback, lessons, transition);
            }
        }
    }

    /// <summary>Repeats a solve on paths with what it has found. The engine keeps its finest fits until the next call.</summary>
    public (Job Job, Timeline Timeline, Worker Worker, double Price) Refit(
        Snapshot snapshot, Settings settings, in Choice held, Findings findings)
    {
        (Job job, Plan plan, _) = _jobs.Prepare(settings, _jobs.Load(snapshot, settings), held, Lessons.Of(held), findings);
        double price = _runner.Run(job, plan, _unusedRecord).Start.Y0;
        return (job, _runner.TimelineOf(job), _workers.Leader, price);
    }

    // A record of the splines alone cannot give Z where the volatility reads the solution.
    private static bool IsRetraced(Problem problem) =>
        problem.Model.Dimension == 2 || (problem.Model.Dimension == 1 && (problem.Events.Count > 0 || problem.Kind.IsCoupled));

    private static Snapshot AsContract(Solution solution, Snapshot solved) =>
        solution.Problem.Events.Count > 0 ? solved : solution.ContractSnapshot!;

    // A result is as good as the choice that it holds, while the reasons for that choice stand.
    private static Report UnderChoice(in Job job, in Report report, in Choice choice)
    {
        bool isStale = job.Findings.AreKnown && job.Given.Sampling == Sampling.Sobol
            && RelativeNoise(job, report.Outcome.Start) > (StaleFactor * choice.RelativeNoise) + NegligibleNoise;
        Cautions outgrown = (choice.AssumesExactSteps && !report.Outcome.IsExactInTime ? Cautions.DriverAppeared : Cautions.None)
            | (isStale ? Cautions.StaleFindings : Cautions.None);
        return report with { Converged = choice.Converged && outgrown == Cautions.None, Cautions = choice.Cautions | outgrown };
    }

    private static double RelativeNoise(in Job job, StartValues start) =>
        (start.Noise + start.Gap) / (Math.Max(Math.Abs(start.Y0), Math.Max(start.Deviation, job.Analysis.Terminal.Deviation)) + Tiny.Least);

    private static void TraceChoice(in Plan plan, int dropped)
    {
        if (!SolverEvents.Log.IsEnabled())
            return;
        SolverEvents.Log.SettingsChosen(
            $"{plan.Scheme} {plan.Basis} {plan.Sampling} {plan.Forward}", plan.Functions, plan.Paths, plan.Steps);
        if (dropped > 0)
            SolverEvents.Log.FitDegraded(dropped, plan.Functions);
    }

    private void Solve(Solution solution, Transition transition, Lessons lessons)
    {
        (Job job, Plan first, Choice choice) = _jobs.Prepare(solution.Requested, transition, solution.Held, lessons, solution.Findings);
        job = job with { HasSensitivities = solution.Problem.Sensitivities is not null };
        choice = choice with { Refuted = lessons.Refuted, Lessons = lessons.Memory, Range = lessons.Range };
        using Bump.Scope scope = _greeks.Begin(transition.Snapshot, job.Settings, solution.Greeks, choice, solution.Held is not null);
        (Plan plan, Report report) = ThreadsPay(job, first)
            ? _handover.Run(job, first, solution.Record)
            : Compute(job, first, solution.Record);

        if (solution.Held is null)
        {
            choice = choice with
            {
                Plan = plan,
                Converged = choice.Converged && report.Converged,
                Cautions = choice.Cautions | report.Cautions,
                AssumesExactSteps = job.Given.Steps == 0 && report.Outcome.IsExactInTime,
                Standing = report.Standing,
                RelativeNoise = RelativeNoise(job, report.Outcome.Start),
            };
        }

        report = UnderChoice(job, report, choice);
        Cautions ofSurface = job.Engine.HasSurface(job) ? PublishSurface(solution, job, choice, report.Outcome.Start.Y0) : 0;
        if (job.Dimension == 2 && job.Engine is MeshEngine)
            PublishPlane(solution, new SolvedChoice(job.Equation.Snapshot, job.Settings, choice, report.Outcome.Start.Y0));
        report = report with { Cautions = report.Cautions | job.Analysis.CautionsAt(report.Outcome.Start.Y0) | ofSurface };
        solution.Finish(report, choice, job.Transition);
        TraceChoice(plan, report.Outcome.Dropped);
    }

    private static Cautions PublishSurface(Solution solution, in Job job, in Choice choice, double price)
    {
        if (!IsRetraced(solution.Problem))
            return solution.PublishSurface(job.Transition, job.Schedule.Times, choice.Plan.Steps);
        var surface = (ContractSurface?)solution.KeptSurface ?? new ContractSurface();
        surface.Reset(new SolvedChoice(job.Equation.Snapshot, job.Settings, choice, price), AsContract(solution, job.Equation.Snapshot));
        solution.PublishSurface(surface, job.Equation.Maturity);
        return Cautions.None;
    }

    private static void PublishPlane(Solution solution, in SolvedChoice solved)
    {
        var plane = (RetracedPlane?)solution.KeptPlane ?? new RetracedPlane();
        plane.Reset(solved, AsContract(solution, solved.Snapshot));
        solution.PublishPlane(plane, solved.Snapshot.Maturity);
    }

    private void Expire(Solution solution, Transition transition)
    {
        (Settings settings, Choice? held) = (solution.Requested, solution.Held);
        using Bump.Scope scope = _greeks.Begin(transition.Snapshot, settings, solution.Greeks, held ?? new Choice(), held is not null);
        Outcome outcome = _runner.Expire(transition, _jobs.Schedule);
        _greeks.TakeExpired(settings, outcome);
        ReadOnlyMemory<double> none = NoErrors.AsMemory(0, outcome.Start.Count - 1);
        Interval? bounds = settings.Bounds ? new Interval(outcome.Start.Y0, outcome.Start.Y0) : null;
        solution.Finish(new Report(outcome, Converged: true, Cautions.None, Error: 0, bounds) { UnknownErrors = none }, held, transition);
    }

    private bool ThreadsPay(in Job job, in Plan first)
    {
        double expectedSeconds = PlanRunner.Cost(job, first) * (job.IsSearch ? SolvesPerSearch : 1);
        return _pool.Threads > 1 && (job.Settings.Bounds || (job.Engine.IsParallel(job) && expectedSeconds > SecondsWorthThreads));
    }

    private (Plan Plan, Report Report) Compute(in Job job, in Plan first, SplineRecord record)
    {
        (Plan plan, Report report) = job.IsSearch
            ? new Search(job, _runner, record, _greeks, _unknowns).Run(first)
            : (first, SolveOnce(job, first, record));
        if (job.Settings.Bounds)
            report = report.Within(PriceBounds.Compute(job, _runner, plan, report.Outcome, record));
        return (plan, report);
    }

    private Report SolveOnce(in Job job, in Plan plan, SplineRecord record)
    {
        Outcome outcome = _runner.Run(job, plan, record);
        _greeks.TakeOnly(job, plan, outcome);
        Cautions cautions = outcome.IsRuleValue && !job.Settings.Bounds ? Cautions.RuleValue : Cautions.None;
        return new Report(outcome, Converged: true, cautions, Error: null, Bounds: null);
    }

    /// <summary>
    /// Carries the arguments and the result of <see cref="Compute"/> to whichever thread leads, with no closure to allocate.
    /// </summary>
    private sealed class Handover
    {
        private readonly Pipeline _pipeline;
        private readonly Action _compute;
        private (Job Job, Plan First, SplineRecord Record) _arguments;
        private (Plan, Report) _result;

        public Handover(Pipeline pipeline)
        {
            _pipeline = pipeline;
            _compute = () => _result = pipeline.Compute(_arguments.Job, _arguments.First, _arguments.Record);
        }

        public (Plan Plan, Report Report) Run(in Job job, in Plan first, SplineRecord record)
        {
            _arguments = (job, first, record);
            _pipeline._pool.RunWithHelpers(_compute);
            return _result;
        }
    }
}
