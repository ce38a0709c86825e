namespace FastBsde.Cli;

/// <summary>Chooses the states that are worth drawing, among those that a solution covers.</summary>
internal sealed class DrawnRange(Model model, ContractOutline outline)
{
    // A chart goes on beyond a barrier by this share of its range.
    private const double Margin = 0.1;

    // A spot's range is far longer above the start than below. It is cut at this many times the part below.
    private const double MostSkew = 1.5;

    /// <summary>The part of a component's range that no barrier rules out by always ending the contract.</summary>
    public static Interval Alive(ContractOutline outline, int component, Interval range)
    {
        foreach (OutlineClause clause in outline.Clauses.Where(clause => clause is { Stops: true, Choice: null, When: null }))
        {
            if (clause.Barrier is not (int watched, double level, bool isUpper) || watched != component)
                continue;
            range = isUpper ? range with { Upper = Math.Min(range.Upper, level) } : range with { Lower = Math.Max(range.Lower, level) };
        }

        return range;
    }

    public Interval OnLine(Interval covered) =>
        Trimmed(component: 0, covered, covered, new LineMarks(model, outline).Within(covered).Select(mark => mark.At));

    /// <summary>A plane covers much more than paths reach, and not its corners, so this goes half way to each end.</summary>
    public Interval OnPlane(int component, Interval covered)
    {
        double start = outline.Start[component];
        bool isPositive = covered.Lower >= 0 && start > 0;
        double HalfWayTo(double end) => isPositive ? Math.Sqrt(start * end) : (start + end) / 2;
        IEnumerable<double> levels = outline.Clauses.Where(clause => clause.Barrier?.Component == component)
            .Select(clause => clause.Barrier!.Value.Level);
        return Trimmed(component, new Interval(HalfWayTo(covered.Lower), HalfWayTo(covered.Upper)), covered, levels);
    }

    private static Interval Widened(Interval range, double margin) => new(range.Lower - margin, range.Upper + margin);

    private static Interval Overlap(Interval a, Interval b) => new(Math.Max(a.Lower, b.Lower), Math.Min(a.Upper, b.Upper));

    private bool IsSpot(int component) => model is BlackScholes || (model is Heston && component == 0);

    private Interval Trimmed(int component, Interval range, Interval covered, IEnumerable<double> levels)
    {
        double start = outline.Start[component];
        if (IsSpot(component) && start > range.Lower)
            range = range with { Upper = Math.Min(range.Upper, start + (MostSkew * (start - range.Lower))) };
        double margin = Margin * (range.Upper - range.Lower);
        foreach (double level in levels.Where(covered.Contains))
            range = new Interval(Math.Min(range.Lower, level - margin), Math.Max(range.Upper, level + margin));
        Interval alive = Alive(outline, component, range);
        bool isAlive = alive.Lower < start && start < alive.Upper;
        return Overlap(covered, isAlive ? Overlap(range, Widened(alive, Margin * (alive.Upper - alive.Lower))) : range);
    }
}
