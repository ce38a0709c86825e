using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>
/// Makes an <see cref="Analysis"/> from the traits that a problem's functions declare. What they leave open is guessed from trial
/// points, and then checked throughout the solve.
/// </summary>
internal sealed class Analyser
{
    // Reach is rounded down to halves, after this is added, so that a bump seldom changes it.
    private const double ReachRounding = 0.1, MostReach = 12;

    // A tail beyond this lies at the edge of the survey, and so may lie anywhere further out.
    private const double FurthestTail = 10.8;

    // Every search's knots come to reach this many standard deviations.
    private const double MeshDeviations = 4.5;

    // At how many evenly spaced times a driver that reads the time is tried.
    private const int TimesIfVarying = 32;

    // Jumps that are taken explicitly need this many steps for each that is expected.
    private const double StepsPerJump = 2;

    private readonly Arena _arena = new(), _tailArena = new(), _inflowArena = new();
    private readonly Worker _worker = new(WorkerPool.Leader, isTrial: true);
    private readonly TerminalSurvey _survey;
    private readonly TimeScan _timeScan;
    private readonly StateScan _stateScan;
    private readonly TailSurvey _tailSurvey;
    private readonly Slips _slips;
    private MemorySurvey? _memorySurvey;
    private WaitingTrial? _waiting;
    private PeakTrial? _peak;
    private Inflow? _inflow;
    private Transition _transition = null!;
    private Schedule _schedule = null!;
    private Row _deviations;

    public Analyser()
    {
        _survey = new TerminalSurvey(_worker);
        Driver = new DriverTrials(_worker.Functions);
        _timeScan = new TimeScan(_worker);
        _stateScan = new StateScan(_worker.Functions);
        _tailSurvey = new TailSurvey(_worker);
        _slips = new Slips(_worker);
    }

    /// <summary>Further trials of the driver that was last analysed, for a plan that wants them.</summary>
    public DriverTrials Driver { get; }

    private Snapshot Snapshot => _transition.Snapshot;

    private bool IsCharted => _schedule.HasEvents && _transition.Dimension <= 2;

    private int StepsForJumps => (IsCharted && _schedule.HasBarriers) || Snapshot.Kind.MeshFeature is not null
        ? (int)(StepsPerJump * Snapshot.JumpIntensity * Snapshot.Maturity)
        : 0;

    private TrialTimes DriverTimes => new(_schedule.Times, Snapshot.Driver.Traits.DependsOnTime ? TimesIfVarying : 1);

    /// <summary>Adds to the schedule the times at which a function switches.</summary>
    /// <param name="transition">The problem.</param>
    /// <param name="schedule">Its conditions.</param>
    /// <param name="settings">Has any states to cover.</param>
    /// <param name="refuted">The guesses that have turned out wrong.</param>
    /// <param name="lessons">What earlier charts of the memory have missed.</param>
    public Analysis Analyse(Transition transition, Schedule schedule, Settings settings, Guesses refuted, MemoryLessons lessons)
    {
        (_transition, _schedule) = (transition, schedule);
        _arena.Lay(this, static (arena, analyser) => analyser.Reserve(arena));
        (double reach, double magnitude) = SurveyUnknowns();
        TerminalSurvey.Findings terminal = _survey.Run(walksAgain: !Snapshot.Kind.IsSystem);
        terminal = terminal with { Scale = terminal.Scale with { Magnitude = Math.Max(terminal.Scale.Magnitude, magnitude) } };
        (TimeScan.Findings inTime, StateJumps jumps) = Scan(terminal.Scale);
        reach = Math.Max(reach, ReachOf(terminal));
        reach = Math.Min(MostReach, Math.Floor(2 * (reach + ReachRounding)) / 2);

        Guesses guesses = Guesses.None;
        bool mayBeNegative = terminal.IsEverNegative || schedule.MayLowerValue || Snapshot.Kind.IsSystem
            || (schedule.HasChoice && MayBeNegative(refuted, ref guesses));
        bool onlyDiscounts = (schedule.HasChoice || schedule.HasEvents || transition.Dimension > 2)
            && OnlyDiscounts(terminal.Scale, refuted, ref guesses);
        var analysis = new Analysis(
            schedule, terminal.Scale, reach, mayBeNegative, onlyDiscounts, Math.Max(inTime.FewestSteps, StepsForJumps))
        {
            Deviations = _deviations,
            Guesses = guesses,
            TypicalStates = _survey.TypicalStates,
            Jumps = jumps,
            MayMissSteps = Snapshot.Driver.Traits.IsStaircase || Snapshot.Coefficients.Traits.IsStaircase
                || (Snapshot.HasExercise && Snapshot.ExercisePayoff.Traits.IsStaircase),
            ExercisesAtPeak = PeakTrial.Suits(transition) && _peak!.FindsPeak(_survey),
            Cautions = _slips.Find(terminal.Scale)
                | (transition.BoundChanges ? Cautions.BoundChanges : Cautions.None)
                | (inTime.FollowsEverySwitch ? Cautions.None : Cautions.TooManySwitches)
                | (terminal.TailDeviations > FurthestTail ? Cautions.OutOfReach : Cautions.None),
        };
        return IsCharted ? WithChart(analysis, lessons, settings.Cover) : analysis;
    }

    /// <summary>Looks further out than paths go, in the problem that was last analysed.</summary>
    public Tails SurveyTails()
    {
        _tailArena.Lay(this, static (arena, analyser) => analyser._tailSurvey.Reserve(arena, analyser._transition, analyser._schedule));
        return _tailSurvey.Run();
    }

    /// <summary>Whether a driver that grows faster than Z carries a value in from beyond a mesh, in that same problem.</summary>
    public bool MissesInflow(double reach, double curvature)
    {
        _inflow ??= new Inflow(new Envelope());
        _inflowArena.Lay(this, static (arena, analyser) => analyser._inflow!.Reserve(arena, analyser._transition));
        return _inflow.ComesFromBeyond(MeshDeviations + reach, curvature);
    }

    private void Reserve(Arena arena)
    {
        _survey.Reserve(arena, _transition, _schedule);
        Driver.Reserve(arena, _transition, _schedule.Times);
        _timeScan.Reserve(arena, _transition);
        _stateScan.Reserve(arena, _transition);
        _slips.Reserve(arena, _transition);
        _deviations = arena.Take(Snapshot.Kind.IsSystem ? Snapshot.Values.Length : 0);
        if (IsCharted)
            (_memorySurvey ??= new MemorySurvey(_worker, _survey)).Reserve(arena, _schedule);
        if (PeakTrial.Suits(_transition))
            (_peak ??= new PeakTrial(_worker.Functions)).Reserve(arena, _transition);
        if (WaitingTrial.Suits(Snapshot))
            (_waiting ??= new WaitingTrial(_worker.Functions)).Reserve(arena, _transition);
    }

    // A term in gamma may switch only where gamma has one of its signs.
    private (TimeScan.Findings InTime, StateJumps Jumps) Scan(TerminalScale terminal)
    {
        double size = terminal.TrialSize;
        SupposeHigherInputs(size, -size);
        TimeScan.Findings inTime = _timeScan.Run(_survey, terminal, _schedule);
        SupposeHigherInputs(size, size);
        StateJumps jumps = _stateScan.Run(_survey, terminal, _schedule.Times, inTime.Varies);
        if (Snapshot.Kind.MeshFeature is not null && !jumps.HasOthers)
        {
            int found = jumps.OfDriver.Length;
            SupposeHigherInputs(-size, -size);
            jumps = _stateScan.Run(_survey, terminal, _schedule.Times, inTime.Varies, known: found);
        }

        SupposeHigherInputs(0, 0);
        return (inTime, jumps);
    }

    private void SupposeHigherInputs(double atEvenPoints, double atOddPoints)
    {
        if (Snapshot.Kind.MeshFeature is not null)
            _worker.Functions.SupposeChanges(atEvenPoints, atOddPoints);
    }

    // A transition that stands in has the driver's slope in Z among its own coefficients.
    private double ReachOf(in TerminalSurvey.Findings terminal) =>
        terminal.TailDeviations + (_transition.StandsIn ? 0 : Driver.DriftDeviations(terminal.Scale));

    // Returns the furthest reach and the largest magnitude that any of them has.
    private (double Reach, double Magnitude) SurveyUnknowns()
    {
        double reach = 0, magnitude = 0;
        for (int subject = 1; subject < _deviations.Length; subject++)
        {
            _worker.Functions.Subject = subject;
            TerminalSurvey.Findings terminal = _survey.Run(walksAgain: subject == 1);
            _deviations[subject] = terminal.Scale.Deviation;
            (reach, magnitude) = (Math.Max(reach, ReachOf(terminal)), Math.Max(magnitude, terminal.Scale.Magnitude));
        }

        _worker.Functions.Subject = 0;
        return (reach, magnitude);
    }

    private Analysis WithChart(in Analysis analysis, MemoryLessons lessons, Interval? cover)
    {
        bool variesInTime = _transition.VariesInTime || Snapshot.Driver.Traits.DependsOnTime;
        if (WaitingTrial.Suits(Snapshot)
            && _waiting!.WaitingNeverLoses(_survey, new TrialTimes(_schedule.Times, variesInTime ? TimesIfVarying : 1)))
            _schedule.LeaveExerciseToDates();
        (MemoryChart? chart, string? obstacle) = _memorySurvey!.Run(lessons, cover);
        _worker.Functions.Memory.Broadcast(Snapshot.Contract.StartMemory);

        // The scan tried the driver under a few memories only, and its jumps may move with them.
        bool jumpsMove = chart is { KeyRows.Count: > 0 } or { AxisRows.Count: > 0 } && !analysis.Jumps.OfDriver.IsEmpty;
        return analysis with
        {
            Chart = chart,
            ObstacleToSplines = obstacle,
            Starts = _survey.Walked.Starts,
            Jumps = analysis.Jumps with { HasOthers = analysis.Jumps.HasOthers || jumpsMove },
        };
    }

    private bool MayBeNegative(Guesses refuted, ref Guesses guesses)
    {
        (bool? ofTerminal, bool? ofDriver) = (Snapshot.Terminal.Traits.CanBeNegative, Snapshot.Driver.Traits.CanBeNegative);
        ofDriver = Snapshot.Driver.Traits.OnlyDiscounts == true ? false : ofDriver;
        if (ofTerminal ?? (refuted.Has(Guesses.TerminalIsNotNegative) || _survey.MeetsNegativeTerminal()))
            return true;
        if (ofDriver ?? (refuted.Has(Guesses.NoRunningCost) || _survey.MeetsRunningCost(DriverTimes)))
            return true;
        guesses |= (ofTerminal is null ? Guesses.TerminalIsNotNegative : 0) | (ofDriver is null ? Guesses.NoRunningCost : 0);
        return false;
    }

    private bool OnlyDiscounts(TerminalScale terminal, Guesses refuted, ref Guesses guesses)
    {
        if (Snapshot.Driver.Traits.OnlyDiscounts is bool declared)
            return declared;
        if (refuted.Has(Guesses.OnlyDiscounts) || !Driver.OnlyDiscounts(_survey.TypicalStates, terminal, DriverTimes))
            return false;
        guesses |= Guesses.OnlyDiscounts;
        return true;
    }
}
