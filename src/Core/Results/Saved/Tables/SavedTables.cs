namespace FastBsde.Results;

/// <summary>Answers look-ups from the patches of a surface in one or two dimensions.</summary>
/// <param name="summary">The solve.</param>
/// <param name="state">The axes that all patches share.</param>
/// <param name="correlation">That of a plane's two Brownian motions.</param>
/// <param name="patches">In the order of their last times, with a date after the times that lead up to it.</param>
internal sealed class SavedTables(SavedSummary summary, StateAxes state, double correlation, Patch[] patches) : ISavedContent
{
    /// <summary>A point is rough if its error is more than this many tolerances.</summary>
    public const double RoughTolerances = 10;

    // The true boundary of a choice that is always open is within this many deviations of one step from the saved one.
    private const double BoundaryDeviations = 1.5;

    private readonly double[] _dates =
        [.. patches.Select(one => one.Axes.Times).Where(times => times.IsDate).Select(at => at.To).Distinct()];

    public StateAxes State => state;

    public double Correlation => correlation;

    public Patch[] Patches => patches;

    public Coverage CoverageAt(double time, ReadOnlySpan<double> components, ReadOnlySpan<double> memory)
    {
        Span<double> shares = stackalloc double[PatchAxes.Most];
        Span<Interval> box = stackalloc Interval[PatchAxes.Most];
        if (Find(time, components, memory, shares, out Coverage coverage) is not Patch patch)
            return coverage;
        bool isCovered = patch.Value.Find(shares, box) is not null;
        foreach (Table volatility in patch.Volatilities)
            isCovered &= volatility.Find(shares, box) is not null;
        foreach (Table? gain in patch.Gains)
            isCovered &= gain is null || gain.Find(shares, box) is not null;
        return isCovered ? Coverage.Covered : Coverage.StateOutside;
    }

    public Coverage Decide(int choice, double time, ReadOnlySpan<double> components, ReadOnlySpan<double> memory, out Decision decision)
    {
        decision = default;
        Span<double> shares = stackalloc double[PatchAxes.Most];
        if (Find(time, components, memory, shares, out Coverage coverage)?.Gains[choice] is not Table table)
            return coverage;
        (double gain, double miss) = table.At(shares);
        decision = new Decision { IsOpen = true, Exercise = gain > 0, Doubt = Math.Max(miss - Math.Abs(gain), 0) };
        return double.IsFinite(gain) ? Coverage.Covered : Coverage.StateOutside;
    }

    public Coverage At(double time, ReadOnlySpan<double> components, ReadOnlySpan<double> memory, out SavedPoint point)
    {
        Span<double> volatilities = stackalloc double[components.Length];
        Coverage coverage = Read(time, components, memory, volatilities, out point);
        for (int choice = 0; choice < summary.Choices.Length && coverage == Coverage.Covered; choice++)
        {
            if (summary.Choices[choice].Step is double step)
                point = AllowForBoundary(point, choice, BoundaryDeviations * Math.Sqrt(step), time, components, memory, volatilities);
        }

        return coverage;
    }

    // Gamma jumps at such a boundary, so a point beside it may have the Greeks of the wrong side, in both solves that were compared.
    private SavedPoint AllowForBoundary(
        SavedPoint point,
        int choice,
        double reach,
        double time,
        ReadOnlySpan<double> components,
        ReadOnlySpan<double> memory,
        ReadOnlySpan<double> volatilities)
    {
        Decide(choice, time, components, memory, out Decision here);
        Span<double> beside = stackalloc double[components.Length], unused = stackalloc double[components.Length];
        for (int side = 0; side < 2 * components.Length; side++)
        {
            components.CopyTo(beside);
            beside[side / 2] += (side % 2 == 0 ? reach : -reach) * volatilities[side / 2];
            bool isAcross = Decide(choice, time, beside, memory, out Decision there) == Coverage.Covered && there.Exercise != here.Exercise;
            if (!isAcross || Read(time, beside, memory, unused, out SavedPoint other) != Coverage.Covered)
                continue;
            point = point with
            {
                First = point.First.Reaching(other.First),
                Second = point.Second?.Reaching(other.Second!.Value),
                CrossGammaError = Math.Max(point.CrossGammaError, Hedge.GammaMargin * Math.Abs(other.CrossGamma - point.CrossGamma)),
            };
        }

        return point;
    }

    // Also writes each component's volatility there.
    private Coverage Read(
        double time, ReadOnlySpan<double> components, ReadOnlySpan<double> memory, Span<double> volatilities, out SavedPoint point)
    {
        point = default;
        Span<double> shares = stackalloc double[PatchAxes.Most];
        Span<Interval> box = stackalloc Interval[PatchAxes.Most];
        if (Find(time, components, memory, shares, out Coverage coverage) is not Patch patch)
            return coverage;
        if (patch.Value.Find(shares, box) is not Piece piece)
            return Coverage.StateOutside;

        Expansion value = piece.Expand(shares, box, state.Dimension);
        Hedge first = HedgeOf(0, patch, piece, value, components[0], shares, out volatilities[0]);
        bool isRough = piece.Errors[0] > RoughTolerances * summary.Tolerance;
        point = new SavedPoint { Y = value.Value, Error = piece.Errors[0], IsRough = isRough, First = first };
        if (state.Dimension == 2)
        {
            Hedge second = HedgeOf(1, patch, piece, value, components[1], shares, out volatilities[1]);
            double slopes = state.Scales[0].Derivatives(components[0]).Slope * state.Scales[1].Derivatives(components[1]).Slope;
            double own = Math.Sqrt(1 - (correlation * correlation)), sharedError = Math.Abs(correlation) * second.ZError;
            point = point with
            {
                First = first with { Z = first.Z + (correlation * second.Z), ZError = first.ZError + sharedError },
                Second = second with { Z = own * second.Z, ZError = own * second.ZError },
                CrossGamma = slopes * Curvature(value, Rates(patch.Axes, 0), Rates(patch.Axes, 1)),
                CrossGammaError = piece.Errors[^1],
            };
        }

        return double.IsFinite(point.Y + point.First.Z) ? Coverage.Covered : Coverage.StateOutside;
    }

    private static double Curvature(in Expansion value, (double Along, double Across) one, (double Along, double Across) other) =>
        (value.AlongTwice * one.Along * other.Along) + (value.AcrossTwice * one.Across * other.Across)
        + (value.AlongAndAcross * ((one.Along * other.Across) + (one.Across * other.Along)));

    // How fast the shares of the state's axes move with one component's coordinate.
    private (double Along, double Across) Rates(PatchAxes axes, int component) =>
        (state.Weights[0][component] / axes.Ranges[0].Width, state.Dimension > 1 ? state.Weights[1][component] / axes.Ranges[1].Width : 0);

    // Its Z is the exposure to the component's own Brownian motion.
    private Hedge HedgeOf(
        int component, Patch patch, Piece piece, in Expansion value, double at, ReadOnlySpan<double> shares, out double volatility)
    {
        (double slope, double curvature) = state.Scales[component].Derivatives(at);
        (double Along, double Across) rates = Rates(patch.Axes, component);
        double gradient = (value.Along * rates.Along) + (value.Across * rates.Across), delta = gradient * slope;
        double gamma = (Curvature(value, rates, rates) * slope * slope) + (gradient * curvature);
        (volatility, double miss) = patch.Volatilities[component].At(shares);
        (double deltaError, double gammaError) = (piece.Errors[1 + component], piece.Errors[1 + state.Dimension + component]);
        return new Hedge(
            delta, deltaError, gamma, gammaError, volatility * delta, (Math.Abs(volatility) * deltaError) + (miss * Math.Abs(delta)));
    }

    private Patch? Find(
        double time, ReadOnlySpan<double> components, ReadOnlySpan<double> memory, Span<double> shares, out Coverage coverage)
    {
        int date = summary.DateAt(_dates, time), first = 0;
        time = date < 0 ? time : _dates[date];
        for (int end = patches.Length; first < end;)
        {
            int middle = (first + end) / 2;
            (first, end) = patches[middle].Axes.Times.To < time ? (middle + 1, end) : (first, middle);
        }

        coverage = Coverage.TimeOutside;
        for (int index = first; index < patches.Length && patches[index].Axes.Times.To == patches[first].Axes.Times.To; index++)
        {
            PatchAxes axes = patches[index].Axes;
            if (axes.Times.IsDate != date >= 0 || !(time >= axes.Times.From))
                continue;
            coverage = !axes.HasMemory(memory) ? Coverage.MemoryOutside
                : axes.ToShares(time, components, memory, shares) ? Coverage.Covered
                : Coverage.StateOutside;
            if (coverage != Coverage.MemoryOutside)
                return coverage == Coverage.Covered ? patches[index] : null;
        }

        return null;
    }
}
