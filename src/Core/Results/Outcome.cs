using FastBsde.Spaces;

namespace FastBsde.Results;

/// <summary>What solving with one plan gave.</summary>
/// <param name="Start">The values at the start, which last until the next sweep.</param>
internal readonly record struct Outcome(StartValues Start)
{
    /// <summary>Whether refinement is known to converge slowly and unevenly.</summary>
    public bool IsSlow { get; init; }

    /// <summary>Whether more steps would change nothing.</summary>
    public bool IsExactInTime { get; init; }

    /// <summary>Whether Y0 is the value of a fitted exercise rule.</summary>
    public bool IsRuleValue { get; init; }

    /// <summary>Whether Y0 is a mean over fresh paths, in which the fit only lowers the noise or makes the choices.</summary>
    public bool IsPathMean { get; init; }

    /// <summary>Whether its noise and its rule's shortfall are all of its error, so that coarser solves have nothing to add.</summary>
    public bool MeasuresOwnError => (IsExactInTime || FromDates is not null) && IsPathMean && Start.Regret == 0;

    /// <summary>Whether there is no value at the start until the events of time 0 have led elsewhere.</summary>
    public bool LacksStart { get; init; }

    /// <summary>How far extrapolation moved Y0 from that of the finer sweep.</summary>
    public double Extrapolation => Start.Extrapolation;

    /// <summary>Not null if the steps' only error is that American exercise is tried at the nodes alone.</summary>
    public DateExtrapolation? FromDates { get; init; }

    /// <summary>Not null if the job has asked for it, and the sweeps have one.</summary>
    public IAdjoint? Adjoint { get; init; }

    /// <summary>The most functions that any fit dropped for lack of rank.</summary>
    public int Dropped { get; init; }

    public Cautions Cautions { get; init; }
}

/// <summary>The numbers and the judgement that a <see cref="Solution"/> gets.</summary>
internal readonly record struct Report(Outcome Outcome, bool Converged, Cautions Cautions, double? Error, Interval? Bounds)
{
    public Standing Standing { get; init; }

    /// <summary>With an <see cref="Error"/>, that of each unknown.</summary>
    public ReadOnlyMemory<double> UnknownErrors { get; init; }

    /// <summary>The report with these bounds. If they belie its error, that grows to reach the further one.</summary>
    public Report Within(Interval bounds)
    {
        (double below, double above) = (bounds.Lower - Outcome.Start.Y0, Outcome.Start.Y0 - bounds.Upper);
        double toFartherBound = -Math.Min(below, above);
        return Math.Max(below, above) > Error
            ? this with { Bounds = bounds, Error = toFartherBound, Converged = false, Cautions = Cautions | Cautions.OutsideBounds }
            : this with { Bounds = bounds };
    }
}
