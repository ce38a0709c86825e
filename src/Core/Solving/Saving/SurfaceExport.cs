using FastBsde.Processes;
using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>Saves a solve on splines: solves twice as a contract, samples the finer solve, and checks it by the coarser.</summary>
internal static class SurfaceExport
{
    // The tables aim at this share of the solve's error, but at no less than the second share of its tolerance.
    private const double ErrorShare = 0.25, LeastToleranceShare = 0.025;

    // Tables may take this many samples for each nominal second of the budget, up to a number that keeps the file within its limit.
    private const double SamplesPerSecond = 4e5, MostSamples = 6e7;

    // The volatility's tables aim at this share of its size.
    private const double VolatilityShare = 1e-5;

    // No point is said to be better than this many times the surface's miss of the price.
    private const double ErrorPerMissOfPrice = 2;

    public static SavedSolution Run(in SolvedChoice solved, SavedSummary summary, CancellationToken cancellation)
    {
        (Retracer ofFine, Retracer ofCheck) = (new(isCheck: false, isSaved: true), new(isCheck: true, isSaved: true));
        ofFine.CheckPrice(solved);
        Problem problem = solved.Snapshot.Problem;
        SolvedChoice wider = solved with
        {
            Snapshot = problem.Events.Count > 0 ? solved.Snapshot : Snapshot.Take(problem.AsContract),
            Choice = solved.Choice with { Plan = solved.Choice.Plan with { Reach = solved.Choice.Plan.Reach + SurfaceSizes.PlaneReach } },
        };
        Sweeps fine = ofFine.Run(wider);
        cancellation.ThrowIfCancellationRequested();
        var sampler = new SweepSampler(fine, ofCheck.Run(wider));
        var layout = new PatchLayout(fine.Finest, sampler.Narrowest);

        double required = Tolerances.OfSaved(fine.Finest.Job, solved.Price), error = summary.Error ?? required;
        double tolerance = double.IsFinite(error) ? Math.Max(required, error) : required;
        double aim = Math.Clamp(ErrorShare * error, LeastToleranceShare * required, ErrorShare * tolerance);
        List<PatchSite> sites = layout.Patches();
        double offPrice = MissOfPrice(sampler, sites, summary);
        var grower = new TableGrower(Math.Max(error, ErrorPerMissOfPrice * offPrice), cancellation);
        List<Func<Patch>> patches = [.. sites.Select(site => Plant(site, sampler, grower, aim))];
        grower.Grow((long)Math.Min(SamplesPerSecond * solved.Settings.Budget, MostSamples));

        double tableError = grower.UsualMiss();
        List<string> warnings = [.. summary.Warnings, .. layout.Warnings];
        if (offPrice > ErrorPerMissOfPrice * tolerance)
            warnings.Add(Invariant($"The saved surface misses the price by {offPrice:0.0e0}. Trust neither it nor its decisions to less."));
        if (tableError > tolerance)
            warnings.Add(Coarse(tableError, tolerance));
        summary = summary with { Choices = layout.Choices(), Tolerance = tolerance, TableError = tableError, Warnings = [.. warnings] };
        var tables = new SavedTables(summary, layout.State, wider.Snapshot.PlaneCorrelation, [.. patches.Select(finish => finish())]);

        // A row does not keep its arena alive.
        GC.KeepAlive(ofFine);
        GC.KeepAlive(ofCheck);
        return new SavedSolution(summary, tables);
    }

    // The solve as a contract is not the one that the search has checked, and its own check may share its faults.
    private static double MissOfPrice(SweepSampler sampler, List<PatchSite> sites, SavedSummary summary)
    {
        Span<double> value = [double.NaN];
        if (sites.Find(site => site.Axes.Times.To == 0 && site.Axes.HasMemory(summary.StartMemory)) is PatchSite start)
            new Source(sampler, start, Quantity.Value, 0, 0).Sample(0, [.. summary.Start, .. summary.StartMemory], value);
        return double.IsFinite(value[0])
            ? Math.Abs(value[0] - summary.Y0)
            : throw new InvalidProblemException("This solution cannot be saved: its surface has no value at the start.");
    }

    private static string Coarse(double tableError, double tolerance) => Invariant(
        $"The saved tables miss the solver's values by up to {tableError:0.0e0}, against a tolerance of {tolerance:0.0e0}. ")
        + "Each look-up states its own error. A larger budget may give finer tables.";

    private static Func<Patch> Plant(PatchSite site, SweepSampler sampler, TableGrower grower, double aim)
    {
        FitCell Plant(Quantity quantity, int index, double wanted) => grower.Plant(new Source(sampler, site, quantity, index, wanted));
        FitCell value = Plant(Quantity.Value, 0, aim);
        FitCell[] volatilities =
        [
            .. Enumerable.Range(0, site.Axes.State.Dimension)
                .Select(component => Plant(Quantity.Volatility, component, VolatilityShare * sampler.UsualVolatility(component))),
        ];
        FitCell?[] gains = [.. site.Turns.Select(turn => turn is int open ? Plant(Quantity.Gain, open, aim) : null)];
        return () => new Patch(
            site.Axes,
            grower.ToTable(value),
            [.. volatilities.Select(grower.ToTable)],
            [.. gains.Select(gain => gain is null ? null : grower.ToTable(gain))]);
    }
}
