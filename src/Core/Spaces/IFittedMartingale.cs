using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// A sweep's fit, followed forward along a worker's paths. For each step the increments are drawn, and then both methods are
/// called in turn. Neither result is discounted.
/// </summary>
internal interface IFittedMartingale
{
    /// <summary>Writes the fit's expectation of the next node's value.</summary>
    void Expect(Worker worker, int node, Row expected);

    /// <summary>Moves the paths over the step, and writes an increment whose mean given the past is exactly zero.</summary>
    void Advance(Worker worker, int node, Row expected, Row increment);
}
