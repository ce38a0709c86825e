namespace FastBsde.Cli;

/// <summary>A trade's result under the base or one scenario. If it has a price, it has a number for each result's column.</summary>
internal sealed record Valuation(double[]? Numbers, RowOutcome Outcome, string[] Remarks)
{
    public static Valuation Failed(string reason) => new(null, RowOutcome.Failed, [reason]);
}

/// <summary>Prices trades on one thread, with its own copies of the products. No trade sees another.</summary>
internal sealed class TradePricer(ResultColumns columns, int threads)
{
    // Each solver keeps the memory of its largest solve.
    private const int MostSolvers = 8;

    private const string Outgrown = "The base's settings do not suit this scenario, so it has its own, and pnl has the errors of both.";
    private const string DoubtedBase = "See the base's status too, since pnl rests on its price.";

    private readonly Dictionary<Product, ProblemFile> _files = [];
    private readonly Dictionary<Settings, Solver> _solvers = [];
    private (Settings Settings, Solver Solver)? _last;
    private Solution? _base, _moved;

    /// <summary>The trade as it stands, and then under the moves of each scenario.</summary>
    public Valuation[] Price(Trade trade, Move[][] scenarios, CancellationToken cancellation)
    {
        var valuations = new Valuation[1 + scenarios.Length];
        try
        {
            if (!_files.TryGetValue(trade.Product, out ProblemFile? file))
                _files[trade.Product] = file = trade.Product.Source.Open();
            trade.ApplyTo(file);
            (Solver solver, ImpliedParameter? implied) = (SolverFor(file.Settings), null);
            if (trade.Price is double price)
                (_base, implied) = ImplyFlag.Solve(columns.Shape.Implied!, solver, file, price, _base, cancellation);
            else
                _base = solver.Solve(file.Problem, _base, null, cancellation);
            valuations[0] = Judge(_base, columns.Read(_base, implied), trade.Warnings);
            columns.AddPosition(valuations[0].Numbers!, trade.Quantity, _base.Y0);
            if (scenarios.Length > 0)
                PriceScenarios(new Basis(trade, file, solver, implied, valuations[0]), scenarios, valuations.AsSpan(1), cancellation);
        }
        catch (Exception failure) when (IsOfTrade(failure))
        {
            Array.Fill(valuations, Failure(failure));
        }

        return valuations;
    }

    private static bool IsOfTrade(Exception failure) =>
        failure.GetBaseException() is not (OperationCanceledException or OutOfMemoryException);

    private static Valuation Judge(Solution solution, double[] numbers, string[] doubts)
    {
        string[] warnings = doubts.Length == 0 ? [.. solution.Warnings] : [.. doubts.Union(solution.Warnings)];
        RowOutcome outcome = !solution.Converged ? RowOutcome.Failed : warnings.Length > 0 ? RowOutcome.Warned : RowOutcome.Ok;
        return new Valuation(numbers, outcome, outcome == RowOutcome.Ok ? [] : [.. warnings.Union(solution.Notes)]);
    }

    // A fault of the tool's own costs one row too, but leaves nothing behind that can be trusted.
    private Valuation Failure(Exception failure)
    {
        if (failure is InvalidProblemException or NumericalException)
            return Valuation.Failed(failure.Message);
        _solvers.Clear();
        _files.Clear();
        _last = null;
        return Valuation.Failed(Tool.InternalError(failure));
    }

    private Solver SolverFor(Settings settings)
    {
        if (ReferenceEquals(settings, _last?.Settings))
            return _last.Value.Solver;
        if (!_solvers.TryGetValue(settings, out Solver? solver))
        {
            if (_solvers.Count == MostSolvers)
                _solvers.Clear();
            _solvers[settings] = solver = new Solver(settings with { Threads = threads });
        }

        _last = (settings, solver);
        return solver;
    }

    private void PriceScenarios(Basis basis, Move[][] scenarios, Span<Valuation> valuations, CancellationToken cancellation)
    {
        bool holds = _base!.Error is not null;
        using var atImplied = new MovedFile(basis.File, basis.Implied is var (name, value, _) ? [new Move(name, MoveKind.Set, value)] : []);
        atImplied.Apply();
        for (int i = 0; i < valuations.Length; i++)
        {
            try
            {
                using var moved = new MovedFile(basis.File, scenarios[i]);
                valuations[i] = moved.Apply() ? PriceMoved(basis, holds, cancellation) : basis.Valuation;
            }
            catch (Exception failure) when (IsOfTrade(failure))
            {
                valuations[i] = Failure(failure);
            }
        }
    }

    // A reprice is smooth but has no error, and settings that suited the base may not suit a far move. A search of its own shows both.
    private Valuation PriceMoved(Basis basis, bool holds, CancellationToken cancellation)
    {
        _moved = SolverFor(basis.File.Settings).Solve(basis.File.Problem, _moved, null, cancellation);
        double[] numbers = columns.Read(_moved, basis.Implied);
        string[] doubts = basis.IsDoubted ? [.. basis.Trade.Warnings, DoubtedBase] : basis.Trade.Warnings;
        if (holds && _moved is { Error: double error, Tolerance: > 0 and double tolerance })
        {
            double held = HeldPrice(basis, cancellation), gap = Math.Abs(held - _moved.Y0);

            // The held price stands unless it is shown to miss the tolerance.
            if (gap <= error + tolerance)
                (numbers[ResultColumns.Y0], numbers[ResultColumns.Error]) = (held, gap + error);
            else
                doubts = [.. doubts, Outgrown];
        }

        columns.AddPosition(numbers, basis.Trade.Quantity, basis.Valuation.Numbers![ResultColumns.Y0]);
        Valuation valuation = Judge(_moved, numbers, doubts);
        return basis.Valuation.Outcome == RowOutcome.Failed ? valuation with { Outcome = RowOutcome.Failed } : valuation;
    }

    // NaN where the settings cannot be held at all, as when the move changes the number of dates.
    private double HeldPrice(Basis basis, CancellationToken cancellation)
    {
        try
        {
            return basis.Solver.Reprice(_base!, cancellation).Y0;
        }
        catch (Exception failure) when (failure is InvalidProblemException or NumericalException)
        {
            return double.NaN;
        }
    }

    /// <summary>A trade as it stands, from which each scenario moves.</summary>
    private sealed record Basis(Trade Trade, ProblemFile File, Solver Solver, ImpliedParameter? Implied, Valuation Valuation)
    {
        /// <summary>Whether its solve gave reason for doubt, besides the way in which its row was read.</summary>
        public bool IsDoubted => Valuation.Outcome == RowOutcome.Failed || Valuation.Remarks.Length > Trade.Warnings.Length;
    }
}
