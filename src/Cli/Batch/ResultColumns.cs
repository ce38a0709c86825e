namespace FastBsde.Cli;

/// <summary>The numbers that a batch adds to each row. Without a flag that asks for more, they are those of the first release.</summary>
/// <remarks>A number that a row lacks is NaN.</remarks>
internal sealed class ResultColumns
{
    public const int Y0 = 0, Error = 1;

    private static readonly string[] LaterHeaders = ["crossGamma", "theta", "status"];

    private readonly List<string> _headers = ["y0", "error"];
    private readonly List<int> _additive = [];
    private readonly List<Slot> _greeks = [];
    private readonly Slot[] _deltas, _gammas;
    private readonly Slot? _bounds, _crossGamma, _theta, _implied;
    private readonly Dictionary<string, Slot> _unknowns = [], _sensitivities = [];

    /// <param name="shape">Which numbers there are.</param>
    /// <param name="bookHeaders">The book's own headers, which those of the results avoid.</param>
    public ResultColumns(ResultShape shape, string[] bookHeaders)
    {
        bool hasSensitivities = shape.Sensitivities is not null;
        (Shape, _deltas, _gammas) = (shape, Components("delta", shape.Dimension), Components("gamma", shape.Dimension));
        _bounds = shape.HasBounds ? new Slot(Add("lower")) { Second = Add("upper") } : null;
        foreach (string name in shape.Unknowns)
        {
            bool isTaken = bookHeaders.Concat(_headers).Concat(LaterHeaders).Contains(name, StringComparer.OrdinalIgnoreCase);
            _unknowns[name] = new Slot(AddAdditive(isTaken ? name + " value" : name)) { Second = Add(name + " error") };
        }

        _crossGamma = shape.Dimension == 2 && (shape.HasGreekErrors || hasSensitivities) ? AddGreek("crossGamma") : null;

        // Heston's long variance is often called theta.
        _theta = hasSensitivities ? AddGreek(bookHeaders.Contains("theta", StringComparer.OrdinalIgnoreCase) ? "d/t" : "theta") : null;
        foreach (string name in shape.Sensitivities ?? [])
            _sensitivities[name] = AddGreek("d/" + name);
        foreach (Slot greek in shape.HasGreekErrors ? _greeks : [])
            greek.Second = Add(_headers[greek.First] + " error");
        if (shape.Implied is string implied)
            _implied = new Slot(Add($"implied {implied}")) { Second = Add($"implied {implied} error") };
        Value = shape.HasValue ? Add("value") : null;
        ProfitAndLoss = shape.HasProfitAndLoss ? Add("pnl") : null;
    }

    public ResultShape Shape { get; }

    public IReadOnlyList<string> Headers => _headers;

    /// <summary>The Greeks and the unknowns, whose multiples add up over a book as the price's do.</summary>
    public IReadOnlyList<int> Additive => _additive;

    public int? Value { get; }

    public int? ProfitAndLoss { get; }

    /// <summary>A solution's numbers, without those of the position.</summary>
    public double[] Read(Solution solution, ImpliedParameter? implied)
    {
        double[] numbers = new double[_headers.Count];
        Array.Fill(numbers, double.NaN);
        (numbers[Y0], numbers[Error]) = (solution.Y0, solution.Error ?? double.NaN);
        for (int j = 0; j < Math.Min(_deltas.Length, solution.Delta.Count); j++)
        {
            _deltas[j].Write(numbers, solution.Delta[j], solution.DeltaErrors?[j]);
            _gammas[j].Write(numbers, solution.Gamma[j], solution.GammaErrors?[j]);
        }

        _bounds?.Write(numbers, solution.Bounds?.Lower, solution.Bounds?.Upper);
        _crossGamma?.Write(numbers, solution.CrossGamma, solution.CrossGammaError);
        _theta?.Write(numbers, solution.Theta, solution.ThetaError);
        _implied?.Write(numbers, implied?.Value, implied?.Error);
        for (int i = 0; i < solution.Problem.Unknowns.Count; i++)
            _unknowns[solution.Problem.Unknowns[i].Name].Write(numbers, solution.Unknowns[i], solution.UnknownErrors?[i]);
        for (int i = 0; i < solution.Problem.Sensitivities?.Count; i++)
        {
            _sensitivities.GetValueOrDefault(solution.Problem.Sensitivities[i].Name!)
                ?.Write(numbers, solution.Sensitivities[i], solution.SensitivityErrors?[i]);
        }

        return numbers;
    }

    /// <summary>Adds the position's value, and its gain over the base.</summary>
    public void AddPosition(double[] numbers, double quantity, double basePrice)
    {
        // Adding 0 keeps a short position from showing -0.
        if (Value is int value)
            numbers[value] = (quantity * numbers[Y0]) + 0.0;
        if (ProfitAndLoss is int gain)
            numbers[gain] = (quantity * (numbers[Y0] - basePrice)) + 0.0;
    }

    private Slot[] Components(string name, int dimension) =>
        [.. Enumerable.Range(1, dimension).Select(j => AddGreek(dimension == 1 ? name : Invariant($"{name}{j}")))];

    private int Add(string header)
    {
        _headers.Add(header);
        return _headers.Count - 1;
    }

    private int AddAdditive(string header)
    {
        _additive.Add(Add(header));
        return _additive[^1];
    }

    private Slot AddGreek(string header)
    {
        _greeks.Add(new Slot(AddAdditive(header)));
        return _greeks[^1];
    }

    /// <summary>The columns of a number and perhaps of its companion, which as a rule is its error.</summary>
    private sealed class Slot(int first)
    {
        public int First => first;

        public int? Second { get; set; }

        public void Write(double[] numbers, double? number, double? companion)
        {
            numbers[first] = number ?? double.NaN;
            if (Second is int second && double.IsFinite(numbers[first]))
                numbers[second] = companion ?? double.NaN;
        }
    }
}
