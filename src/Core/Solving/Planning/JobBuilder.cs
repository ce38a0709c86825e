using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>What earlier attempts have shown to be wrong with the analysis.</summary>
internal readonly record struct Lessons(Guesses Refuted, MemoryLessons Memory, RangeLessons Range)
{
    public static Lessons Of(in Choice? held) =>
        held is Choice choice ? new(choice.Refuted, choice.Lessons, choice.Range) : new(Guesses.None, MemoryLessons.None, default);
}

/// <summary>Analyses a snapshot, and chooses its method, its engine and its first plan.</summary>
internal sealed class JobBuilder(Workers workers, ConditionRunner conditions, Schedule schedule)
{
    private readonly Analyser _analyser = new();
    private readonly ForwardMethods _methods = new(workers);
    private readonly Engine?[] _engines = new Engine?[Enum.GetValues<EngineKind>().Length];

    public Schedule Schedule => schedule;

    public Transition Load(Snapshot snapshot, Settings settings)
    {
        Transition transition = _methods.TransitionFor(settings.Forward, snapshot);
        transition.Load(snapshot);
        schedule.Load(snapshot);
        return transition;
    }

    /// <summary>Readies the transition and the schedule for another attempt.</summary>
    public Lessons Learn(SetbackException setback, Lessons lessons, Transition transition)
    {
        transition.Load(transition.Snapshot);
        schedule.Load(transition.Snapshot);
        int memories = transition.Snapshot.Contract.Clauses.Memories.Length;
        return setback switch
        {
            UnchartedMemoryException miss => lessons with { Memory = lessons.Memory.After(miss, memories) },
            NarrowRangeException narrow => lessons with { Range = lessons.Range.After(narrow.Wanted) },
            _ => lessons with { Refuted = lessons.Refuted | ((WrongGuessException)setback).Guess },
        };
    }

    public (Job Job, Plan First, Choice Choice) Prepare(
        Settings settings, Transition transition, Choice? held, Lessons lessons, Findings findings)
    {
        using PhaseScope phase = Trace.Phase("plan");
        Planner.CheckCover(settings.Cover, transition);
        EquationChoice.Check(settings, transition.Snapshot);
        if (lessons.Range.AreExhausted && transition.Snapshot.Kind.IsCoupled)
            throw new NumericalException("The equation is ill-posed: its coupling blows up, and moves the state beyond any range.");
        schedule.Times.AddAll(settings.Times, held?.TimeStretch ?? 1);
        Analysis analysis = _analyser.Analyse(transition, schedule, settings, lessons.Refuted, lessons.Memory);
        analysis = analysis with
        {
            Range = lessons.Range,
            Cautions = analysis.Cautions | (lessons.Range.AreExhausted ? Cautions.OutOfReach : Cautions.None),
        };
        if (settings.Bounds)
            PriceBounds.CheckProblem(analysis);
        if (settings.Bounds && analysis.Guesses.Has(Guesses.OnlyDiscounts) && transition.Snapshot.Driver.Traits.MayHideSwitches)
            analysis = analysis with { Cautions = analysis.Cautions | Cautions.BoundsRestOnTrials };

        Choice choice = held ?? Planner.Choose(settings, transition, analysis);
        if (held is not null && schedule.HasEvents && EventChoice.FaultOf(choice.Plan, analysis) is string outgrown)
            throw new InvalidProblemException(outgrown);
        Engine engine = EngineOf(IntegralEngine.Suits(choice.Plan, transition.Snapshot, schedule)
            ? EngineKind.Integral
            : Planner.EngineFor(choice.Plan, transition.Snapshot));
        if (engine.FollowsTails || (engine.HasRandomSample && !choice.Plan.IsComplete))
            analysis = analysis with { Tails = _analyser.SurveyTails() };
        Equation equation = engine.Formulate(transition, choice.Plan.Scheme, analysis, _analyser.Driver);
        if (engine is MeshEngine && equation.Limits.Curvature > 0 && _analyser.MissesInflow(analysis.Reach, equation.Limits.Curvature))
            analysis = analysis with { Cautions = analysis.Cautions | Cautions.InflowMissed };

        // Elsewhere a driver that does more than discount is solved all the same, and the guess need not be checked.
        bool restsOnDiscounting = settings.Bounds || engine.ValuesByDiscounting(analysis, transition.Dimension);
        equation = equation with { Guesses = analysis.Guesses & (restsOnDiscounting ? ~Guesses.None : ~Guesses.OnlyDiscounts) };
        if (held is null && ForwardChoice.NeedsCrowdedKnots(settings, choice.Plan, equation, schedule.HasContinuous))
            choice = choice with { Plan = choice.Plan with { Forward = Forward.Generator } };
        if (held is null && engine.PullOf(analysis, equation, _analyser.Driver) is > 0 and double pull)
            choice = choice with { Plan = choice.Plan with { Pull = pull } };
        var job = new Job(settings, analysis, equation, _methods.For(choice.Plan.Forward, transition), engine, choice.Plan, findings);
        Plan first = engine.Coarsest(job);
        return PlanRunner.Settle(job, ref first, job.Given.Paths > 0) is string fault
            ? throw new InvalidProblemException(fault)
            : (job, first, choice);
    }

    private Engine EngineOf(EngineKind kind) => _engines[(int)kind] ??= kind switch
    {
        EngineKind.Splines => new SplineEngine(workers, conditions),
        EngineKind.Scatter => new ScatterEngine(workers, conditions),
        EngineKind.Sheets => new SheetEngine(workers, conditions),
        EngineKind.EventPaths => new EventPathEngine(workers, conditions),
        EngineKind.Integral => new IntegralEngine(workers),
        _ => new FeatureEngine(workers, conditions),
    };
}
