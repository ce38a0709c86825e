using FastBsde.Spaces;

namespace FastBsde.Results;

/// <summary>A solution's Greeks and their errors, by <see cref="GreekIndex"/>, and what a reprice holds of how they were found.</summary>
internal sealed class GreekTable
{
    public GreekIndex Index { get; private set; }

    public double[] Values { get; private set; } = [];

    public double[] Errors { get; private set; } = [];

    /// <summary>Those that the search found too uncertain. A reprice holds this too.</summary>
    public bool[] WasUnsettled { get; private set; } = [];

    /// <summary>Those, and any that the last solve doubts by itself.</summary>
    public bool[] IsUnsettled { get; private set; } = [];

    /// <summary>One for each direction.</summary>
    public Stencil[] Stencils { get; private set; } = [];

    /// <summary>For each direction, whether a bump has been read.</summary>
    public bool[] WasRead { get; private set; } = [];

    /// <summary>The plan of the bumped solves, if that is not the price's own.</summary>
    public Plan? BumpedPlan { get; set; }

    /// <summary>On paths, the Greeks that come from that plan.</summary>
    public bool[] IsBumped { get; private set; } = [];

    /// <summary>Whether the bumps stopped for lack of budget.</summary>
    public bool BumpsAreSpent { get; set; }

    /// <summary>What that plan has found.</summary>
    public Findings BumpedFindings { get; } = new();

    public bool HasCrossGamma { get; set; }

    public IReadOnlyList<double> Sensitivities { get; private set; } = [];

    public IReadOnlyList<double> SensitivityErrors { get; private set; } = [];

    public IReadOnlyList<double> DeltaErrors { get; private set; } = [];

    public IReadOnlyList<double> GammaErrors { get; private set; } = [];

    public bool Has(int greek) => greek >= Index.Theta
        ? Stencils[greek - Index.Theta].Shape != StencilShape.Stepwise
        : greek != Index.CrossGamma || HasCrossGamma;

    /// <summary>Forgets all that an earlier solve has found.</summary>
    public void Reset(GreekIndex index)
    {
        if (index != Index)
            Resize(index);
        Array.Clear(Values);
        Array.Clear(Errors);
        Array.Clear(WasUnsettled);
        Array.Clear(IsUnsettled);
        Array.Clear(Stencils);
        Array.Clear(WasRead);
        Array.Clear(IsBumped);
        (BumpedPlan, BumpsAreSpent) = (null, false);
    }

    /// <summary>Takes away the sensitivities that do not exist.</summary>
    public void BlankCounts()
    {
        for (int greek = Index.FirstSensitivity; greek < Index.Count; greek++)
        {
            if (!Has(greek))
                Values[greek] = Errors[greek] = double.NaN;
        }
    }

    private void Resize(GreekIndex index)
    {
        (Index, Values, Errors) = (index, new double[index.Count], new double[index.Count]);
        (WasUnsettled, IsUnsettled, Stencils) = (new bool[index.Count], new bool[index.Count], new Stencil[index.Directions]);
        (IsBumped, WasRead) = (new bool[index.Count], new bool[index.Directions]);
        int first = Math.Min(index.FirstSensitivity, index.Count);
        Sensitivities = new ArraySegment<double>(Values, first, index.Count - first);
        SensitivityErrors = new ArraySegment<double>(Errors, first, index.Count - first);
        DeltaErrors = new ArraySegment<double>(Errors, 0, index.Dimension);
        GammaErrors = new ArraySegment<double>(Errors, index.FirstGamma, index.Dimension);
    }
}
