namespace FastBsde.Spaces;

/// <summary>
/// A space with one value function, a sheet, for each of several memories. The members of <see cref="IRegressionSpace"/>, and those below
/// that name no sheet, act on the one that was last entered. A barrier always leads from a sheet to a later one.
/// </summary>
internal interface ISheetSpace : IRegressionSpace
{
    /// <summary>The most sheets that any stage has.</summary>
    int MostSheets { get; }

    /// <summary>The size of the coefficients of a function on all barriers.</summary>
    (int Height, int Width) EdgeSize { get; }

    /// <summary>Whether the sheet ends at a barrier. <see cref="IRegressionSpace.FitExpectation"/> cannot serve it then.</summary>
    bool HasBarrier { get; }

    /// <summary>The stage of the step that starts at a node. The sheets change only between stages.</summary>
    int StageOf(int node);

    int Sheets(int stage);

    /// <summary>Gives all workers the sheet's memory, at a node.</summary>
    void Enter(int stage, int sheet, int node);

    /// <summary>A stage's sheets as a function of the state and the memory, until the next call.</summary>
    IValueAfter Read(int stage, RowBlock sheets);

    /// <summary>Fits a function that may have kinks and jumps, and perhaps narrow features.</summary>
    void FitFunction(IStateFunction function, bool mayBeNarrow, Row value);

    void FitEdges(IStateFunction function, RowBlock edges);

    /// <summary>Makes a fit take a multiple of those values on the barriers, and changes it as little as it can.</summary>
    void Impose(RowBlock edges, double factor, Row fit);

    /// <summary>Fits the rate at which jumps change a value, given the value wherever they may land.</summary>
    void FitJumpTerm(IStateFunction landed, Row value, Row jumpTerm);

    /// <inheritdoc cref="IBarrierStep.StepBack(int, Row, Row, Row, Row)"/>
    void StepBetweenBarriers(int node, Row next, Row source, Row sourceSlope, Row value);

    /// <summary>Takes note of all sheets at a node: those after its events, or if it ends their stage those before.</summary>
    void Keep(int node, int stage, RowBlock sheets);
}
