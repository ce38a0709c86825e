using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Everything about one solve that is fixed before its sizes are chosen.</summary>
/// <param name="Settings">The solver's own, or those of a solution that is repriced.</param>
/// <param name="Analysis">What is known of the problem.</param>
/// <param name="Equation">What the scheme integrates.</param>
/// <param name="Method">How its state moves.</param>
/// <param name="Engine">The kind of space and scheme.</param>
/// <param name="Given">The method, with the sizes that were given or are held.</param>
/// <param name="Findings">Where a sweep on paths keeps its choices.</param>
internal readonly record struct Job(
    Settings Settings, Analysis Analysis, Equation Equation, ForwardMethod Method, Engine Engine, Plan Given, Findings Findings)
{
    public int Dimension => Equation.Dimension;

    public Transition Transition => Equation.Transition;

    public Schedule Schedule => Analysis.Schedule;

    public bool IsSearch => !Given.IsComplete;

    /// <summary>Whether the nodes alone cause an error of first order, whatever the driver is.</summary>
    public bool HasFirstOrderError => Method.HasFirstOrderError || Schedule.HasContinuous;

    public bool NodesCauseNoError => Method.IsExactInTime && !Schedule.HasContinuous;

    /// <inheritdoc cref="ForwardChoice.LayerTime"/>
    public double LayerTime => Method.Name == Forward.Generator ? ForwardChoice.LayerTime(Transition, Schedule.HasContinuous) : 0;

    /// <summary>Whether two sweeps cancel that error.</summary>
    public bool Extrapolates => Engine.Extrapolates(this);

    /// <summary>
    /// How many times the finest sweep splits the coarsest one's steps. A choice that is always open is often taken right at a kink or at
    /// the edge of its condition, which the nodes miss by the root of the step. A third sweep cancels that too.
    /// </summary>
    public int Split => !Extrapolates ? 1 : Schedule.Events.HasOpenChoice ? 4 : 2;

    /// <summary>Whether it is one function on one axis, whose steps are as a rule filters of its coefficients.</summary>
    public bool StepsByFilter => Dimension == 1 && Method.Name == Forward.Exact && Equation.AllowsFilters && !Schedule.HasEvents;

    /// <summary>Whether its solves are asked for sensitivities, as bumped ones are not.</summary>
    public bool HasSensitivities { get; init; }

    /// <summary>Whether nothing reads its delta and gamma.</summary>
    public bool IsForPriceOnly { get; init; }

    /// <summary>Whether the sweep is made again for its solution's surface.</summary>
    public bool IsRetraced { get; init; }

    /// <summary>Whether that surface is to be saved.</summary>
    public bool IsSaved { get; init; }

    /// <summary>A saved rule needs even steps: in a very short one, what exercise gains is lost in the splines' ripples.</summary>
    public Grading Grading => IsSaved && Schedule.HasContinuous ? Grading.Uniform : Engine.GradingOf(this);

    /// <summary>Whether the mean over paths of what a contract with events pays has no error from their steps.</summary>
    public bool PathsAreExact => Transition.IsExactInTime && !Schedule.HasContinuous
        && Equation.Linear is { IsWhole: true, GrowthByPeriod.IsEmpty: true }
        && (!Schedule.HasBarriers || (Transition.IsBrownian && Equation.Snapshot.Contract.Clauses.BarriersIgnoreTiming));

    public KnotRequest KnotRequest =>
        new(Equation, Schedule.Times, Given.Reach, Settings.Cover, LayerTime) { Starts = Analysis.Starts, Range = Analysis.Range };

    /// <summary>Whether regress-later takes the driver at both ends of a step. Extrapolation makes that needless.</summary>
    public bool TakesTrapezoid => Given.Scheme == Scheme.RegressLater2 && !HasFirstOrderError;

    /// <summary>At least this many steps, and the same number in each of several equal periods.</summary>
    public int StepsFrom(int least)
    {
        int periods = Schedule.Times.Periods;
        return (Math.Max(least, Analysis.FewestSteps) + periods - 1) / periods * periods;
    }

    /// <summary>Places the knots of the method's splines, until they are placed again.</summary>
    public KnotMap PlaceKnots(int firstCells, int secondCells)
    {
        KnotMap knots = Method.SplineStep.Knots;
        knots.Place(KnotRequest, firstCells, secondCells);
        return knots;
    }
}
