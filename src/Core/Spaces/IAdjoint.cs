using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// The derivatives of Y0 in one step's numbers: the coordinate's mean move, its variance, and the logarithm of the growth.
/// </summary>
internal readonly record struct StepWeights(Row OfShift, Row OfVariance, Row OfGrowth);

/// <summary>
/// How Y0 depends on all that a solve has read, to first order, for a single Gaussian coordinate that is only discounted. It lasts until
/// the next solve.
/// </summary>
internal interface IAdjoint
{
    /// <summary>The finest sweep's nodes.</summary>
    TimeGrid Grid { get; }

    StepWeights Steps { get; }

    /// <summary>The most points in a call of a payoff.</summary>
    int Points { get; }

    /// <summary>The present value of a function that is paid at maturity, on the paths that are not exercised before.</summary>
    double ValueAtMaturity(Worker worker, IStateFunction function);

    /// <summary>The same for the worker's exercise payoff, on the paths that are.</summary>
    double ValueOfExercise(Worker worker, Snapshot snapshot);

    /// <summary>
    /// The price's slope in the coordinate, less the slopes of all that the paths are paid. That would be 0 if the density were exact, but
    /// is of first order in a misplaced exercise boundary, as every derivative's error is.
    /// </summary>
    double Defect(Worker worker, Snapshot snapshot, bool isLogarithmic);
}
