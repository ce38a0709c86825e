namespace FastBsde;

/// <summary>The expectation of a spline over one forward step.</summary>
internal unsafe interface IGridStep
{
    void Reserve(Arena arena);

    /// <summary>Readies <see cref="Expect"/> for the step that starts at a node.</summary>
    void Prepare(int node, double* next);

    /// <summary>Writes the expectation at every point of a line.</summary>
    void Expect(Workbench bench, int line, double* values);

    /// <summary>Moves paths by the walker's increments, and writes the spline's expectation before the move and its value after.</summary>
    void Advance(Walker walker, int node, double* next, double* expected, double* reached, int count);
}
