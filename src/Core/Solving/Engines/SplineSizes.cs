using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Translates between a plan's numbers of functions and paths, and the knots and points of a mesh.</summary>
/// <param name="IsPlane">Whether there are two axes.</param>
/// <param name="Aspect">How many times more knots the first axis gets than the second.</param>
internal readonly record struct SplineSizes(bool IsPlane, double Aspect)
{
    private const int FewestCells = 3, MostCells = 1 << 15;

    // An axis has this many more splines than knot intervals.
    private const int Extra = SplineAxis.Support - 1;

    // With two points in a knot interval, the fit amplifies ripples wherever the volatility is too small to damp them.
    private const int FewestNodes = 3;

    public int FunctionsFor(int firstCells) =>
        (firstCells + Extra) * (IsPlane ? Math.Max((int)Math.Ceiling((firstCells + Extra) / Aspect), FewestCells + Extra) : 1);

    /// <summary>The most knots whose splines are no more than the plan's functions, and the most points within its paths.</summary>
    public MeshSize MeshOf(in Plan plan)
    {
        int first = (IsPlane ? (int)Math.Sqrt(plan.Functions * Aspect) : plan.Functions) - Extra;
        while (IsPlane && first > 0 && FunctionsFor(first) > plan.Functions)
            first--;
        int second = IsPlane ? (FunctionsFor(first) / Math.Max(first + Extra, 1)) - Extra : 0;
        double perCell = plan.Paths / (Math.Max(first, 1.0) * Math.Max(second, 1));
        return new MeshSize(first, second, (int)Math.Min(IsPlane ? Math.Sqrt(perCell) : perCell, GaussLegendre.MaxOrder));
    }

    /// <summary>The plan with these knots on its first axis, or with fewer if its paths are given and are too few for them.</summary>
    public (Plan Plan, int Cells) WithCells(Plan plan, int cells)
    {
        plan = plan with { Functions = FunctionsFor(cells) };
        while (plan.Paths > 0 && MeshOf(plan).Nodes < FewestNodes && cells > FewestCells)
            plan = plan with { Functions = FunctionsFor(--cells) };
        return (plan, cells);
    }

    /// <inheritdoc cref="Engine.Settle"/>
    public string? Settle(ref Plan plan, bool pathsAreGiven)
    {
        (int first, int second, _) = MeshOf(plan);
        if (first < FewestCells || (IsPlane && second < FewestCells))
        {
            int fewestFunctions = FunctionsFor(IsPlane ? (int)((FewestCells + Extra) * Aspect) - Extra : FewestCells);
            return Invariant($"functions is {plan.Functions}, but splines need at least {fewestFunctions} here.");
        }

        if (first > MostCells)
            return Invariant($"functions is {plan.Functions}, but the limit is {MostCells} splines along one axis.");
        int fewestPaths = first * FewestNodes * (IsPlane ? second * FewestNodes : 1);
        if (!pathsAreGiven)
            plan = plan with { Paths = fewestPaths };
        return plan.Paths < fewestPaths
            ? Invariant($"paths is {plan.Paths}, but {plan.Functions} splines need at least {fewestPaths}.")
            : null;
    }
}
