namespace FastBsde.Results;

/// <summary>One component's part of a <see cref="SavedPoint"/>.</summary>
internal readonly record struct Hedge(double Delta, double DeltaError, double Gamma, double GammaError, double Z = 0, double ZError = 0)
{
    /// <summary>Gamma is at its largest on a boundary, and somewhat less at the point beyond it that is compared.</summary>
    public const double GammaMargin = 1.5;

    /// <summary>The same, with errors that reach another's figures.</summary>
    public Hedge Reaching(Hedge other) => this with
    {
        DeltaError = Math.Max(DeltaError, Math.Abs(other.Delta - Delta)),
        GammaError = Math.Max(GammaError, GammaMargin * Math.Abs(other.Gamma - Gamma)),
        ZError = Math.Max(ZError, Math.Abs(other.Z - Z)),
    };
}

/// <summary>What a saved solution says of its solve and of its contract.</summary>
internal sealed record SavedSummary(
    string Description, double Y0, double? Error, bool Converged, string[] Warnings, double Maturity, double[] Start)
{
    // A time that was written with six decimals still meets its date, unless the whole life is very short.
    private const double UsualSlack = 1e-6, MostSlackShare = 1e-5;

    public string[] MemoryNames { get; init; } = [];

    public double[] StartMemory { get; init; } = [];

    public SavedChoice[] Choices { get; init; } = [];

    public double Tolerance { get; init; }

    public double TableError { get; init; }

    public double DateSlack => Math.Min(UsualSlack, MostSlackShare * Maturity);

    /// <summary>The place of the date that a time counts as, among ascending ones; else -1.</summary>
    public int DateAt(ReadOnlySpan<double> dates, double time)
    {
        int found = dates.BinarySearch(time), next = found >= 0 ? found : ~found;
        int nearest = next == dates.Length || (next > 0 && time - dates[next - 1] < dates[next] - time) ? next - 1 : next;
        return nearest >= 0 && Math.Abs(dates[nearest] - time) <= DateSlack ? nearest : -1;
    }
}

/// <summary>What answers for a <see cref="SavedSolution"/>. The state and the memory have their full lengths.</summary>
internal interface ISavedContent
{
    Coverage CoverageAt(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> memory);

    Coverage Decide(int choice, double time, ReadOnlySpan<double> state, ReadOnlySpan<double> memory, out Decision decision);
}
