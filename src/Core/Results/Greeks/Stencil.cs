namespace FastBsde.Results;

/// <summary>What a user should know of how a derivative was taken.</summary>
internal enum StencilShape
{
    Usual,

    /// <summary>From one side, where the other is no valid problem.</summary>
    AtLimit,

    /// <summary>From one side, where the price jumps on the other.</summary>
    BesideJump,

    /// <summary>Not at all, since the price moves only in jumps, as it does with a count.</summary>
    Stepwise,
}

/// <summary>The bumps that give one derivative.</summary>
/// <param name="Step">The least shift, or 0 if none has been chosen.</param>
/// <param name="Side">The sign of the shifts, or 0 for both.</param>
/// <param name="Correction">What wider shifts have shown that two of them miss.</param>
/// <param name="Truncation">The error that the size of the step may leave.</param>
internal readonly record struct Stencil(double Step, int Side, double Correction, double Truncation)
{
    public StencilShape Shape { get; init; }

    /// <summary>Whether the truncation is known to be negligible, so that later solves need no wider shifts.</summary>
    public bool IsProven { get; init; }

    /// <summary>The derivative when it was chosen.</summary>
    public double Slope { get; init; }

    /// <summary>How much the slope changed over one step.</summary>
    public double Bend { get; init; }
}
