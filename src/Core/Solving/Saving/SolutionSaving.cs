using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Solving;

namespace FastBsde;

/// <summary>Turns a <see cref="Solution"/> into a <see cref="SavedSolution"/>.</summary>
public static class SolutionSaving
{
    /// <summary>
    /// Works out the surface and the exercise rule in the form in which they are saved. That solves again, and takes far longer than the
    /// price did; <see cref="Settings.Budget"/> limits it. The problem's parameters must be as they were in the solve.
    /// </summary>
    /// <param name="solution">One that has a surface or a plane, or else one on paths with a right to exercise and no events.</param>
    /// <param name="cancellation">Stops the work with an <see cref="OperationCanceledException"/>.</param>
    /// <exception cref="InvalidProblemException">The solution has nothing that can be saved. The message says why.</exception>
    /// <exception cref="InvalidOperationException">The solve failed, or the problem has changed since.</exception>
    public static SavedSolution ToSaved(this Solution solution, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(solution);
        bool hasSurface = solution.Surface is not null || solution.Plane is not null;
        Problem problem = solution.Problem;
        var snapshot = Snapshot.Take(problem);
        if (ObstacleTo(solution, hasSurface, snapshot) is string obstacle)
            throw new InvalidProblemException($"This solution cannot be saved: {obstacle}");
        if (snapshot.Fingerprint() != solution.Fingerprint)
            throw new InvalidOperationException("A parameter has changed since the solve. Solve or reprice again, and then save.");

        var solved = new SolvedChoice(snapshot, solution.Requested with { Bounds = false }, solution.Held!.Value, solution.Y0);
        (string[] warnings, double[] start) = ([.. solution.Warnings], [.. snapshot.Start]);
        var summary = new SavedSummary(
            problem.ToString(), solution.Y0, solution.Error, solution.Converged, warnings, snapshot.Maturity, start)
        {
            MemoryNames = [.. problem.Memory.Select(memory => memory.Name)],
            StartMemory = [.. snapshot.Contract.StartMemory[..problem.Memory.Count]],
        };
        return hasSurface
            ? SurfaceExport.Run(solved, summary, cancellation)
            : RuleExport.Run(solved, solution.Findings, summary, cancellation);
    }

    private static string? ObstacleTo(Solution solution, bool hasSurface, Snapshot snapshot) => hasSurface ? null
        : snapshot.Maturity == 0 || solution.Held is not Choice held ? "its maturity is 0, so it has no other times."
        : Planner.EngineFor(held.Plan, snapshot) == EngineKind.Scatter
            ? "the paper's bases and samples leave no surface. Leave the basis, the sampling and the scheme to the solver."
        : ObstacleOnPaths(solution.Problem);

    private static string? ObstacleOnPaths(Problem problem) => problem.Events.Count > 0 || problem.Memory.Count > 0
        ? "a contract with events or a memory is saved only if it is solved on splines, in one or two dimensions. This one needs paths."
        : problem.Exercise is null
            ? "a solve on paths, as for more than two components, has no surface, and this problem has no exercise rule."
        : null;
}
