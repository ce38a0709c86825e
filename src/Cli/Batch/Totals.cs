namespace FastBsde.Cli;

/// <summary>One line of totals: how many trades it adds and leaves out, and a number for each heading, which may be NaN.</summary>
internal sealed record TotalLine(string Name, long Trades, long Unpriced, double[] Numbers);

/// <summary>Adds up a book's positions for each product and each scenario. Rows come in the book's order, so the sums repeat.</summary>
internal sealed class Totals
{
    private const string All = "all";

    private readonly BatchJob _job;
    private readonly Dictionary<Product, Sums> _byProduct;
    private readonly Sums[] _byScenario;

    public Totals(BatchJob job)
    {
        _job = job;
        _byProduct = job.Book.Columns.Products.ToDictionary(product => product, _ => new Sums(job.Results));
        _byScenario = [.. Enumerable.Range(0, 1 + job.Scenarios.Length).Select(_ => new Sums(job.Results))];
        string[] gain = job.Results.ProfitAndLoss is null ? [] : ["pnl"];
        Headings = ["value", "error", .. gain, .. job.Results.Additive.Select(column => job.Results.Headers[column])];
    }

    public string[] Headings { get; }

    /// <summary>With a folder, a line for each product. Then the whole book, and then that under each scenario.</summary>
    public IEnumerable<TotalLine> Lines =>
    [
        .. _job.Book.Columns.Product is null ? [] : _byProduct.Select(pair => pair.Value.ToLine(pair.Key.Name)),
        _byScenario[0].ToLine(All),
        .. _job.Scenarios.Select((scenario, i) => _byScenario[i + 1].ToLine($"{All}, {scenario.Name}")),
    ];

    /// <summary>Takes a row's numbers under the base and each scenario, where it has them.</summary>
    public void Add(Position? position, IEnumerable<double[]?> numbers)
    {
        foreach ((int scenario, double[]? own) in numbers.Index())
        {
            _byScenario[scenario].Add(own, position?.Quantity ?? 0);
            if (scenario == 0 && position is var (product, quantity))
                _byProduct[product].Add(own, quantity);
        }
    }

    /// <summary>Takes the rows that an earlier run has written, without their header. Their numbers read back exactly.</summary>
    public void AddWritten(IEnumerable<string[]> lines)
    {
        foreach ((string[][] written, Record row) in lines.Chunk(_byScenario.Length).Zip(_job.Book.Table.Rows))
        {
            if (_job.Book.AsTotal(row) == TotalEvidence.Figures)
                continue;
            double[][] numbers = Array.ConvertAll(written, cells => Array.ConvertAll(cells[_job.FirstResult..^1], _job.Format.NumberIn));
            Add(new OpenRow(_job, row).Trade?.Position, numbers.Select(own => double.IsNaN(own[ResultColumns.Y0]) ? null : own));
        }
    }

    private sealed class Sums(ResultColumns columns)
    {
        // A Greek that no trade has stays NaN.
        private readonly double[] _additive = [.. columns.Additive.Select(_ => double.NaN)];
        private long _trades, _unpriced;
        private double _value, _error, _gain;

        public void Add(double[]? numbers, double quantity)
        {
            if (numbers is null)
            {
                _unpriced++;
                return;
            }

            _trades++;
            _value += quantity * numbers[ResultColumns.Y0];

            // Errors of like trades have like signs, so they add, and do not cancel as noise would.
            _error += Math.Abs(quantity) * numbers[ResultColumns.Error];
            _gain += columns.ProfitAndLoss is int gain ? numbers[gain] : 0;
            for (int i = 0; i < _additive.Length; i++)
            {
                if (numbers[columns.Additive[i]] is double number && double.IsFinite(number))
                    _additive[i] = (double.IsNaN(_additive[i]) ? 0 : _additive[i]) + (quantity * number);
            }
        }

        public TotalLine ToLine(string name)
        {
            double[] gain = columns.ProfitAndLoss is null ? [] : [_gain];
            return new TotalLine(name, _trades, _unpriced, [_value, _error, .. gain, .. _additive]);
        }
    }
}
