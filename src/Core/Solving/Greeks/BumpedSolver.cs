using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Solves a bumped problem with a plan that is held, in memory of its own.</summary>
internal sealed class BumpedSolver(WorkerPool pool, BumpedProblem problem)
{
    private readonly Pipeline _pipeline = new(pool, Solver.UsualConditions());
    private readonly Findings _scratchFindings = new();
    private Findings _findings = null!;
    private Settings _settings = null!;
    private Choice _choice;

    /// <summary>Why the last solve that failed did so.</summary>
    public Exception? Failure { get; private set; }

    /// <summary>Says what the next solves hold.</summary>
    public void Hold(Settings settings, in Choice choice, Findings findings) =>
        (_settings, _choice, _findings) = (settings, choice, findings);

    /// <summary>Solves without a bump. If it explores, it writes the findings anew.</summary>
    public Outcome SolveUnbumped(bool explores)
    {
        if (explores)
            _findings.Hold(false);
        return Solve(problem.Base, explores ? _findings : HeldFindings());
    }

    public bool Fits(in Plan plan) => _pipeline.Fits(problem.Base, _settings, _choice with { Plan = plan });

    /// <summary>Returns null if the bump leaves no valid problem. The outcome lasts until the next call.</summary>
    public Outcome? TrySolve(int direction, double shift)
    {
        try
        {
            if (!problem.Allows(direction, shift))
                return null;
            Snapshot bumped = problem.Take(direction, shift);

            // A contract that has expired stays so.
            return Solve(problem.Base.Maturity == 0 && bumped.Maturity > 0 ? problem.Take(BumpedProblem.Time, 0) : bumped, HeldFindings());
        }
        catch (Exception failure) when (failure is InvalidProblemException or NumericalException)
        {
            Failure = failure;
            return null;
        }
        finally
        {
            problem.Release();
        }
    }

    // A bump that adds a node writes findings of its own.
    private Findings HeldFindings()
    {
        _scratchFindings.CopyFrom(_findings);
        return _scratchFindings;
    }

    private Outcome Solve(Snapshot snapshot, Findings findings)
    {
        // The price's own layout may be used again, for its bounds.
        int workers = pool.Workers;
        try
        {
            double stretch = snapshot.Maturity > 0 ? snapshot.Maturity / problem.Base.Maturity : 1;
            return _pipeline.Repeat(snapshot, _settings, _choice with { TimeStretch = stretch }, findings);
        }
        finally
        {
            pool.Workers = workers;
        }
    }
}
