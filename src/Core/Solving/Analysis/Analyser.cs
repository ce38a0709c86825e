using FastBsde.Execution;
using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Schemes;

namespace FastBsde.Solving;

/// <summary>Makes an <see cref="Analysis"/>: from the traits that a problem's functions declare, and otherwise from trial points.</summary>
internal sealed class Analyser
{
    // Reach is rounded down to halves, after this is added, so that a bump seldom changes it.
    private const double ReachRounding = 0.1, MostReach = 12;

    private readonly Arena _arena = new();
    private readonly Worker _worker = new(WorkerPool.Leader, isTrial: true);
    private readonly TerminalSurvey _survey;
    private readonly TimeScan _timeScan;
    private Transition _transition = null!;
    private Schedule _schedule = null!;

    public Analyser()
    {
        _survey = new TerminalSurvey(_worker);
        Driver = new DriverTrials(_worker.Functions);
        _timeScan = new TimeScan(_worker);
    }

    /// <summary>Further trials of the driver that was last analysed, for a plan that wants them.</summary>
    public DriverTrials Driver { get; }

    /// <summary>Adds the user's own times to the schedule, and those at which a function jumps.</summary>
    public Analysis Analyse(Transition transition, Schedule schedule, IReadOnlyList<double>? times)
    {
        (_transition, _schedule) = (transition, schedule);
        schedule.Times.AddAll(times);
        _arena.Lay(this, static (arena, analyser) => analyser.Reserve(arena));
        TerminalSurvey.Findings terminal = _survey.Run();
        Traits driver = transition.Snapshot.Driver.Traits;

        bool mayBeNegative = terminal.IsEverNegative || schedule.MayLowerValue
            || (schedule.HasChoice && (driver.HasRunningCost ?? _survey.MeetsRunningCost()));
        double reach = terminal.TailDeviations + Driver.DriftDeviations(terminal.Scale);
        bool onlyDiscounts = (schedule.HasChoice || transition.Dimension > 2)
            && (driver.OnlyDiscounts ?? Driver.OnlyDiscounts(_survey.TypicalStates, terminal.Scale));
        int fewestSteps = _timeScan.Run(_survey.TypicalStates, schedule);
        reach = Math.Min(MostReach, Math.Floor(2 * (reach + ReachRounding)) / 2);
        return new Analysis(schedule, terminal.Scale, reach, mayBeNegative, onlyDiscounts, fewestSteps);
    }

    private void Reserve(Arena arena)
    {
        _survey.Reserve(arena, _transition, _schedule);
        Driver.Reserve(arena, _transition);
        _timeScan.Reserve(arena, _transition);
    }
}
