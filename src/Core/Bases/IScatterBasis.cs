namespace FastBsde;

/// <summary>
/// A basis for scattered points, in standardised variables u. A block of points has a row for each variable, and a table
/// has a row for each function, <see cref="Context.TableStride"/> apart. A bench says which worker's scratch to use.
/// </summary>
internal unsafe interface IScatterBasis
{
    /// <summary>The recurrence of the functions, if they are polynomials of one variable.</summary>
    Recurrence? Recurrence { get; }

    void Reserve(Arena arena, int variables, int functions);

    void Prepare();

    void Tabulate(Workbench bench, double* u, double* table, int count);

    /// <summary>Readies <see cref="Gradient"/> for one function, given by its coefficients.</summary>
    void Select(double* coefficients);

    /// <summary>The selected function's gradient, at the points of a table.</summary>
    void Gradient(double* u, double* table, double* gradient, int count);

    /// <summary>A function's expectation under independent normal variables. The table is scratch.</summary>
    void Expect(Workbench bench, double* coefficients, double* mean, double* variance, double* table, double* values, int count);
}
