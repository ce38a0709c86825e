namespace FastBsde;

/// <summary>The settings of one solve, all decided. A size of 0 is one that is still to be chosen.</summary>
internal record struct Plan
{
    public Scheme Scheme { get; set; }

    public Basis Basis { get; set; }

    public Sampling Sampling { get; set; }

    public Forward Forward { get; set; }

    public int Functions { get; set; }

    public int Paths { get; set; }

    public int Steps { get; set; }

    /// <summary>The pilot's <see cref="Pilot.Reach"/>, held here so that a reprice keeps its knots.</summary>
    public double Reach { get; set; }

    public readonly bool IsComplete => Functions > 0 && Paths > 0 && Steps > 0;
}
