namespace FastBsde.Cli;

/// <summary>The charts of a one-dimensional solution, which has a surface.</summary>
internal sealed class LineProfile(string name, Solution solution, ContractOutline outline, Interval range)
{
    private const int States = 241, Times = 50;

    private static readonly double[] Levels = [0.05, 0.5, 0.95];

    private readonly Surface _surface = solution.Surface!;
    private readonly LineMarks _marks = new(solution.Problem.Model, outline);

    private Dictionary<string, string> AxisTitles =>
        new() { ["state"] = ProfileWords.Component(solution.Problem.Model, 0), ["time"] = ProfileWords.Time };

    public Chart Value()
    {
        List<ChartLine> curves = [];
        double halfWay = _surface.Times.Contains(outline.Maturity / 2) ? outline.Maturity / 2 : _surface.Times.Upper / 2;
        foreach (double time in new[] { 0, halfWay }.Distinct().Where(time => _surface.Covers(time, [])))
        {
            (double State, SurfacePoint At)[] points =
            [
                .. Enumerable.Range(0, States)
                    .Select(i => double.Lerp(range.Lower, range.Upper, i / (States - 1.0)))
                    .Where(_surface.States(time).Contains)
                    .SelectMany(state => LookUp(_surface, time, state)),
            ];
            curves.Add(new ChartLine("value", ProfileWords.Moment(time), [.. points.Select(point => (point.State, point.At.Y))]));
            curves.Add(new ChartLine("delta", ProfileWords.Moment(time), [.. points.Select(point => (point.State, point.At.Delta))]));
        }

        bool lacksPayoff = solution.Problem.Memory.Count > 0 && double.IsNaN(outline.Payoffs[0].Amount(outline.Maturity, outline.Start));
        return new Chart($"{name}: value and delta", "state", [.. curves, .. _marks.Payoffs(range)])
        {
            Subtitle = ProfileWords.StartingMemory(solution.Problem) + (lacksPayoff ? "; the payoff depends on the path" : ""),
            AxisTitles = AxisTitles,
            Marks = _marks.Within(range),
        };
    }

    public Chart Exposure()
    {
        IReadOnlyList<Exposure> exposures = solution.SimulateExposure(
            Enumerable.Range(0, Times + 1).Select(i => outline.Maturity * i / Times), Levels);
        ChartLine CurveOf(string label, Func<Exposure, double> value) =>
            new("value", label, [.. exposures.Select(exposure => (exposure.Time, value(exposure)))]);
        ChartLine[] curves =
        [
            CurveOf("expected positive exposure", exposure => exposure.ExpectedPositive),
            .. Levels.Select((level, i) => CurveOf(Invariant($"{level * 100:F0}% quantile"), exposure => exposure.Quantiles[i])),
        ];
        return new Chart($"{name}: exposure", "time", curves) { AxisTitles = AxisTitles };
    }

    public Chart Boundary()
    {
        ChartLine Ends(string label, Side side, Func<Interval, double> end) => new(
            "state",
            label,
            [
                .. solution.ExerciseRegions.Where(region => region.Side == side).SelectMany(region =>
                    region.Intervals.Select(end).Where(state => state != end(region.Examined)).Select(state => (region.Time, state))),
            ],
            HasLine: false,
            HasMarkers: true);
        ChartLine[] all =
        [
            Ends("exercise below", Side.Holder, interval => interval.Upper),
            Ends("exercise above", Side.Holder, interval => interval.Lower),
            Ends("issuer acts below", Side.Issuer, interval => interval.Upper),
            Ends("issuer acts above", Side.Issuer, interval => interval.Lower),
        ];
        ChartLine[] drawn = Array.FindAll(all, line => line.Points.Count > 0);
        string remark = drawn switch
        {
            [] => "no exercise boundary in range",
            [var only] => $"{only.Name} the boundary",
            _ => "exercise boundaries",
        };
        return new Chart($"{name}: {remark}", "time", drawn.Length > 0 ? drawn : [all[0]])
        {
            Subtitle = ProfileWords.StartingMemory(solution.Problem),
            AxisTitles = AxisTitles,
            Reaches = [0, outline.Maturity],
            Marks = [.. _marks.Within(range).Select(mark => mark with { IsVertical = false })],
        };
    }

    // Just before a date, a contract's surface leaves out the states near a kink or a jump.
    private static (double, SurfacePoint)[] LookUp(Surface surface, double time, double state)
    {
        try
        {
            return [(state, surface.At(time, state))];
        }
        catch (ArgumentOutOfRangeException)
        {
            return [];
        }
    }
}
