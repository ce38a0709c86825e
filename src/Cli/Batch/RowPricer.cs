namespace FastBsde.Cli;

/// <summary>A row of the output as a line of CSV, whose last cell is its status, and the line of the book on which it starts.</summary>
internal sealed record PricedRow(string Text, int Line, RowOutcome Outcome, string[] Warnings);

/// <summary>
/// Prices rows on one thread, with its own copy of the problem. Every row sets every column, so none sees its neighbours.
/// </summary>
internal sealed class RowPricer(Book book, ProblemFile file, ResultColumns columns, ImplyFlag? imply, int threads) : IDisposable
{
    private readonly CsvLines _csv = new();
    private Settings? _settings;
    private Solver? _solver;
    private Solution? _solution;

    public string Header() => _csv.Of([.. book.Headers, .. columns.Headers, "status"]);

    public void Dispose() => _csv.Dispose();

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
            return Result(row, _solution, outcome, outcome == RowOutcome.Ok ? [] : [.. warnings, .. _solution.Notes], implied);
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
        string[] cells = new string[book.Headers.Length + columns.Count + 1];
        for (int i = 0; i < book.Headers.Length; i++)
            cells[i] = row[i];
        columns.Write(solution, implied, cells.AsSpan(book.Headers.Length));
        cells[^1] = status;
        return new PricedRow(_csv.Of(cells), row.Line, outcome, outcome == RowOutcome.Warned ? remarks : []);
    }
}
