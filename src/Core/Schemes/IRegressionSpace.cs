namespace FastBsde;

/// <summary>
/// What a regress-later scheme works with: a basis and a sample at each node. Every operation is a least-squares fit,
/// and writes coefficients. The calls come in order of falling node.
/// </summary>
internal unsafe interface IRegressionSpace
{
    /// <summary>The padded length of a vector of coefficients.</summary>
    int Length { get; }

    /// <summary>Whether a step of this length leaves the basis's finest detail nearly as it was.</summary>
    bool IsShort(double step);

    void FitTerminal(double* value);

    /// <summary>Fits f(t, X, Y, Z), with Z from the gradient of the value's fit. Returns false, writing nothing, if f vanishes.</summary>
    bool FitDriver(double time, double* value, double* driver);

    /// <summary>Moves to a node, and fits the exact expectation there of a function at the next one.</summary>
    void FitExpectation(int node, double* next, double* value);

    /// <summary>Fits max(payoff - hold, 0).</summary>
    void FitExerciseGain(int node, double* hold, double* gain);

    /// <summary>Takes note of a finished node: its value if held, and with the right to exercise there.</summary>
    void Keep(int node, double* hold, double* value);
}
