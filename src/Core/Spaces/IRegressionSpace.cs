namespace FastBsde.Spaces;

/// <summary>The coefficients from which a driver's inputs come.</summary>
/// <param name="Values">A row for each of the problem's values.</param>
/// <param name="JumpTerm">That of the selected value. Without one, the space works it out if it is needed.</param>
internal readonly record struct DriverSource(RowBlock Values, Row JumpTerm = default);

/// <summary>The coefficients of every value at both ends of a step that takes the drivers in.</summary>
internal readonly record struct WholeStep(RowBlock Later, RowBlock Earlier)
{
    /// <summary>As in a <see cref="DriverSource"/>, for each value at the later end.</summary>
    public RowBlock JumpTerms { get; init; }

    /// <summary>For each value, its rows on the barriers at the earlier end, if there are any.</summary>
    public RowBlock Edges { get; init; }
}

/// <summary>
/// What a regress-later scheme works with: a basis and a sample at each node. Every operation is a least-squares fit,
/// and writes coefficients. The calls come in order of falling node.
/// </summary>
internal interface IRegressionSpace
{
    /// <summary>The padded length of a vector of coefficients.</summary>
    int Length { get; }

    /// <summary>Whether a step of this length leaves the basis's finest detail nearly as it was.</summary>
    bool IsShort(double step);

    /// <summary>Says which of the problem's values the next fits are of. Only a space that can hold a system has others.</summary>
    void Select(int subject)
    {
    }

    void FitTerminal(ITerminalValue terminal, Row value);

    /// <summary>Fits f(t, X, Y, Z), with Z from the gradient of the value's fit. Returns false if f vanishes.</summary>
    bool FitDriver(double time, in DriverSource source, Row driver);

    /// <summary>Moves to a node, and fits the exact expectation there of a function at the next one.</summary>
    void FitExpectation(int node, Row next, Row value);

    /// <summary>Moves to a node by a whole step, where the transition only stands in.</summary>
    void StepWhole(int node, in WholeStep step) => throw new NotSupportedException();

    /// <summary>Adds to a value at the current node the fit of what a map adds to it. The scratch is as long as the value.</summary>
    void ApplyMap(IValueMap map, Moment moment, Row value, Row scratch);

    /// <summary>Takes note of a finished node: its value after whatever happens there, and before.</summary>
    void Keep(int node, Row after, Row before);
}
