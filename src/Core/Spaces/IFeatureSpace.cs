using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// What regress-now on features works with: a function of the state at each node, fitted on the blocks of a
/// <see cref="PathStore"/> by a <see cref="BlockFit"/>. A node's fit calls the first four methods in turn.
/// </summary>
internal interface IFeatureSpace
{
    /// <summary>The value at time 0, where all paths are one.</summary>
    double StartValue { get; set; }

    /// <summary>The gradient at time 0.</summary>
    Row StartGradient { get; }

    /// <summary>Takes note of a block whose states are in the worker's paths.</summary>
    void Observe(Worker worker, int node, int block);

    void BeginFit(int node);

    /// <summary>Fills the worker's table for a block that has been observed.</summary>
    void Tabulate(Worker worker, int node, int block);

    /// <summary>Solves the normal equations that have been summed.</summary>
    void EndFit(int node);

    /// <summary>Writes a node's fit, and its gradient, at the worker's paths.</summary>
    void Evaluate(Worker worker, int node, Row values, RowBlock gradient);
}
