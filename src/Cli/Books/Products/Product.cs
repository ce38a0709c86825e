namespace FastBsde.Cli;

/// <summary>A problem file by which rows of a book are priced, with the command's flags applied.</summary>
internal sealed class Product
{
    private readonly Dictionary<string, BookParameter> _named;

    /// <exception cref="InvalidProblemException">The file or a flag is not valid.</exception>
    public Product(string name, ProblemSource source)
    {
        (Name, Source, File) = (name, source, source.Open());
        Settings = new Solver(File.Settings).Settings;
        Parameters = BookParameter.AllOf(File);
        _named = Parameters.ToDictionary(parameter => parameter.Name);
        Labelled = Array.FindAll(Parameters, parameter => Labels.ContainsKey(parameter.Default.Trim()));
    }

    public string Name { get; }

    /// <summary>Opens copies that a thread may change.</summary>
    public ProblemSource Source { get; }

    /// <summary>A copy that keeps the defaults.</summary>
    public ProblemFile File { get; }

    public Settings Settings { get; }

    public BookParameter[] Parameters { get; }

    /// <summary>Those that the file gives as a label.</summary>
    public BookParameter[] Labelled { get; }

    /// <summary>Says which flag it does not follow, if there is one.</summary>
    public string? Note { get; private init; }

    public IReadOnlyDictionary<string, double> Labels => File.Labels;

    public ValuationDate? Today => File.Today;

    /// <summary>One of a folder's products. It goes without <c>--bounds</c> if it cannot have them.</summary>
    public static Product AmongOthers(string name, ProblemSource source)
    {
        var product = new Product(name, source);
        ProblemSource unbounded = source with { Overrides = [.. source.Overrides.Where(flag => flag.Name != "bounds")] };
        return product.Settings.Bounds && unbounded.Overrides.Count < source.Overrides.Count && product.Refusal() is string reason
            ? new Product(name, unbounded) { Note = $"{name} is priced without bounds. {reason}" }
            : product;
    }

    public BookParameter? Find(string parameter) => _named.GetValueOrDefault(parameter);

    // The solver refuses what it cannot do before its first step, so that is as far as it need go.
    private string? Refusal()
    {
        using var stop = new FirstStep();
        try
        {
            new Solver(Settings).Solve(File.Problem, progress: stop, cancellation: stop.Token);
            return null;
        }
        catch (Exception end) when (end is InvalidProblemException or NumericalException or OperationCanceledException)
        {
            return (end as InvalidProblemException)?.Message;
        }
    }

    private sealed class FirstStep : CancellationTokenSource, IProgress<SolveProgress>
    {
        public void Report(SolveProgress value) => Cancel();
    }
}
