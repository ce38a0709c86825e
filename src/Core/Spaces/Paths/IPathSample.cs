using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>Paths that a backward regression visits node by node, in blocks.</summary>
internal interface IPathSample
{
    /// <summary>Brings a block to a node, from the next one. The methods below then take the block at that node.</summary>
    void Retreat(Worker worker, int node, int block);

    /// <summary>Fills the coordinates and the state of the worker's paths.</summary>
    void Load(Worker worker, int node, int block);

    /// <summary>Fills the increments of the worker's paths, for the step that starts at the node.</summary>
    void LoadIncrements(Worker worker, int node, int block);
}
