namespace FastBsde.Spaces;

/// <summary>A line's values, and those of its neighbours on each side along one axis.</summary>
internal readonly record struct Neighbours(Row Before, Row Own, Row After);

/// <summary>Writes the first two derivatives along one axis.</summary>
internal readonly struct DifferenceKernel(Neighbours values, NodeWeights weights, Row slopes, Row curvatures) : IKernel
{
    [MethodImpl(Lanes.Kernel)]
    public void Run<TV>()
        where TV : struct, ILanes<TV>
    {
        (Row slopeBefore, Row slopeAfter) = (weights.SlopeBefore, weights.SlopeAfter);
        (Row bendBefore, Row bendAfter) = (weights.BendBefore, weights.BendAfter);
        for (int i = 0; i < slopes.Length; i += TV.Count)
        {
            TV own = Lanes.Load<TV>(values.Own, i);
            TV before = own - Lanes.Load<TV>(values.Before, i), after = Lanes.Load<TV>(values.After, i) - own;
            Lanes.Store(TV.Fma(before, Lanes.Load<TV>(slopeBefore, i), after * Lanes.Load<TV>(slopeAfter, i)), slopes, i);
            Lanes.Store((after * Lanes.Load<TV>(bendAfter, i)) - (before * Lanes.Load<TV>(bendBefore, i)), curvatures, i);
        }
    }
}

/// <summary>Writes how far to move an input for its slope: a share of itself, and at least a share of the value over some gaps.</summary>
internal readonly struct NudgeKernel(Row input, Row sizes, double shareOfSize, Row gaps, Row otherGaps, Row nudges) : IKernel
{
    public const double Share = 1e-6;

    [MethodImpl(Lanes.Kernel)]
    public void Run<TV>()
        where TV : struct, ILanes<TV>
    {
        for (int i = 0; i < nudges.Length; i += TV.Count)
        {
            TV least = Lanes.Load<TV>(sizes, i) * shareOfSize / (Lanes.Load<TV>(gaps, i) * Lanes.Load<TV>(otherGaps, i));
            Lanes.Store(TV.Fma(TV.Abs(Lanes.Load<TV>(input, i)), Share, least), nudges, i);
        }
    }
}

/// <summary>What a step adds to one axis of the equation, and how the solution then moves the state along it.</summary>
/// <param name="Drift">The slope of the Hamiltonian in delta.</param>
/// <param name="Diffusion">Its slope in gamma, or 0 if that is negative.</param>
/// <param name="AddedDrift">What takes out the jumps' compensator, and keeps the state above a bound.</param>
/// <param name="AddedDiffusion">The least that keeps the drift from making a node's equation fall with a neighbour's value.</param>
internal readonly record struct AxisTerms(Row Drift, Row Diffusion, Row AddedDrift, Row AddedDiffusion);

/// <summary>Completes an axis's terms from the slopes, and adds them to the stencil of (1 - step * generator).</summary>
internal readonly struct AxisKernel(AxisTerms terms, NodeWeights weights, double compensator, double step, Neighbours stencil) : IKernel
{
    [MethodImpl(Lanes.Kernel)]
    public void Run<TV>()
        where TV : struct, ILanes<TV>
    {
        (Row slopesBefore, Row slopesAfter) = (weights.SlopeBefore, weights.SlopeAfter);
        (Row bendsBefore, Row bendsAfter) = (weights.BendBefore, weights.BendAfter);
        (Row states, Row isBound) = (weights.State, weights.IsBound);
        for (int i = 0; i < terms.Drift.Length; i += TV.Count)
        {
            TV own = Lanes.Load<TV>(terms.Drift, i), added = Lanes.Load<TV>(states, i) * -compensator;
            added -= Lanes.Load<TV>(isBound, i) * TV.Min(own + added, 0.0);
            TV drift = own + added, diffusion = Lanes.Load<TV>(terms.Diffusion, i);
            diffusion = TV.IfLess(diffusion, 0.0, 0.0, diffusion);

            TV byDriftBefore = -drift * Lanes.Load<TV>(slopesBefore, i), byDriftAfter = drift * Lanes.Load<TV>(slopesAfter, i);
            TV bendBefore = Lanes.Load<TV>(bendsBefore, i), bendAfter = Lanes.Load<TV>(bendsAfter, i);
            TV needed = TV.IfLess(drift, 0.0, -byDriftAfter, -byDriftBefore) / TV.IfLess(drift, 0.0, bendAfter, bendBefore);
            needed = TV.IfLess(0.0, bendBefore, needed, 0.0);

            // It only grows within a step, so that Newton's method does not go round in circles.
            TV viscosity = TV.Max(needed - diffusion, Lanes.Load<TV>(terms.AddedDiffusion, i));
            TV before = TV.Fma(diffusion + viscosity, bendBefore, byDriftBefore) * step;
            TV after = TV.Fma(diffusion + viscosity, bendAfter, byDriftAfter) * step;
            Lanes.Store(diffusion, terms.Diffusion, i);
            Lanes.Store(added, terms.AddedDrift, i);
            Lanes.Store(viscosity, terms.AddedDiffusion, i);
            Lanes.Store(-before, stencil.Before, i);
            Lanes.Store(-after, stencil.After, i);
            Lanes.Store(Lanes.Load<TV>(stencil.Own, i) + before + after, stencil.Own, i);
        }
    }
}

/// <summary>Gives each node that has no equation the one that leaves it as it is.</summary>
internal readonly struct HoldKernel(Row isFree, Row target, double held) : IKernel
{
    [MethodImpl(Lanes.Kernel)]
    public void Run<TV>()
        where TV : struct, ILanes<TV>
    {
        for (int i = 0; i < target.Length; i += TV.Count)
            Lanes.Store(TV.IfLess(0.0, Lanes.Load<TV>(isFree, i), Lanes.Load<TV>(target, i), held), target, i);
    }
}
