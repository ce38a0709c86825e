namespace FastBsde.Problems;

/// <summary>What a problem's equation has beyond one value with a driver of Y and Z.</summary>
/// <param name="IsSystem">Whether it has unknowns.</param>
/// <param name="IsCoupled">Whether the model's coefficients read the solution.</param>
/// <param name="ReadsGamma">Whether a driver reads a second derivative.</param>
/// <param name="ReadsJump">Whether a driver reads the jump term of a model that has jumps.</param>
internal readonly record struct EquationKind(bool IsSystem, bool IsCoupled, bool ReadsGamma, bool ReadsJump)
{
    /// <summary>Whether the solution decides how the state moves, so that no step can be worked out beforehand.</summary>
    public bool MovesState => IsCoupled || ReadsGamma;

    /// <summary>What in it needs splines on a mesh, if anything does, as the start of a sentence.</summary>
    public string? MeshFeature => IsCoupled ? "A drift or a volatility that reads the solution"
        : ReadsGamma ? "Gamma in a driver"
        : ReadsJump ? "The jump term in a driver"
        : null;

    public bool IsPlain => this == default;

    /// <summary>Refuses what no method can solve.</summary>
    public static EquationKind Of(Problem problem)
    {
        DriverNeeds reads = problem.Values.Aggregate(DriverNeeds.None, (all, value) => all | value.Driver.Traits.Reads);
        var kind = new EquationKind(
            IsSystem: problem.Unknowns.Count > 0,
            problem.Model.Coefficients.IsCoupled,
            ReadsGamma: (reads & DriverNeeds.Gamma) != 0,
            ReadsJump: (reads & DriverNeeds.Jump) != 0 && problem.Model.HasJumps);
        int dimension = problem.Model.Dimension;
        if (kind.MeshFeature is string feature && dimension > 2)
            throw new InvalidProblemException(Invariant($"{feature} is for one or two dimensions, but the state has {dimension}."));
        CheckUnknowns(problem);
        return kind;
    }

    private static void CheckUnknowns(Problem problem)
    {
        Limits.Check("the number of unknowns", problem.Unknowns.Count, 0, Limits.Unknowns);
        if (problem.Unknowns.CountBy(unknown => unknown.Name).FirstOrDefault(name => name.Value > 1).Key is string twice)
            throw new InvalidProblemException($"The unknown '{twice}' is given twice.");

        bool hasChoice = problem.Exercise is not null || problem.Clauses.ChoosingSide != 0;
        if (hasChoice && problem.Unknowns.FirstOrDefault(unknown => unknown.IsAdjustment) is Unknown adjustment)
        {
            throw new InvalidProblemException(
                $"The unknown '{adjustment.Name}' is an adjustment, which cannot follow exercise or another choice. "
                + "Solve for the contract's value with and without it instead, and take the difference.");
        }
    }
}
