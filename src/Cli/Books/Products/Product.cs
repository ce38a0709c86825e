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
    }

    public string Name { get; }

    /// <summary>Opens copies that a thread may change.</summary>
    public ProblemSource Source { get; }

    /// <summary>A copy that keeps the defaults.</summary>
    public ProblemFile File { get; }

    public Settings Settings { get; }

    public BookParameter[] Parameters { get; }

    public IReadOnlyDictionary<string, double> Labels => File.Labels;

    public ValuationDate? Today => File.Today;

    public BookParameter? Find(string parameter) => _named.GetValueOrDefault(parameter);
}
