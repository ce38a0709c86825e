namespace FastBsde.Cli;

/// <summary>The solves that converge makes: one size is varied, and the others are held.</summary>
/// <param name="Size">The name of the size that varies.</param>
/// <param name="Values">Its values, ascending.</param>
/// <param name="Given">The settings from the file and the flags.</param>
internal sealed record ConvergeStudy(string Size, int[] Values, Settings Given)
{
    private const int HeldFunctions = 6, HeldPaths = 16_384, HeldSteps = 32;

    // A comparison of the schemes doubles the steps so many times, from at least the first number, but stays within the second.
    private const int Doublings = 4, FewestSteps = 4, MostSteps = 4096;

    public static IReadOnlyDictionary<string, int[]> UsualValues { get; } = new Dictionary<string, int[]>
    {
        ["paths"] = [1024, 4096, 16_384, 65_536, 262_144],
        ["steps"] = [4, 8, 16, 32, 64],
        ["functions"] = [2, 3, 4, 6, 8],
    };

    /// <summary>If it is not null, the regress-later schemes take this many splines on wide points, in place of paths.</summary>
    public int? Splines { get; private init; }

    /// <summary>Whether the settings leave every size, the basis and the sampling open.</summary>
    public static bool AreOpen(Settings given) =>
        given is { Functions: null, Paths: null, Steps: null, Times: null, Basis: null, Sampling: null };

    /// <summary>
    /// The two regress-later schemes differ only in their error from the steps, which the noise of paths and the bias of a few polynomials
    /// hide. So this varies the steps, on the splines of a finer solve. Returns null if that had none.
    /// </summary>
    public static ConvergeStudy? OfSchemes(Solution fine, Settings given)
    {
        if (fine.Settings is not { Basis: Basis.Spline, Sampling: Sampling.Wide, Functions: int splines })
            return null;

        // Every date is a node, so fewer steps than dates would all be the same grid.
        var outline = new ContractOutline(fine.Problem);
        int periods = outline.Clauses.SelectMany(clause => clause.Dates).Append(outline.Maturity).Distinct().Count(date => date > 0);
        int first = periods * (int)Math.Ceiling((double)FewestSteps / periods);
        int[] steps = [.. Enumerable.Range(0, Doublings + 1).Select(doublings => first << doublings).Where(count => count <= MostSteps)];
        return steps.Length > 1 ? new ConvergeStudy("steps", steps, given) { Splines = splines } : null;
    }

    public Settings At(Scheme scheme, int value)
    {
        Settings onPaths = Given with
        {
            Scheme = scheme,
            Sampling = Given.Sampling ?? Sampling.Paths,
            Functions = Size == "functions" ? value : Given.Functions ?? HeldFunctions,
            Paths = Size == "paths" ? value : Given.Paths ?? HeldPaths,
            Steps = Size == "steps" ? value : Given.Times is null ? Given.Steps ?? HeldSteps : null,
            Times = Size == "steps" ? null : Given.Times,
            Bounds = false,
        };
        return IsOnSplines(scheme)
            ? onPaths with { Basis = Basis.Spline, Sampling = Sampling.Wide, Functions = Splines, Paths = null }
            : onPaths;
    }

    /// <summary>Nothing in such a solve is random, so one seed is enough.</summary>
    public bool IsOnSplines(Scheme scheme) => Splines is not null && scheme != Scheme.RegressNow;

    /// <summary>What is held, in words.</summary>
    public string Describe(IEnumerable<Scheme> schemes, int seeds)
    {
        Settings held = At(Scheme.RegressNow, Values[0]);
        (string Name, int? Count)[] sizes = [("functions", held.Functions), ("paths", held.Paths), ("steps", held.Steps), ("seeds", seeds)];
        sizes = Array.FindAll(sizes, size => size.Name != Size && size.Count is not null);
        string onPaths = string.Join(", ", sizes.Select(size => Invariant($"{size.Count:N0} {size.Name}")));
        return string.Join("; ", schemes.Select(scheme =>
            IsOnSplines(scheme) ? Invariant($"regress-later: {Splines:N0} splines")
            : Splines is null ? onPaths
            : "regress-now: " + onPaths).Distinct());
    }
}
