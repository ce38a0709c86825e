using FastBsde.Problems;

namespace FastBsde;

/// <summary>How one backward step is taken.</summary>
public enum Scheme
{
    /// <summary>The paper's regress-later scheme (S.II). First order in the time step.</summary>
    RegressLater,

    /// <summary>Regress-later of second order in the time step.</summary>
    RegressLater2,

    /// <summary>The paper's implicit regress-now scheme (S.I). Past one dimension, or with features, it regresses on features.</summary>
    RegressNow,
}

/// <summary>The functions that are fitted.</summary>
public enum Basis
{
    /// <summary>Hermite polynomials; in several variables, their products by total degree.</summary>
    Hermite,

    /// <summary>Generalised Laguerre polynomials, in one dimension.</summary>
    Laguerre,

    /// <summary>Cubic B-splines, in one or two dimensions.</summary>
    Spline,
}

/// <summary>Where the fit's points lie.</summary>
public enum Sampling
{
    /// <summary>On plain random paths, as in the paper.</summary>
    Paths,

    /// <summary>Stratified, wider than the state's law, and weighted.</summary>
    Wide,

    /// <summary>On paths from scrambled Sobol points, for the regress-now scheme on features.</summary>
    Sobol,
}

/// <summary>How the state moves over one step.</summary>
public enum Forward
{
    /// <summary>Exactly, for Brownian motion, Black-Scholes and Ornstein-Uhlenbeck.</summary>
    Exact,

    /// <summary>By an Euler step, as in the paper.</summary>
    Euler,

    /// <summary>From the model's generator, to a high order, for wide splines.</summary>
    Generator,
}

/// <summary>
/// How to solve. The solver chooses whatever is null. With <see cref="Functions"/>, <see cref="Paths"/> and
/// <see cref="Steps"/> (or <see cref="Times"/>) all given, there is one solve, no search and no error estimate.
/// </summary>
public sealed record Settings
{
    /// <summary>
    /// The absolute error wanted in Y0. The default is 1e-4 (1e-3 past one dimension) of the larger of |Y0| and the
    /// terminal value's standard deviation.
    /// </summary>
    public double? Tolerance { get; init; }

    /// <summary>
    /// The relative error wanted in delta, gamma and any sensitivities, such as 1e-3. Without it the search stops once Y0 is good enough.
    /// A Greek counts as at least so large that a usual move changes Y0 by 1% of its spread.
    /// </summary>
    public double? GreeksTolerance { get; init; }

    /// <summary>The backward step.</summary>
    public Scheme? Scheme { get; init; }

    /// <summary>The functions that are fitted.</summary>
    public Basis? Basis { get; init; }

    /// <summary>Where the points lie.</summary>
    public Sampling? Sampling { get; init; }

    /// <summary>The forward step. The default is exact where it can be, and else the generator where that can be.</summary>
    public Forward? Forward { get; init; }

    /// <summary>The number of basis functions, k.</summary>
    public int? Functions { get; init; }

    /// <summary>The number of points at each step, M. Wide splines take the largest whole number for each knot interval.</summary>
    public int? Paths { get; init; }

    /// <summary>The number of time steps, N. It is raised to hold every exercise date, and to an even number for extrapolation.</summary>
    public int? Steps { get; init; }

    /// <summary>
    /// A time grid of your own, ascending, in place of <see cref="Steps"/>. Time 0, maturity and exercise dates are added.
    /// </summary>
    public IReadOnlyList<double>? Times { get; init; }

    /// <summary>The seed of the random numbers.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>The most threads to use; the default is every core. Results do not depend on it.</summary>
    public int? Threads { get; init; }

    /// <summary>Whether to compute <see cref="Solution.Bounds"/>. It takes Bermudan exercise and a driver that only discounts.</summary>
    public bool Bounds { get; init; }

    /// <summary>States that a one-dimensional surface must cover at time 0, such as a ladder of spots.</summary>
    public Interval? Cover { get; init; }

    /// <summary>The most working memory, in bytes. A request beyond it is refused before that memory is allocated.</summary>
    public long MemoryLimit { get; init; } = 1L << 30;

    /// <summary>
    /// The most work that the search may do, in nominal seconds on one core. It is counted from the sizes of the solves,
    /// not from a clock, so that results repeat. Bumped solves for Greeks may take as much again.
    /// </summary>
    public double Budget { get; init; } = 10;

    /// <summary>Only the settings that differ from the defaults.</summary>
    public override string ToString()
    {
        var usual = new Settings();
        (string Name, object? Value)[] all =
        [
            (nameof(Tolerance), Tolerance), (nameof(GreeksTolerance), GreeksTolerance), (nameof(Scheme), Scheme), (nameof(Basis), Basis),
            (nameof(Sampling), Sampling), (nameof(Forward), Forward), (nameof(Functions), Functions), (nameof(Paths), Paths),
            (nameof(Steps), Steps), (nameof(Times), Times is null ? null : Words.List(Times)),
            (nameof(Seed), Seed == usual.Seed ? null : Seed), (nameof(Threads), Threads), (nameof(Bounds), Bounds ? "true" : null),
            (nameof(Cover), Cover is (double lower, double upper) ? Invariant($"{lower} to {upper}") : null),
            (nameof(MemoryLimit), MemoryLimit == usual.MemoryLimit ? null : MemoryLimit),
            (nameof(Budget), Budget == usual.Budget ? null : Budget),
        ];
        string[] given = [.. all.Where(one => one.Value is not null).Select(one => Invariant($"{one.Name} = {one.Value}"))];
        return given.Length == 0 ? "Settings { all defaults }" : $"Settings {{ {string.Join(", ", given)} }}";
    }

    internal static string? PathShortage(int? paths, int? functions) =>
        paths < functions ? Invariant($"paths is {paths}, but a fit needs at least as many paths as its {functions} functions.") : null;

    internal void Check()
    {
        if (Tolerance is double tolerance)
            new Parameter(tolerance).Positive("tolerance");
        if (GreeksTolerance is double relative)
            new Parameter(relative).Checked("the Greeks' tolerance", double.Epsilon, Math.BitDecrement(1), "a share above 0 and below 1");
        new Parameter(Budget).Positive("budget");
        new Parameter(MemoryLimit).Positive("the memory limit");
        Limits.Check("functions", Functions, 1, Limits.Functions);
        Limits.Check("paths", Paths, 1, Limits.Paths);
        Limits.Check("steps", Steps, 1, Limits.Steps);
        Limits.Check("threads", Threads, 1, 4096);
        Limits.Check("the number of times", Times?.Count, 1, Limits.Steps);
        bool areNamed = Enum.IsDefined(Scheme ?? default) && Enum.IsDefined(Basis ?? default)
            && Enum.IsDefined(Sampling ?? default) && Enum.IsDefined(Forward ?? default);
        if (!areNamed)
            throw new InvalidProblemException("scheme, basis, sampling and forward must each be one of their named values.");
        if (PathShortage(Paths, Functions) is string shortage)
            throw new InvalidProblemException(shortage);
        if (Times is not null && Steps is not null)
            throw new InvalidProblemException("Give steps or times, not both.");
        for (int i = 0; i < Times?.Count; i++)
        {
            if (!(Times[i] >= 0) || (i > 0 && Times[i] <= Times[i - 1]))
                throw new InvalidProblemException(Invariant($"times must ascend from 0 or later, but number {i + 1} is {Times[i]}."));
        }

        if (Cover is Interval cover && !(double.IsFinite(cover.Lower) && double.IsFinite(cover.Upper) && cover.Lower <= cover.Upper))
            throw new InvalidProblemException(
                Invariant($"cover must be two finite states, the lower first, but is {cover.Lower} and {cover.Upper}."));
    }
}
