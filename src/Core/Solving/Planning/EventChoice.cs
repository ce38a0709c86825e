using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Chooses between splines and paths for a contract with events, and says what either cannot take.</summary>
internal static class EventChoice
{
    // A first rung on splines has about this many nodes for each scale of a memory, and this many points on an axis for each root of the
    // stages, up to a limit. It takes this many seconds for each point of each sheet.
    private const double Density = 3, PointsPerRoot = 20, FewestPoints = 70;
    private const double MostLinePoints = 750, MostPlanePoints = 150, PointSeconds = 2e-8;

    // Paths are the better choice if that rung takes more than this share of the budget.
    private const double BudgetShare = 1.0 / 16;

    private static readonly double UsualBudget = new Settings().Budget;

    public static bool PrefersPaths(Settings settings, in Analysis analysis)
    {
        Snapshot snapshot = analysis.Schedule.Events.Snapshot;
        if ((settings.Basis == Basis.Spline && settings.Sampling is null && snapshot.Dimension <= 2) || settings.Sampling == Sampling.Wide
            || settings.Forward == Forward.Generator)
            return false;
        if (analysis.Chart is not { } chart || snapshot.FeaturesAreGiven || settings.Basis is not null || settings.Sampling is not null)
            return true;
        if (settings.Forward is not null && snapshot.Contract.HasBarriers)
            return true;
        double most = snapshot.Dimension == 1 ? MostLinePoints : MostPlanePoints;
        double points = Math.Pow(Math.Clamp(PointsPerRoot * Math.Sqrt(chart.Stages.Count), FewestPoints, most), snapshot.Dimension);
        return PointSeconds * points * SheetLayout.CountFor(chart, Density) > BudgetShare * Math.Max(settings.Budget, UsualBudget);
    }

    public static string? FaultOf(in Plan plan, in Analysis analysis)
    {
        if (plan.Scheme == Scheme.RegressNow)
            return ForkAtStart(analysis.Schedule.Events);
        return plan is not { Basis: Basis.Spline, Sampling: Sampling.Wide }
            ? "Events need wide splines, in one or two dimensions, or else the regress-now scheme. Leave the method to the solver."
            : analysis.ObstacleToSplines is string obstacle
            ? $"Splines cannot hold this contract, because {obstacle}. Solve it again with the regress-now scheme, which follows paths."
            : null;
    }

    // All paths are one at time 0, so a fit on them knows only one of the two outcomes.
    private static string? ForkAtStart(EventCalendar calendar)
    {
        for (int turn = calendar.AtStart.First; turn < calendar.AtStart.End; turn++)
        {
            if (calendar.Snapshot.Contract.Clauses.All[calendar[turn].Clause] is { Forks: true, Terms.Dates: not null } clause)
            {
                return $"{clause.Name} is a choice at time 0 that does not end the contract, which paths cannot value. "
                    + "Move that date a day on, or price both outcomes.";
            }
        }

        return null;
    }
}
