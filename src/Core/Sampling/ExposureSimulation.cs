namespace FastBsde;

/// <summary>Reads a solution's surface along fresh paths, which end where its exercise regions say.</summary>
internal static unsafe class ExposureSimulation
{
    private const int EulerSteps = 256, MostValues = 1 << 26;

    public static Exposure[] Run(Solution solution, double[] times, double[] levels, int paths)
    {
        Surface surface = solution.Surface ?? throw new InvalidProblemException("Exposure needs a surface, which only a one-dimensional solve on wide splines has.");
        Limits.Check("paths", paths, 1, MostValues / Math.Max(times.Length, 16));
        if (!Array.TrueForAll(levels, new Interval(0, 1).Contains))
            throw new InvalidProblemException("Each quantile's level must be from 0 to 1.");
        new Settings { Times = times }.Check();

        var dynamics = new Dynamics();
        dynamics.Load(solution.Problem, solution.Plan.Forward == Forward.Exact);
        var pilot = new Pilot(dynamics);
        pilot.Prepare();
        var grid = new TimeGrid();
        grid.Reset(dynamics.Maturity, null, [.. times]);
        foreach (ExerciseRegion region in solution.ExerciseRegions)
            grid.Mark(region.Time, Marks.Exercise);
        grid.Build(grid.Periods + (dynamics.IsGaussian ? 0 : EulerSteps), 1, Grading.Uniform);

        int count = (paths + NormalNumbers.Group - 1) & -NormalNumbers.Group;
        var walker = new Walker(new Workbench(dynamics));
        var arena = new Arena();
        arena.Lay((walker, count), static (arena, layout) =>
        {
            layout.walker.Bench.Reserve(arena, layout.count);
            layout.walker.Reserve(arena, layout.count);
        });

        List<Exposure> exposures = [];
        var regions = new Queue<ExerciseRegion>(solution.ExerciseRegions);
        bool[] ended = new bool[paths];
        double slack = TimeGrid.SameTime * dynamics.Maturity;
        walker.Begin(count);
        for (int node = 0; exposures.Count < times.Length; node++)
        {
            if (node > 0)
                walker.Step(Walker.Key(solution.Requested.Seed, RandomUse.Exposure), node, 0, grid[node - 1], grid.Step(node - 1), count);
            while (exposures.Count < times.Length && times[exposures.Count] <= grid[node] + slack)
                exposures.Add(new Exposure(times[exposures.Count], SortedValues(surface, walker.Bench, grid[node], ended, count), levels));
            while (regions.TryPeek(out ExerciseRegion? region) && region.Time <= grid[node] + slack)
                End(regions.Dequeue(), walker.Bench.State, ended);
        }

        GC.KeepAlive((arena, pilot));
        return [.. exposures];
    }

    private static double[] SortedValues(Surface surface, Workbench bench, double time, bool[] ended, int count)
    {
        bool isMaturity = time == bench.Dynamics.Maturity;
        if (isMaturity)
            bench.Terminal(bench.Values, count);
        double[] values = new double[ended.Length];
        for (int i = 0; i < values.Length; i++)
            values[i] = ended[i] ? 0 : isMaturity ? bench.Values[i] : surface.NearestValue(time, bench.State[i]);
        Array.Sort(values);
        return values;
    }

    private static void End(ExerciseRegion region, double* states, bool[] ended)
    {
        foreach (Interval interval in region.Intervals)
        {
            for (int i = 0; i < ended.Length; i++)
                ended[i] |= interval.Contains(Math.Clamp(states[i], region.Examined.Lower, region.Examined.Upper));
        }
    }
}
