namespace FastBsde.Cli;

/// <summary>The numbers that a batch adds to each row. Without a flag that asks for more, they are those of the first release.</summary>
internal sealed class ResultColumns
{
    private static readonly string[] LaterHeaders = ["crossGamma", "theta", "status"];

    private readonly List<(string Header, Func<Solution, ImpliedParameter?, double?> Read)> _columns = [];

    /// <param name="file">The problem and its settings.</param>
    /// <param name="dimension">The largest that a row has.</param>
    /// <param name="implied">The name of the parameter that is implied, if one is.</param>
    /// <param name="bookHeaders">The book's own headers.</param>
    public ResultColumns(ProblemFile file, int dimension, string? implied, string[] bookHeaders)
    {
        Greek[] ofState =
        [
            .. Components("delta", dimension, solution => solution.Delta, solution => solution.DeltaErrors),
            .. Components("gamma", dimension, solution => solution.Gamma, solution => solution.GammaErrors),
        ];
        bool hasTolerance = file.Settings.GreeksTolerance is not null;
        Greek[] added = hasTolerance || file.Problem.Sensitivities is not null ? [.. Added(file.Problem, dimension, bookHeaders)] : [];

        Add("y0", solution => solution.Y0);
        Add("error", solution => solution.Error);
        Array.ForEach(ofState, greek => Add(greek.Header, greek.Value));
        if (file.Settings.Bounds)
        {
            Add("lower", solution => solution.Bounds?.Lower);
            Add("upper", solution => solution.Bounds?.Upper);
        }

        foreach ((int index, Unknown unknown) in file.Problem.Unknowns.Index())
        {
            bool isTaken = bookHeaders.Concat(Headers).Concat(LaterHeaders).Contains(unknown.Name, StringComparer.OrdinalIgnoreCase);
            Add(isTaken ? unknown.Name + " value" : unknown.Name, solution => solution.Unknowns[index]);
            Add(unknown.Name + " error", solution => solution.UnknownErrors?[index]);
        }

        Array.ForEach(added, greek => Add(greek.Header, greek.Value));
        foreach (Greek greek in hasTolerance ? [.. ofState, .. added] : Array.Empty<Greek>())
            Add(greek.Header + " error", greek.Error);
        if (implied is null)
            return;
        _columns.Add(($"implied {implied}", (_, result) => result?.Value));
        _columns.Add(($"implied {implied} error", (_, result) => result?.Error));
    }

    public IEnumerable<string> Headers => _columns.Select(column => column.Header);

    public int Count => _columns.Count;

    /// <summary>A number that is not known leaves its cell empty.</summary>
    public void Write(Solution? solution, ImpliedParameter? implied, Span<string> cells)
    {
        for (int i = 0; i < _columns.Count; i++)
        {
            double? number = solution is null ? null : _columns[i].Read(solution, implied);
            cells[i] = CsvWriter.Cell(number is double known && double.IsFinite(known) ? known : null);
        }
    }

    private static IEnumerable<Greek> Components(
        string name, int dimension, Func<Solution, IReadOnlyList<double>> values, Func<Solution, IReadOnlyList<double>?> errors) =>
        Enumerable.Range(0, dimension).Select(j => new Greek(
            dimension == 1 ? name : Invariant($"{name}{j + 1}"), solution => At(values(solution), j), solution => At(errors(solution), j)));

    private static IEnumerable<Greek> Added(Problem problem, int dimension, string[] bookHeaders)
    {
        if (dimension == 2)
            yield return new("crossGamma", solution => solution.CrossGamma, solution => solution.CrossGammaError);
        if (problem.Sensitivities is null)
            yield break;

        // Heston's long variance is often called theta.
        string theta = bookHeaders.Contains("theta", StringComparer.OrdinalIgnoreCase) ? "d/t" : "theta";
        yield return new(theta, solution => solution.Theta, solution => solution.ThetaError);
        foreach (Parameter parameter in problem.Sensitivities)
        {
            yield return new(
                "d/" + parameter.Name,
                solution => At(solution.Sensitivities, solution.IndexOfSensitivity(parameter.Name!)),
                solution => At(solution.SensitivityErrors, solution.IndexOfSensitivity(parameter.Name!)));
        }
    }

    private static double? At(IReadOnlyList<double>? values, int? index) => index < values?.Count ? values![index.Value] : null;

    private void Add(string header, Func<Solution, double?> read) => _columns.Add((header, (solution, _) => read(solution)));

    private sealed record Greek(string Header, Func<Solution, double?> Value, Func<Solution, double?> Error);
}
