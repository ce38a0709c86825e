using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// A basis for scattered points, in standardised variables u. A block of points has a row for each variable, and a table
/// has a row for each function, whose start holds its values at the points.
/// </summary>
internal interface IScatterBasis
{
    /// <summary>The recurrence of the functions, if they are polynomials of one variable.</summary>
    Recurrence? Recurrence { get; }

    void Reserve(in SweepSetup setup, int variables, int functions);

    void Prepare();

    void Tabulate(Worker worker, RowBlock u, RowBlock table);

    /// <summary>Readies <see cref="Gradient"/> for one function, given by its coefficients.</summary>
    void Select(Row coefficients);

    /// <summary>The selected function's gradient, at the points of a table.</summary>
    void Gradient(RowBlock u, RowBlock table, RowBlock gradient);

    /// <summary>Writes a function's expectation. The table may be overwritten.</summary>
    void Expect(Worker worker, Row coefficients, in NormalLaw law, RowBlock table, Row values);

    /// <summary>
    /// Writes the coefficients of a function's expectation under a step to correlation * u + noise that keeps u standard, if
    /// the basis has them in closed form.
    /// </summary>
    bool TryContract(Row coefficients, double correlation, Row target) => false;
}
