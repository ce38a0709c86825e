using System.Diagnostics.CodeAnalysis;
using FastBsde.Problems;
using FastBsde.Results;

namespace FastBsde;

/// <summary>
/// A solution's surface and exercise rule in a form that can be written to a file, and used in another process without solving again.
/// Get one from <c>solution.ToSaved()</c> or <see cref="Load(string)"/>. It is immutable, a look-up allocates nothing, and any number of
/// threads may look up at once.
/// </summary>
/// <remarks>
/// A look-up takes the state and the memory as they are just before that time's events. A memory has a value for each of
/// <see cref="MemoryNames"/>, and an empty one is the starting one.
/// </remarks>
public sealed class SavedSolution
{
    internal SavedSolution(SavedSummary summary, ISavedContent content)
    {
        (Summary, Content) = (summary, content);
        (Warnings, MemoryNames) = (Array.AsReadOnly(summary.Warnings), Array.AsReadOnly(summary.MemoryNames));
        (Start, Choices) = (Array.AsReadOnly(summary.Start), Array.AsReadOnly(summary.Choices));
    }

    /// <summary>The problem that was solved, in words.</summary>
    public string Description => Summary.Description;

    /// <summary>The solve's price.</summary>
    public double Y0 => Summary.Y0;

    /// <summary>The solve's <see cref="Solution.Error"/>.</summary>
    public double? Error => Summary.Error;

    /// <summary>The solve's <see cref="Solution.Converged"/>.</summary>
    public bool Converged => Summary.Converged;

    /// <summary>The solve's <see cref="Solution.Warnings"/>, and then any that arose in saving.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>The absolute error that the solve aimed for, or its <see cref="Error"/> if that is larger.</summary>
    public double Tolerance => Summary.Tolerance;

    /// <summary>
    /// How far the saved values are from the solver's own, as measured in saving. It holds for 95% of the points, counted more heavily
    /// near the start. <see cref="SavedPoint.Error"/> includes each point's own.
    /// </summary>
    public double TableError => Summary.TableError;

    /// <summary>The last time, in years.</summary>
    public double Maturity => Summary.Maturity;

    /// <summary>A time within this many years of a date counts as that date. It is a millionth, or less if the maturity is short.</summary>
    public double DateSlack => Summary.DateSlack;

    /// <summary>The state at time 0, with a value for each component.</summary>
    public IReadOnlyList<double> Start { get; }

    /// <summary>The names of what the contract remembers, in the order in which a look-up takes their values.</summary>
    public IReadOnlyList<string> MemoryNames { get; }

    /// <summary>The contract's choices, in the order in which they are made at one time. The right to exercise is the last.</summary>
    public IReadOnlyList<SavedChoice> Choices { get; }

    /// <summary>Whether <see cref="At"/> can be called. A rule that was fitted on paths, as for many assets, only decides.</summary>
    public bool HasValues => Content is SavedTables;

    /// <summary>Whether this is a loaded rule that was fitted on paths, and must be given its payoff by <see cref="With"/>.</summary>
    public bool NeedsProblem => Content is FittedRule { Functions: null };

    internal SavedSummary Summary { get; }

    internal ISavedContent Content { get; }

    /// <summary>Reads a file that <see cref="Save(string)"/> wrote, in this release or an earlier one.</summary>
    /// <exception cref="InvalidDataException">The file is of another kind or a newer version, or is damaged or too large.</exception>
    public static SavedSolution Load(string path)
    {
        using FileStream stream = File.OpenRead(path);
        return Load(stream);
    }

    /// <summary>Reads a stream to its end, and leaves it open.</summary>
    /// <inheritdoc cref="Load(string)" path="/exception"/>
    public static SavedSolution Load(Stream stream) => SavedFile.Read(stream ?? throw new ArgumentNullException(nameof(stream)));

    /// <summary>Writes a JSON file, in place of any other of that name.</summary>
    public void Save(string path) => File.WriteAllBytes(path, SavedFile.Write(this));

    /// <summary>Writes JSON in UTF-8 to a stream, and leaves it open.</summary>
    public void Save(Stream stream) => (stream ?? throw new ArgumentNullException(nameof(stream))).Write(SavedFile.Write(this));

    /// <summary>The same rule, ready to decide with a problem's payoffs and features. Their parameters are read now.</summary>
    /// <exception cref="InvalidProblemException">They do not give what those of the solve gave, at the points saved for this.</exception>
    /// <exception cref="InvalidOperationException">It <see cref="HasValues"/>, and so takes no problem.</exception>
    public SavedSolution With(Problem problem)
    {
        ArgumentNullException.ThrowIfNull(problem);
        return Content is FittedRule rule
            ? new SavedSolution(Summary, rule.With(problem))
            : throw new InvalidOperationException("This saved solution is complete by itself, and takes no problem.");
    }

    /// <summary>Whether <see cref="At"/> and <see cref="Decide"/> have an answer at a point.</summary>
    public Coverage CoverageAt(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> memory = default) =>
        Content.CoverageAt(time, Checked(state), Filled(memory));

    /// <summary>The value and the hedge at one point.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The point is not covered; see <see cref="CoverageAt"/>.</exception>
    /// <exception cref="InvalidOperationException"><see cref="HasValues"/> is false.</exception>
    public SavedPoint At(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> memory = default)
    {
        if (Content is not SavedTables tables)
            throw new InvalidOperationException("This is an exercise rule that was fitted on paths. It decides, but has no values.");
        Coverage coverage = tables.At(time, Checked(state), Filled(memory), out SavedPoint point);
        if (coverage != Coverage.Covered)
            ThrowUncovered(coverage, time, state, memory);
        return point;
    }

    /// <summary>Whether to take a choice at one point, on a path on which the contract has not ended.</summary>
    /// <param name="time">In years. One within <see cref="DateSlack"/> of a date counts as that date.</param>
    /// <param name="state">A value for each component.</param>
    /// <param name="memory">A value for each of <see cref="MemoryNames"/>, or none for the starting memory.</param>
    /// <param name="choice">A place in <see cref="Choices"/>. It may be left out if there is only one.</param>
    /// <exception cref="ArgumentOutOfRangeException">The point is not covered; see <see cref="CoverageAt"/>.</exception>
    public Decision Decide(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> memory = default, int? choice = null)
    {
        int count = Summary.Choices.Length;
        if (choice is null ? count != 1 : (uint)choice.Value >= count)
            ThrowNoSuchChoice(choice);
        Coverage coverage = Content.Decide(choice ?? 0, time, Checked(state), Filled(memory), out Decision decision);
        if (coverage != Coverage.Covered)
            ThrowUncovered(coverage, time, state, memory);
        return decision;
    }

    /// <summary>The price, the solve's verdict and the problem.</summary>
    public override string ToString() =>
        $"saved {(HasValues ? "surface" : "exercise rule")}: {SolutionWords.Price(Y0, Error)}"
        + $"{SolutionWords.Verdict(Converged, Warnings)}{Environment.NewLine}{Description}";

    private string Explain(Coverage coverage, double time, ReadOnlySpan<double> state, ReadOnlySpan<double> memory) => coverage switch
    {
        Coverage.TimeOutside => Invariant($"The time is {time}, but the saved solution covers 0 to {Maturity}."),
        Coverage.StateOutside => Invariant($"At time {time} the state {Words.List(state.ToArray())} is outside what was saved."),
        _ => Invariant($"At time {time} the contract cannot have the memory {Words.List(Filled(memory).ToArray())} ")
            + $"({string.Join(", ", MemoryNames)}), or it is outside what was saved.",
    };

    private ReadOnlySpan<double> Checked(ReadOnlySpan<double> state) => state.Length == Summary.Start.Length
        ? state
        : throw new ArgumentException(Invariant($"The state has {state.Length} values, but the model has {Start.Count}."), nameof(state));

    private ReadOnlySpan<double> Filled(ReadOnlySpan<double> memory) => memory.IsEmpty ? Summary.StartMemory
        : memory.Length == Summary.StartMemory.Length ? memory
        : throw new ArgumentException(
            Invariant($"The memory has {memory.Length} values, but the contract remembers {MemoryNames.Count}."), nameof(memory));

    [DoesNotReturn]
    private void ThrowUncovered(Coverage coverage, double time, ReadOnlySpan<double> state, ReadOnlySpan<double> memory) =>
        throw new ArgumentOutOfRangeException(
            coverage == Coverage.TimeOutside ? nameof(time) : coverage == Coverage.StateOutside ? nameof(state) : nameof(memory),
            Explain(coverage, time, state, memory));

    [DoesNotReturn]
    private void ThrowNoSuchChoice(int? choice) => throw new ArgumentException(
        Choices.Count == 0
            ? "The contract has no choice to make."
            : $"Say which choice, by its place from 0 among: {string.Join(", ", Choices.Select(one => one.Name))}.",
        nameof(choice));
}
