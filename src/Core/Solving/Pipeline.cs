using FastBsde.Execution;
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

    private readonly WorkerPool _pool;
    private readonly Workers _workers;
    private readonly Schedule _schedule;
    private readonly ConditionRunner _conditions = new();
    private readonly Analyser _analyser = new();
    private readonly PlanRunner _runner;
    private readonly ForwardMethods _methods;
    private readonly Engine?[] _engines = new Engine?[Enum.GetValues<EngineKind>().Length];
    private readonly Handover _handover;
    private Snapshot? _spareSnapshot;

    public Pipeline(WorkerPool pool, IStepCondition[] conditions)
    {
        (_pool, _workers, _schedule) = (pool, new Workers(pool), new Schedule(conditions));
        _runner = new PlanRunner(_workers, _conditions);
        _methods = new ForwardMethods(_workers);
        _handover = new Handover(this);
    }

    /// <summary>Solves the problem that a solution has begun, with the settings that it has been given or holds.</summary>
    public void Solve(Solution solution)
    {
        (Settings settings, Choice? held) = (solution.Requested, solution.Held);
        Snapshot snapshot = _spareSnapshot = Snapshot.Take(solution.Problem, _spareSnapshot);
        Transition transition = _methods.TransitionFor(settings.Forward, snapshot);
        transition.Load(snapshot);
        _schedule.Load(snapshot);
        if (snapshot.Maturity == 0)
        {
            solution.Finish(Expire(transition, settings), held, transition);
            return;
        }

        for (Guesses refuted = held?.Refuted ?? Guesses.None; ;)
        {
            try
            {
                Solve(solution, transition, refuted);
                return;
            }
            catch (WrongGuessException wrong)
            {
                refuted |= wrong.Guess;
                transition.Load(snapshot);
                _schedule.Load(snapshot);
            }
        }
    }

    // A result is as good as the choice that it holds, while the reasons for that choice stand.
    private static Report UnderChoice(in Report report, in Choice choice) => choice.AssumesExactSteps && !report.Outcome.IsExactInTime
        ? report with { Converged = false, Cautions = choice.Cautions | Cautions.DriverAppeared }
        : report with { Converged = choice.Converged, Cautions = choice.Cautions };

    private static void TraceChoice(in Plan plan, int dropped)
    {
        if (!SolverEvents.Log.IsEnabled())
            return;
        SolverEvents.Log.SettingsChosen(
            $"{plan.Scheme} {plan.Basis} {plan.Sampling} {plan.Forward}", plan.Functions, plan.Paths, plan.Steps);
        if (dropped > 0)
            SolverEvents.Log.FitDegraded(dropped, plan.Functions);
    }

    private void Solve(Solution solution, Transition transition, Guesses refuted)
    {
        (Job job, Plan first, Choice choice) = Prepare(solution.Requested, transition, solution.Held, refuted);
        (Plan plan, Report report) = ThreadsPay(job, first)
            ? _handover.Run(job, first, solution.Record)
            : Compute(job, first, solution.Record);

        if (solution.Held is null)
        {
            choice = new Choice(plan, choice.Converged && report.Converged, choice.Cautions | report.Cautions)
            {
                AssumesExactSteps = job.Given.Steps == 0 && report.Outcome.IsExactInTime,
                Standing = report.Standing,
            };
        }

        report = UnderChoice(report, choice);
        Cautions ofSurface = job.Engine.HasSurface(job) ? solution.PublishSurface(job.Transition, job.Schedule.Times, plan.Steps) : 0;
        report = report with { Cautions = report.Cautions | job.Analysis.CautionsAt(report.Outcome.Start.Y0) | ofSurface };
        solution.Finish(report, choice with { Refuted = refuted }, job.Transition);
        TraceChoice(plan, report.Outcome.Dropped);
    }

    private Report Expire(Transition transition, Settings settings)
    {
        Outcome outcome = _runner.Expire(transition, _schedule);
        Interval? bounds = settings.Bounds ? new Interval(outcome.Start.Y0, outcome.Start.Y0) : null;
        return new Report(outcome, Converged: true, Cautions.None, Error: 0, bounds);
    }

    private (Job Job, Plan First, Choice Choice) Prepare(Settings settings, Transition transition, Choice? held, Guesses refuted)
    {
        using PhaseScope phase = Trace.Phase("plan");
        Planner.CheckCover(settings.Cover, transition);
        Analysis analysis = _analyser.Analyse(transition, _schedule, settings.Times, refuted);
        if (settings.Bounds)
            PriceBounds.CheckProblem(analysis);
        if (settings.Bounds && analysis.Guesses.Has(Guesses.OnlyDiscounts) && transition.Snapshot.Driver.Traits.MayHideSwitches)
            analysis = analysis with { Cautions = analysis.Cautions | Cautions.BoundsRestOnTrials };

        Choice choice = held ?? Planner.Choose(settings, transition, analysis);
        Engine engine = EngineOf(Planner.EngineFor(choice.Plan, transition.Snapshot));
        if (engine.HasRandomSample && !choice.Plan.IsComplete)
            analysis = analysis with { Tails = _analyser.SurveyTails() };
        Equation equation = engine.Formulate(transition, choice.Plan.Scheme, analysis, _analyser.Driver);

        // Elsewhere a driver that does more than discount is solved all the same, and the guess need not be checked.
        bool restsOnDiscounting = settings.Bounds || engine.ValuesByDiscounting(analysis, transition.Dimension);
        equation = equation with { Guesses = analysis.Guesses & (restsOnDiscounting ? ~Guesses.None : ~Guesses.OnlyDiscounts) };
        if (held is null && ForwardChoice.NeedsCrowdedKnots(settings, choice.Plan, equation, _schedule.HasContinuous))
            choice = choice with { Plan = choice.Plan with { Forward = Forward.Generator } };
        var job = new Job(settings, analysis, equation, _methods.For(choice.Plan.Forward, transition), engine, choice.Plan);
        Plan first = engine.Coarsest(job);
        return PlanRunner.Settle(job, ref first, job.Given.Paths > 0) is string fault
            ? throw new InvalidProblemException(fault)
            : (job, first, choice);
    }

    private Engine EngineOf(EngineKind kind) => _engines[(int)kind] ??= kind switch
    {
        EngineKind.Splines => new SplineEngine(_workers, _conditions),
        EngineKind.Scatter => new ScatterEngine(_workers, _conditions),
        _ => new FeatureEngine(_workers, _conditions),
    };

    private bool ThreadsPay(in Job job, in Plan first)
    {
        double expectedSeconds = PlanRunner.Cost(job, first) * (job.IsSearch ? SolvesPerSearch : 1);
        return _pool.Threads > 1 && (job.Settings.Bounds || (job.Engine.IsParallel(job) && expectedSeconds > SecondsWorthThreads));
    }

    private (Plan Plan, Report Report) Compute(in Job job, in Plan first, SplineRecord record)
    {
        (Plan plan, Report report) = job.IsSearch
            ? new Search(job, _runner, record).Run(first)
            : (first, SolveOnce(job, first, record));
        if (job.Settings.Bounds)
            report = report with { Bounds = PriceBounds.Compute(job, _runner, plan, report.Outcome, record) };
        return (plan, report);
    }

    private Report SolveOnce(in Job job, in Plan plan, SplineRecord record)
    {
        Outcome outcome = _runner.Run(job, plan, record);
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
