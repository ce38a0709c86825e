namespace FastBsde.Cli;

/// <summary>The heat maps of a two-dimensional solution, which has a plane.</summary>
internal sealed class PlaneProfile(string name, Solution solution, ContractOutline outline, CancellationToken interruption)
{
    private const int Points = 61;

    // A value equals a payment if they agree to this share. Where the payment is below the second share of the price, the two tie at 0.
    private const double Agreement = 1e-9, LeastPayment = 1e-6;

    private readonly PlaneSurface _plane = solution.Plane!;

    // Where such a choice is taken, the value is its payment. One that leaves the contract running shows no such sign.
    private IEnumerable<OutlineClause> Endings => outline.Clauses.Where(
        clause => clause is { Choice: not null, Stops: true, Pay: not null, Barrier: null } && !double.IsNaN(clause.Pay(0, outline.Start)));

    public HeatMap Value() => MapAt(0, "value");

    /// <summary>The map at the chance to end the contract that is nearest to half way.</summary>
    public HeatMap Boundary()
    {
        double halfWay = outline.Maturity / 2;
        bool IsCovered(double time) => _plane.Covers(time, outline.Start[0], outline.Start[1]);
        double[] times = [.. Endings.SelectMany(clause => clause.Dates.DefaultIfEmpty(halfWay)).Where(IsCovered)];
        return times.Length > 0
            ? MapAt(times.MinBy(time => Math.Abs(time - halfWay)), "value and exercise region")
            : throw new InvalidProblemException(
                "In two dimensions, a choice's region is known only if it ends the contract for a payment that does not read the memory.");
    }

    private static bool IsOpen(OutlineClause clause, double time) => clause.Dates.Length == 0 || clause.Dates.Contains(time);

    private HeatMap MapAt(double time, string subject)
    {
        (MapAxis first, MapAxis second) = (AxisOf(0), AxisOf(1));
        Dictionary<(double, double), PlanePoint?> known = [];
        PlanePoint? At(double x, double y)
        {
            interruption.ThrowIfCancellationRequested();
            return known.TryGetValue((x, y), out PlanePoint? point) ? point
                : known[(x, y)] = _plane.Covers(time, x, y) ? _plane.At(time, x, y) : null;
        }

        MapLayer Layer(string quantity, Func<PlanePoint, double> read) =>
            new(quantity, Edges.Table(first, second, (x, y) => At(x, y) is PlanePoint point ? read(point) : double.NaN));
        MapRegion RegionOf(OutlineClause choice)
        {
            bool? IsTaken(double x, double y) => At(x, y) is PlanePoint point ? IsPaid(choice, time, [x, y], point.Y) : null;
            string words = choice.Choice == Side.Holder ? "exercise" : "issuer acts";
            return new MapRegion(words, Edges.Table(first, second, (x, y) => IsTaken(x, y) == true), Edges.OnMap(first, second, IsTaken));
        }

        MapLayer[] layers =
        [
            Layer("value", point => point.Y),
            Layer("error", point => point.Error),
            Layer("delta 1", point => point.Delta.First),
            Layer("delta 2", point => point.Delta.Second),
        ];
        return new HeatMap($"{name}: {subject} at {ProfileWords.Moment(time)}", ProfileWords.Moment(time), first, second, layers)
        {
            Subtitle = ProfileWords.StartingMemory(solution.Problem),
            Start = (ProfileWords.Start(solution.Problem.Model, outline.Start), outline.Start[0], outline.Start[1]),
            Lines = [.. outline.Clauses.Select(clause => BarrierOf(clause, time, first, second)).OfType<MapLine>()],
            Regions = [.. Endings.Where(clause => IsOpen(clause, time)).Select(RegionOf)],
        };
    }

    private bool IsPaid(OutlineClause choice, double time, double[] state, double value)
    {
        double payment = choice.Pay!(time, state);
        return Math.Abs(payment) > LeastPayment * Math.Abs(solution.Y0) && Math.Abs(value - payment) <= Agreement * Math.Abs(payment)
            && (choice.When is null || Edges.IsTrue(choice.When(time, state)) != false);
    }

    private MapAxis AxisOf(int component)
    {
        (Interval first, Interval second) = _plane.States(0);
        Interval range = new DrawnRange(solution.Problem.Model, outline).OnPlane(component, component == 0 ? first : second);
        return new MapAxis(ProfileWords.Component(solution.Problem.Model, component), range, Points);
    }

    // A condition on dates is drawn as it is on the next of them.
    private static MapLine? BarrierOf(OutlineClause clause, double time, MapAxis first, MapAxis second)
    {
        if (clause.Barrier is (int component, double level, _))
        {
            MapSegment line = component == 0
                ? new MapSegment((level, second.Range.Lower), (level, second.Range.Upper))
                : new MapSegment((first.Range.Lower, level), (first.Range.Upper, level));
            return (component == 0 ? first : second).Range.Contains(level)
                ? new MapLine(MarkKind.Barrier, ProfileWords.Barrier(clause, level), [line])
                : null;
        }

        if (clause.When is not ContractFormula when || clause.Dates is [.., double last] && last < time)
            return null;
        double next = clause.Dates.FirstOrDefault(date => date >= time, time);
        List<MapSegment> edge = Edges.OnMap(first, second, (x, y) => Edges.IsTrue(when(next, x, y)));
        string words = ProfileWords.Barrier(clause, level: null, ProfileWords.OnDates([next]));
        return edge.Count > 0 ? new MapLine(MarkKind.DatedBarrier, words, edge) : null;
    }
}
