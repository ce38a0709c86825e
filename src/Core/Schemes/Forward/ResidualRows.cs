using FastBsde.Processes;

namespace FastBsde.Schemes;

/// <summary>One worker's rows for a <see cref="ResidualCorrection"/>.</summary>
internal readonly struct ResidualRows(Arena arena, in Equation equation, int count, bool isSteered)
{
    /// <summary>Each path's weighted residuals so far, and the weight of its next one.</summary>
    public readonly Row Total = arena.Take(count), Weight = arena.Take(count);

    /// <summary>The fit and the driver where the step starts, and the hedge's gain over it.</summary>
    public readonly Row Value = arena.Take(count), Driver = arena.Take(count), Hedge = arena.Take(count);

    /// <summary>The fit where the step ends, its value before that node's conditions, and the driver of that.</summary>
    public readonly Row NextFit = arena.Take(count), NextValue = arena.Take(count), NextDriver = arena.Take(count);

    /// <summary>1 where a path goes on from the node, and 0 where it has been ended there.</summary>
    public readonly Row Survives = arena.Take(count);

    /// <summary>The driver's slope in Y times the step, its change along the step's dW, and the last step's residual.</summary>
    public readonly Row Slope = arena.Take(count), Tilt = arena.Take(count), Residual = arena.Take(count);

    /// <summary>The arguments and results of the driver's finite differences.</summary>
    public readonly Row NudgedValue = arena.Take(count), MoveSize = arena.Take(count), Up = arena.Take(count), Down = arena.Take(count);

    public readonly RowBlock Gradient = arena.Take(equation.Dimension, count);

    public readonly RowBlock GradientMove = arena.Take(equation.Dimension, count), MovedGradient = arena.Take(equation.Dimension, count);

    /// <summary>The derivative of the first step's log density in the start.</summary>
    public readonly RowBlock Score = arena.Take(equation.Dimension, count);

    /// <summary>How far each component of the gradient has moved over the first step.</summary>
    public readonly RowBlock FirstGradientChange = arena.Take(equation.Dimension, count);

    /// <summary>Each path's share of the error that the linearisation leaves.</summary>
    public readonly Row Remainder = arena.Take(count);

    /// <summary>Each path's sum of squared residuals, with their weights and with the squares of those.</summary>
    public readonly Row ResidualSquares = arena.Take(count), TermSquares = arena.Take(count);

    /// <summary>The fit where the paths set out.</summary>
    public readonly Row FirstFit = arena.Take(count);

    /// <summary>What the driver at the start adds over the first step, as the first node has it.</summary>
    public readonly Row FirstIncome = arena.Take(count);

    /// <summary>The size of each path's exposures at the middle node.</summary>
    public readonly Row HedgeSizes = arena.Take(count);

    /// <summary>The step's drift of the drivers, if they are steered, and that times Z where the step ends.</summary>
    public readonly RowBlock Drift = arena.Take(equation.Dimension, isSteered ? count : 0);

    public readonly Row NextPush = arena.Take(count);

    public readonly Steering Steering = new(arena, equation, isSteered ? count : 0);

    public void Begin()
    {
        NextPush.Clear();
        Total.Clear();
        Residual.Clear();
        Remainder.Clear();
        ResidualSquares.Clear();
        TermSquares.Clear();
        Weight.Fill(1);
        Survives.Fill(1);
    }
}
