using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>The blocks of paths at one node, with the values to fit.</summary>
internal interface IFitSample
{
    /// <summary>Brings the worker's paths to a block.</summary>
    (Row Values, Row RootWeights) Load(Worker worker, int block);
}

/// <summary>What regress-now on features works with: a function of the state at each node.</summary>
internal interface IFeatureSpace
{
    /// <summary>The value at time 0, where all paths are one.</summary>
    double StartValue { get; set; }

    /// <summary>The gradient at time 0.</summary>
    Row StartGradient { get; }

    /// <summary>Fits a node to the first blocks of a sample. Its terms begin as those of another node, or else as the constant.</summary>
    void Fit(int node, int? like, IFitSample sample, int blocks);

    /// <summary>
    /// Trims a node's gradient from now on, until it is fitted again. Paths that follow a gradient would run after a wild one.
    /// </summary>
    void Limit(int node, HedgeLimit limit);

    /// <summary>Writes a node's fit at the worker's paths, and its gradient unless that block is empty.</summary>
    void Evaluate(Worker worker, int node, Row values, RowBlock gradient);
}
