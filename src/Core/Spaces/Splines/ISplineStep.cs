using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>One transition as splines see it: where their knots lie, and a spline's expectation over a step.</summary>
internal interface ISplineStep
{
    KnotMap Knots { get; }

    /// <summary>Nominal nanoseconds for a sweep's steps, their fits included, if they have about this many different lengths.</summary>
    double Cost(MeshSize size, int steps, int stepLengths);

    /// <summary>An <see cref="IPointwiseStep"/> needs room for this many paths in a block, which is 0 if it follows none.</summary>
    void Reserve(in SweepSetup setup, Mesh mesh, int paths);

    /// <summary>Readies it for the sweeps on a mesh that has been prepared.</summary>
    void PrepareMesh();
}

/// <summary>A step that leads from coefficients straight to coefficients.</summary>
internal interface ICoefficientStep : ISplineStep
{
    /// <summary>Writes the fit at a node of the expectation of a spline at the next one.</summary>
    void StepBack(int node, Row next, Row value);
}

/// <summary>A step that can give the jumps' part apart.</summary>
internal interface IJumpStep : ISplineStep
{
    /// <summary>On knots without barriers, writes the jumps' intensity times a spline's expectation after one of them.</summary>
    void AfterJump(Row coefficients, Row rates);
}

/// <summary>A step that takes the drivers in, and all values at once. Its knots may end at barriers.</summary>
internal interface IWholeStep : IJumpStep
{
    /// <summary>It must be given the jump terms, if the model jumps.</summary>
    void StepBack(int node, in WholeStep step);
}

/// <summary>A step whose knots may end at barriers. The value on those moves only by a source, and jumps are left to the caller.</summary>
internal interface IBarrierStep : ICoefficientStep, IJumpStep
{
    /// <summary>Steps back with a source, which is a rate a year that changes by a slope a year from the step's later end.</summary>
    void StepBack(int node, Row next, Row source, Row sourceSlope, Row value);
}

/// <summary>A step that gives the expectation point by point, for the space to fit. It can follow paths too.</summary>
internal interface IPointwiseStep : ISplineStep
{
    /// <summary>Nominal nanoseconds for one path at one step.</summary>
    double PathCost(MeshSize size, int steps);

    /// <summary>Does what an <see cref="ICoefficientStep"/> does, if it can for this step.</summary>
    bool TryStepBack(int node, Row next, Row value) => false;

    /// <summary>Where that has just succeeded, turns the right-hand side of a small term's fit into coefficients.</summary>
    void SolveByFilter(Row rightSide) => throw new NotSupportedException();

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

/// <summary>A step along one axis that can carry a density forward too.</summary>
internal interface IReversibleStep : IPointwiseStep
{
    /// <summary>Writes, at every point, what the step that starts at a node makes of a spline density.</summary>
    void Spread(Worker worker, int node, Row density, Row values);

    /// <summary>Does that to the coefficients themselves, if it can for this step.</summary>
    bool TrySpread(int node, Row density);
}
