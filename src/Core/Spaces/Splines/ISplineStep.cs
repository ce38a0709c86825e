using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>One transition as splines see it: where their knots lie, and a spline's expectation over a step.</summary>
internal interface ISplineStep
{
    KnotMap Knots { get; }

    /// <summary>Nominal nanoseconds for one point of the mesh at one step, its fits included.</summary>
    double PointCost(MeshSize size, int steps);

    /// <summary>Nominal nanoseconds for one path at one step.</summary>
    double PathCost(MeshSize size, int steps);

    /// <summary>The last two methods need room for this many paths in a block, which is 0 if they are not used.</summary>
    void Reserve(in SweepSetup setup, Mesh mesh, int paths);

    /// <summary>Readies <see cref="Expect"/> for the step that starts at a node.</summary>
    void Prepare(int node, Row next);

    /// <summary>Writes the expectation at every point of a line.</summary>
    void Expect(Worker worker, int line, Row values);

    /// <summary>The same on an <see cref="AbsorbingEdge"/>, for knots that have one.</summary>
    void ExpectAt(Worker worker, RowBlock states, Row values) => throw new NotSupportedException();

    /// <summary>Writes a spline's expectation at the worker's paths, whose increments have been drawn.</summary>
    void ExpectOnPaths(Worker worker, int node, Row next, Row expected);

    /// <summary>Then moves the paths, and writes the spline's value where they arrive.</summary>
    void MovePaths(Worker worker, int node, Row next, Row reached);
}
