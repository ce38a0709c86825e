using System.Text;

namespace FastBsde.Cli;

/// <summary>Where <c>solve</c> writes its surface and exercise rule. All that can be checked is checked before the solve.</summary>
internal sealed class SaveFlag
{
    public const string Flag = "--save";

    private const int MostWithSurface = 2;

    private readonly Destination _destination;

    private SaveFlag(Destination destination) => _destination = destination;

    public static SaveFlag? Check(string? path, string problemPath, Problem problem, bool implies)
    {
        if (path is null)
            return null;
        var destination = Destination.Check(path, problemPath);
        bool hasOnlyExercise = problem is { Exercise: not null, Events.Count: 0, Memory.Count: 0 };
        string? fault = destination.IsStandardOutput ? "needs a file's name, because the price goes to standard output."
            : implies ? $"cannot be used with {ImplyFlag.Flag}. Find the parameter first, and then save with --set."
            : problem.Model.Dimension > MostWithSurface && !hasOnlyExercise
                ? "has nothing to write. Past two components there is no surface, and only a right to exercise without events is saved."
            : null;
        return fault is null ? new SaveFlag(destination) : throw new InvalidProblemException($"{Flag} {fault}");
    }

    public void Write(Solution solution, Terminal terminal)
    {
        SavedSolution saved = solution.ToSaved(terminal.Interruption);
        using var bytes = new MemoryStream();
        saved.Save(bytes);
        _destination.Write(terminal, writer => writer.Write(Encoding.UTF8.GetString(bytes.GetBuffer(), 0, (int)bytes.Length)));
        terminal.Say(saved.HasValues
            ? Invariant($"Saved to {_destination.Name}. Its tables are mostly within {saved.TableError:0.0e0} of the solver's values.")
            : $"Saved the exercise rule to {_destination.Name}. To apply it, give the problem too, with --problem.");
        foreach (string warning in saved.Warnings.Skip(solution.Warnings.Count))
            terminal.Say("warning: " + warning);
    }
}
