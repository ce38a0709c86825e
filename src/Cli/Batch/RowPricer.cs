namespace FastBsde.Cli;

/// <summary>A row of the output, whose last cell is its status.</summary>
internal sealed record PricedRow(string[] Cells, RowOutcome Outcome, string[] Warnings);

/// <summary>
/// Prices rows on one thread, with its own copy of the problem. Every row sets every column, so none sees its neighbours.
/// </summary>
internal sealed class RowPricer(Book book, ProblemFile file, ResultColumns columns, ImplyFlag? imply, int threads)
{
    private Settings? _settings;
    private Solver? _solver;
    private Solution? _solution;

    public IEnumerable<string> Header() => [.. book.Headers, .. columns.Headers, "status"];

    public PricedRow Price(Record row, CancellationToken cancellation)
    {
        switch (book.AsTotal(row))
        {
            case TotalEvidence.Figures:
                return Result(row, null, RowOutcome.Total, ["the row is a total of other rows, and is not priced."]);
            case TotalEvidence.Label:
                return Result(
                    row, null, RowOutcome.Failed, ["the row looks like a total, and is not priced. If it is a trade, rename it."]);
        }

        try
        {
            book.Apply(row, file);
            if (_solver is null || !ReferenceEquals(file.Settings, _settings))
                (_solver, _settings) = (new Solver(file.Settings with { Threads = threads }), file.Settings);
            ImpliedParameter? implied = null;
            if (imply is null)
                _solution = _solver.Solve(file.Problem, _solution, null, cancellation);
            else
                (_solution, implied) = imply.Solve(_solver, file, book.PriceOf(row, imply), _solution, cancellation);
            string[] warnings = [.. book.Warnings(row), .. _solution.Warnings];
            RowOutcome outcome = !_solution.Converged ? RowOutcome.Failed : warnings.Length > 0 ? RowOutcome.Warned : RowOutcome.Ok;
            return Result(row, _solution, outcome, [.. warnings, .. _solution.Notes], implied);
        }
        catch (Exception failure) when (failure is InvalidProblemException or NumericalException)
        {
            return Result(row, null, RowOutcome.Failed, [failure.Message]);
        }
    }

    private PricedRow Result(Record row, Solution? solution, RowOutcome outcome, string[] remarks, ImpliedParameter? implied = null)
    {
        string status = outcome switch
        {
            RowOutcome.Ok => "ok",
            RowOutcome.Warned => "warning: " + string.Join(' ', remarks),
            _ => Invariant($"line {row.Line}: {string.Join(' ', remarks)}"),
        };
        return new PricedRow(
            [.. book.Headers.Select((_, i) => row[i]), .. columns.Cells(solution, implied), status],
            outcome,
            outcome == RowOutcome.Warned ? remarks : []);
    }
}
