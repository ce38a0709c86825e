namespace FastBsde.Cli;

/// <summary>The start, the barriers and the payoffs of a one-dimensional problem, over a range of states.</summary>
internal sealed class LineMarks(Model model, ContractOutline outline)
{
    // A payoff has this many points, so that a jump looks upright.
    private const int PayoffPoints = 481, MostPayoffs = 4;

    // The dates on which a condition is looked at, and the levels that are drawn of one that moves: beyond that, the first and the last.
    private const int MostDates = 400, MostLevels = 3;

    public List<ChartMark> Within(Interval range) =>
    [
        .. outline.Clauses.SelectMany(clause => BarriersOf(clause, range)).Where(mark => range.Contains(mark.At)),
        new ChartMark(MarkKind.Start, ProfileWords.Start(model, outline.Start), outline.Start[0]),
    ];

    /// <summary>The terminal value, and what a choice pays at its first chance. Any that needs the memory, or is 0, is left out.</summary>
    public List<ChartLine> Payoffs(Interval range)
    {
        Interval alive = DrawnRange.Alive(outline, component: 0, range);
        double State(int point) => double.Lerp(range.Lower, range.Upper, point / (PayoffPoints - 1.0));
        double[] states = [.. Enumerable.Range(0, PayoffPoints).Select(State)];
        List<ChartLine> lines = [];
        void Add(string name, Func<double, double> amount)
        {
            (double X, double Y)[] points = [.. states.Where(alive.Contains).Select(state => (state, amount(state)))];
            bool isNew = !lines.Exists(line => line.Points.SequenceEqual(points));
            if (isNew && points.All(point => !double.IsNaN(point.Y)) && points.Any(point => point.Y != 0) && lines.Count < MostPayoffs)
                lines.Add(new ChartLine("value", name, points) { IsGuide = true });
        }

        foreach (OutlinePayoff payoff in outline.Payoffs)
            Add(payoff.Memory is null ? "payoff" : $"payoff if {payoff.Memory}", state => payoff.Amount(outline.Maturity, state));
        foreach (OutlineClause choice in outline.Clauses.Where(clause => clause is { Choice: not null, Pay: not null, Barrier: null }))
        {
            // A choice that leaves the contract running is used where it pays.
            double least = choice.Stops ? double.NegativeInfinity : 0;
            string name = choice.Number is null ? "exercise payoff" : Invariant($"payment of event {choice.Number}");
            Add(name, state => Math.Max(choice.Pay!(choice.Dates.FirstOrDefault(), state), least));
        }

        return lines;
    }

    private static IEnumerable<ChartMark> BarriersOf(OutlineClause clause, Interval range)
    {
        if (clause.Barrier is (_, double level, _))
            return [new ChartMark(MarkKind.Barrier, ProfileWords.Barrier(clause, level), level)];
        if (clause.When is not ContractFormula when)
            return [];
        double[] dates = clause.Dates switch { [] => [0], { Length: > MostDates } all => [all[0], all[^1]], var all => all };
        IGrouping<string, (double Date, double Level)>[] levels =
        [
            .. dates.SelectMany(date => Edges.Along(range, state => Edges.IsTrue(when(date, state))).Select(at => (Date: date, Level: at)))
                .GroupBy(edge => ProfileWords.Number(edge.Level)),
        ];
        return (levels.Length > MostLevels ? [levels[0], levels[^1]] : levels).Select(same =>
        {
            double[] own = same.Count() == dates.Length ? clause.Dates : [.. same.Select(edge => edge.Date)];
            string name = ProfileWords.Barrier(clause, same.First().Level, own.Length == 0 ? " at t = 0" : ProfileWords.OnDates(own));
            return new ChartMark(MarkKind.DatedBarrier, name, same.First().Level);
        });
    }
}
