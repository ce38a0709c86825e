using System.Globalization;

namespace FastBsde.Cli;

/// <summary>A parameter's implied value, and its error if the solve has one.</summary>
internal sealed record ImpliedParameter(string Name, double Value, double? Error);

/// <summary>What <c>--imply</c> asks for. The price is a number, or in a book perhaps a column's header.</summary>
internal sealed record ImplyFlag(string Name, string Price)
{
    public const string Flag = "--imply";

    /// <summary>The price, unless it is a header.</summary>
    public double? Number =>
        double.TryParse(Price, CultureInfo.InvariantCulture, out double price) && double.IsFinite(price) ? price : null;

    /// <summary>Returns null where the flag is not given. At least one of the files must have the parameter.</summary>
    public static ImplyFlag? Parse(string? text, params ProblemFile[] files)
    {
        if (text is null)
            return null;
        if (text.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } name, { Length: > 0 } price])
            throw new InvalidProblemException($"{Flag} is '{text}', but must be NAME=PRICE.");
        var flag = new ImplyFlag(name, price);
        foreach (ProblemFile file in files.Length > 1 ? files.Where(flag.IsFor) : files)
        {
            file.GetParameter(name);
            _ = file.Problem;
            if (file.IsCount(name))
                throw new InvalidProblemException($"{Flag}: {name} sets a count, and so cannot be implied.");
        }

        return files.Any(flag.IsFor) ? flag : throw ProblemSource.NoProductHas(name, files);
    }

    public bool IsFor(ProblemFile file) => file.NumbersNamed(Name) is [string only] && only == Name;

    /// <summary>Leaves the file's parameter as it was, so that every call starts from the same guess.</summary>
    public static (Solution Solution, ImpliedParameter Implied) Solve(
        string name, Solver solver, ProblemFile file, double price, Solution? into, CancellationToken cancellation)
    {
        (Problem problem, Action restore) = (file.Problem, file.Remember(name));
        try
        {
            (double value, double? error, Solution solution) = solver.Imply(problem, file.GetParameter(name), price, into, cancellation);
            return (solution, new ImpliedParameter(name, value, error));
        }
        finally
        {
            restore();
        }
    }
}
