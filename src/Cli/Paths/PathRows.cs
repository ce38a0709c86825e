namespace FastBsde.Cli;

/// <summary>Turns each row of paths into a row of results: its own cells, the value and the hedge, each decision, and a status.</summary>
internal sealed class PathRows
{
    private readonly SavedSolution _saved;
    private readonly PathColumns _columns;
    private readonly char _separator;
    private readonly double[] _numbers, _dates;

    // Rows may come in the order of their times, with the paths interleaved.
    private readonly Dictionary<string, double> _lastTimes = [];
    private DecimalMarks _proven;

    public PathRows(SavedSolution saved, PathColumns columns, char separator)
    {
        (_saved, _columns, _separator, _numbers) = (saved, columns, separator, new double[columns.Inputs.Length]);
        _proven = separator == ',' ? DecimalMarks.Point : DecimalMarks.None;
        _dates = [.. saved.Choices.SelectMany(choice => choice.Dates).Distinct().Order()];
        IEnumerable<string> OfEach(string name) => Dimension == 1 ? [name] : [name + "1", name + "2"];
        string[] greeks = [.. OfEach("delta"), .. OfEach("gamma")];
        string[] results =
        [
            .. saved.HasValues ? ["value", "error", .. greeks, .. OfEach("z"), .. greeks.Select(name => name + " error")] : (string[])[],
            .. saved.Choices.Select(choice => choice.Name),
            "status",
        ];
        bool IsTaken(string name) => columns.Headers.Contains(name, StringComparer.OrdinalIgnoreCase);
        Headers = [.. columns.Headers, .. results.Select(name => IsTaken(name) ? "saved_" + name : name)];
    }

    public string[] Headers { get; }

    public long Count { get; private set; }

    public long Warned { get; private set; }

    public long Failed { get; private set; }

    private int Dimension => _saved.Start.Count;

    public List<string> Answer(Record row)
    {
        Count++;
        List<string> cells = new(Headers.Length);
        for (int column = 0; column < _columns.Headers.Length; column++)
            cells.Add(row[column]);
        string? fault = Read(row) ?? AddResults(row, cells);
        if (fault is null)
            return cells;
        Failed++;
        cells.AddRange(Enumerable.Repeat("", Headers.Length - 1 - cells.Count));
        cells.Add("error: " + fault);
        return cells;
    }

    // Returns what is wrong with the row, if anything.
    private string? Read(Record row)
    {
        if (row.Fault is not null)
            return row.Fault;
        if (row.Cells.Skip(_columns.Headers.Length).Any(cell => cell.Length > 0))
            return "the row has more cells than the header.";
        if (row[_columns.Inputs[0]] is var time && !CellNumber.IsPlain(time) && (DateText.IsDate(time) || DateText.IsTime(time)))
            return $"the time is '{time}', but must be a number of years from the day of the solve.";
        try
        {
            foreach (int column in _columns.Inputs)
                _proven |= CellNumber.Evidence(row[column]);
            foreach ((int i, int column) in _columns.Inputs.Index())
                _numbers[i] = CellNumber.Read(_columns.Headers[column], row[column], _separator, _proven);
            return null;
        }
        catch (InvalidProblemException failure)
        {
            return failure.Message;
        }
    }

    // Adds nothing, and says why, if the point is not covered.
    private string? AddResults(Record row, List<string> cells)
    {
        double time = _numbers[0];
        ReadOnlySpan<double> state = _numbers.AsSpan(1, Dimension), memory = _numbers.AsSpan(1 + Dimension);
        List<string> warnings = SkippedDate(_columns.Path is int path ? row[path] : null, time) is double skipped
            ? [Invariant($"the path has no row at {skipped}, where a choice is open.")]
            : [];
        if (_saved.CoverageAt(time, state, memory) is var coverage and not Coverage.Covered)
            return Explain(coverage);
        if (_saved.HasValues && AddValues(_saved.At(time, state, memory), cells))
            warnings.Add("the value is rough here, as its error shows.");
        for (int choice = 0; choice < _saved.Choices.Count; choice++)
        {
            Decision decision = _saved.Decide(time, state, memory, choice);
            cells.Add(!decision.IsOpen ? "closed" : decision.Exercise ? "exercise" : "hold");
            if (decision.IsRough)
                warnings.Add("few of the solve's paths came this far, so the decision may be wrong.");
            if (decision.Doubt > _saved.Tolerance)
                warnings.Add(Invariant($"the decision on {_saved.Choices[choice].Name} is close, and may lose {decision.Doubt:0.0e0}."));
        }

        if (!_saved.Converged)
            warnings.Add("the solve had not converged.");
        Warned += warnings.Count > 0 ? 1 : 0;
        cells.Add(warnings.Count == 0 ? "ok" : "warning: " + string.Join(" Also, ", warnings));
        return null;
    }

    private string Explain(Coverage coverage) => coverage switch
    {
        Coverage.TimeOutside => Invariant($"the time is not covered. It must be from 0 to the maturity, {_saved.Maturity}."),
        Coverage.StateOutside => "the state is not covered, being too far from where the model's paths go by this time."
            + (Dimension == 1 ? " A solve with --cover saves more states." : ""),
        _ => "the memory is not covered. The contract cannot have it at this time, or it is too far out.",
    };

    // Returns whether the point is rough.
    private bool AddValues(in SavedPoint point, List<string> cells)
    {
        cells.Add(CsvWriter.Cell(point.Y));
        cells.Add(CsvWriter.Cell(point.Error));
        for (int j = 0; j < Dimension; j++)
            cells.Add(CsvWriter.Cell(point.Delta(j)));
        for (int j = 0; j < Dimension; j++)
            cells.Add(CsvWriter.Cell(point.Gamma(j)));
        for (int j = 0; j < Dimension; j++)
            cells.Add(CsvWriter.Cell(point.Z(j)));
        for (int j = 0; j < Dimension; j++)
            cells.Add(CsvWriter.Cell(point.DeltaError(j)));
        for (int j = 0; j < Dimension; j++)
            cells.Add(CsvWriter.Cell(point.GammaError(j)));
        return point.IsRough;
    }

    // A path whose times miss a date would never be told to exercise there.
    private double? SkippedDate(string? path, double time)
    {
        if (path is null || _dates.Length == 0)
            return null;
        double earlier = _lastTimes.GetValueOrDefault(path, double.NaN), slack = _saved.DateSlack;
        _lastTimes[path] = time;
        int found = Array.BinarySearch(_dates, earlier + slack), next = found >= 0 ? found + 1 : ~found;
        return earlier < time && next < _dates.Length && _dates[next] < time - slack ? _dates[next] : null;
    }
}
