namespace FastBsde.Cli;

/// <summary>
/// Prices rows on one thread, with its own copy of the problem. Every row sets every column, so none sees its neighbours.
/// </summary>
internal sealed class RowPricer(Book book, ProblemFile file, int dimension, bool withBounds, int threads)
{
    public const string Ok = "ok";

    private Settings? _settings;
    private Solver? _solver;
    private Solution? _solution;

    public IEnumerable<string> Header() =>
    [
        .. book.Columns, "y0", "error", .. Numbered("delta"), .. Numbered("gamma"),
        .. withBounds ? ["lower", "upper"] : Array.Empty<string>(), "status",
    ];

    /// <summary>The row's cells and results. The last cell is its status.</summary>
    public (string[] Cells, IReadOnlyList<string> Warnings) Price(Record row, CancellationToken cancellation)
    {
        Solution? solution = null;
        string? fault;
        try
        {
            book.Apply(row, file);
            if (_solver is null || !ReferenceEquals(file.Settings, _settings))
                (_solver, _settings) = (new Solver(file.Settings with { Threads = threads }), file.Settings);
            solution = _solution = _solver.Solve(file.Problem, _solution, null, cancellation);
            fault = solution.Converged ? null : string.Join(' ', solution.Warnings);
        }
        catch (Exception failure) when (failure is InvalidProblemException or NumericalException)
        {
            fault = failure.Message;
        }

        double?[] bounds = withBounds ? [solution?.Bounds?.Lower, solution?.Bounds?.Upper] : [];
        double?[] numbers = [solution?.Y0, solution?.Error, .. Components(solution?.Delta), .. Components(solution?.Gamma), .. bounds];
        string[] cells =
        [
            .. book.Columns.Select((_, i) => row.Cells.ElementAtOrDefault(i) ?? ""),
            .. numbers.Select(CsvWriter.Cell),
            fault is null ? Ok : Invariant($"line {row.Line}: {fault}"),
        ];
        return (cells, fault is null ? solution!.Warnings : []);
    }

    private IEnumerable<string> Numbered(string name) =>
        Enumerable.Range(1, dimension).Select(number => dimension == 1 ? name : Invariant($"{name}{number}"));

    private IEnumerable<double?> Components(IReadOnlyList<double>? values) =>
        Enumerable.Range(0, dimension).Select(j => j < values?.Count ? values[j] : (double?)null);
}
