using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>The blocks of paths at one node, with the values to fit.</summary>
internal interface IFitSample
{
    /// <summary>Brings the worker's paths to a block. It has a row for each of the problem's values.</summary>
    (RowBlock Values, Row RootWeights) Load(Worker worker, int block);
}

/// <summary>What regress-now on features works with: a function of the state at each node.</summary>
internal interface IFeatureSpace
{
    /// <summary>Each of the problem's values at time 0, where all paths are one.</summary>
    Row StartValues { get; }

    /// <summary>Their gradients there.</summary>
    RowBlock StartGradients { get; }

    /// <summary>Fits a node to the first blocks of a sample. Its terms begin as those of another node, or else as the constant.</summary>
    void Fit(int node, int? like, IFitSample sample, int blocks);

    /// <summary>
    /// Trims a node's gradient from now on, until it is fitted again. Paths that follow a gradient would run after a wild one.
    /// </summary>
    void Limit(int node, HedgeLimit limit);

    /// <summary>Writes a node's fit of the worker's selected value at its paths, and its gradient unless that block is empty.</summary>
    void Evaluate(Worker worker, int node, Row values, RowBlock gradient);
}
