namespace FastBsde.Cli;

/// <summary>Which numbers a batch reports. A book of several products has every one that any of them needs.</summary>
internal sealed record ResultShape
{
    /// <summary>The largest that a row has.</summary>
    public required int Dimension { get; init; }

    public required bool HasBounds { get; init; }

    public required bool HasGreekErrors { get; init; }

    public required string[] Unknowns { get; init; }

    /// <summary>Null if none is asked for, and empty for theta alone.</summary>
    public required string[]? Sensitivities { get; init; }

    /// <summary>The parameter that is implied, if one is.</summary>
    public required string? Implied { get; init; }

    public required bool HasValue { get; init; }

    public required bool HasProfitAndLoss { get; init; }

    public static ResultShape Of(BookColumns book, int dimension, bool hasScenarios)
    {
        Problem[] problems = [.. book.Products.Select(product => product.File.Problem)];
        return new ResultShape
        {
            Dimension = dimension,
            HasBounds = book.Products.Any(product => product.Settings.Bounds),
            HasGreekErrors = book.Products.Any(product => product.Settings.GreeksTolerance is not null),
            Unknowns = [.. problems.SelectMany(problem => problem.Unknowns).Select(unknown => unknown.Name).Distinct()],
            Sensitivities = problems.Any(problem => problem.Sensitivities is not null)
                ? [.. problems.SelectMany(problem => problem.Sensitivities ?? []).Select(parameter => parameter.Name!).Distinct()]
                : null,
            Implied = book.Flags.Imply?.Name,
            HasValue = book.Quantity is not null,
            HasProfitAndLoss = hasScenarios,
        };
    }
}
