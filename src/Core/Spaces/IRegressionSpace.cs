namespace FastBsde.Spaces;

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

    void FitTerminal(ITerminalValue terminal, Row value);

    /// <summary>Fits f(t, X, Y, Z), with Z from the gradient of the value's fit. Returns false if f vanishes.</summary>
    bool FitDriver(double time, Row value, Row driver);

    /// <summary>Moves to a node, and fits the exact expectation there of a function at the next one.</summary>
    void FitExpectation(int node, Row next, Row value);

    /// <summary>Fits what a map adds to a value at the current node.</summary>
    void FitChange(IValueMap map, Moment moment, Row after, Row change);

    /// <summary>Takes note of a finished node: its value after whatever happens there, and before.</summary>
    void Keep(int node, Row after, Row before);
}
