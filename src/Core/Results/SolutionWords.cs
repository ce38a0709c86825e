using FastBsde.Problems;

namespace FastBsde.Results;

/// <summary>What a solution prints.</summary>
internal static class SolutionWords
{
    public static string Of(Solution solution) => Price(solution.Y0, solution.Error)
        + $", delta {Words.List([.. solution.Delta.Select(delta => Invariant($"{delta:G6}"))])}"
        + (solution.Bounds is (double lower, double upper) ? Invariant($", bounds {lower:G8} to {upper:G8}") : "")
        + string.Concat(solution.Problem.Unknowns.Zip(solution.Unknowns, (unknown, value) => Invariant($", {unknown.Name} {value:G8}")))
        + Verdict(solution.Converged, solution.Warnings);

    public static string Price(double price, double? error) =>
        Invariant($"price {price:G8}, error ") + (error is double known ? Invariant($"{known:0.0e0}") : "not estimated");

    /// <summary>Nothing for a good result. Each warning has a line.</summary>
    public static string Verdict(bool converged, IEnumerable<string> warnings) =>
        (converged ? "" : ", NOT CONVERGED") + string.Concat(warnings.Select(warning => $"{Environment.NewLine}warning: {warning}"));
}
