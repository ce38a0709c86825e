namespace FastBsde;

/// <summary>Solves one problem in one call. To solve many, keep a <see cref="Solver"/>, which reuses its memory.</summary>
public static class Bsde
{
    /// <summary>Solves to an absolute tolerance in Y0, or to the default of <see cref="Settings.Tolerance"/>.</summary>
    /// <inheritdoc cref="Solver.Solve" path="/exception"/>
    public static Solution Solve(Problem problem, double? tolerance = null) =>
        new Solver(new Settings { Tolerance = tolerance }).Solve(problem);
}
