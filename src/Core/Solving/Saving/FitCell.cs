using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>A cell of a table that is being grown: its piece, how far that misses, and where it is best cut.</summary>
internal sealed class FitCell(Source source, Interval[] box)
{
    // The nodes on a state's axis, by the number of axes, and on any other. A volatility is nearly always simple.
    private static readonly int[] StateNodes = [10, 8, 7, 6];
    private const int OtherNodes = 5, VolatilityOtherNodes = 3;

    // Nodes lie this share of a patch beyond a cell's sides. A jump right on a cut then shows in the errors of both cells.
    private const double Overlap = 1e-12;

    // A whole patch is checked at this many points, so that nothing narrow hides between the nodes. Between dates, values are smoother.
    private const int DateChecks = 1024, SpanChecks = 192, FewestChecks = 24;

    // The largest miss at a few points understates the largest in the cell.
    private const double MissPerMeasured = 2;

    // Coefficients are rounded to this share of the aim, and more finely in a cell under the second share wide, for gamma's sake.
    private const double UnitShare = 0.01, NarrowCell = 0.1, LeastUnitShare = 1e-14;

    // No piece need follow the solver more closely than this share of the two solves' difference, if that is even throughout the cell:
    // if its geometric mean is at least the second share of its largest.
    private const double NoiseShare = 0.25, EvenShare = 0.05;

    // A cell states one error, so it is cut where that difference is uneven and more than this many aims, until it is this small.
    private const double UnevenAims = 16, SmallCell = 1.0 / 64;

    // A gain is followed to this share of its largest, since that of a choice which is always open is only one step's worth.
    private const double GainShare = 0.1, LeastGainAimShare = 0.01;

    // The narrowest cells. A jump stays where it is only at a date.
    private const double NarrowestAtDate = 1e-7, NarrowestInSpan = 2e-4, NarrowestUncovered = 0.02;

    // A miss of this many times the highest degrees is of something that lies between the nodes.
    private const double UnseenFactor = 100;

    // Each degree's coefficients are taken to be this share of the last's.
    private const double UsualDecay = 0.25;

    private double _leastMiss;
    private bool _hasUnevenNoise;

    public Source Source => source;

    public Interval[] Box => box;

    /// <summary>Null where the solver has no value.</summary>
    public Piece? Piece { get; private set; }

    /// <summary>How many times its miss is larger than it need be.</summary>
    public double Excess { get; private set; }

    /// <summary>Where to cut it, if it can be cut.</summary>
    public (int Axis, double At)? Cut { get; private set; }

    public (FitCell Lower, FitCell Upper)? Halves { get; private set; }

    public int Samples { get; private set; }

    private PatchAxes Axes => source.Site.Axes;

    /// <summary>Cuts it at a barrier if it has one, and else fits it. Returns whether it was fitted.</summary>
    public bool TryFit()
    {
        foreach ((int axis, double at) in source.Quantity == Quantity.Volatility ? [] : source.Site.Barriers)
            Cut = at > box[axis].Lower + NarrowestAtDate && at < box[axis].Upper - NarrowestAtDate ? (axis, at) : Cut;
        if (Cut is null)
            Fit();
        return Samples > 0;
    }

    public (FitCell Lower, FitCell Upper) Split()
    {
        (int axis, double at) = Cut!.Value;
        (Interval[] lower, Interval[] upper) = ([.. box], [.. box]);
        (lower[axis], upper[axis], Piece) = (box[axis] with { Upper = at }, box[axis] with { Lower = at }, null);
        return (Halves = (new FitCell(source, lower), new FitCell(source, upper))).Value;
    }

    private void Fit()
    {
        int others = source.Quantity == Quantity.Volatility ? VolatilityOtherNodes : OtherNodes;
        int[] counts = [.. box.Select((_, axis) => axis < Axes.State.Dimension ? StateNodes[box.Length - 1] : others)];
        double[] grid = SampleNodes(counts);
        var seen = new Interval(grid.Min(), grid.Max());
        Samples = grid.Length;
        if (!Array.TrueForAll(grid, double.IsFinite))
        {
            LeaveUncovered();
            return;
        }

        Chebyshev.Transform(grid, counts);
        double narrowest = Math.Min(box.Take(Axes.State.Dimension).Min(range => range.Width) / NarrowCell, 1);
        double aim = source.Quantity == Quantity.Gain && seen.Upper > 0 && !Axes.Times.IsDate
            ? Math.Clamp(GainShare * seen.Upper, LeastGainAimShare * source.Aim, source.Aim)
            : source.Aim;
        double size = Math.Max(-seen.Lower, seen.Upper), unit = Math.Max(UnitShare * aim * narrowest * narrowest, LeastUnitShare * size);
        Piece piece = Chebyshev.Round(grid, counts, Digits.Down(unit));
        double[] tails = [.. counts.Select((count, axis) => Chebyshev.SizeOf(grid, counts, axis, count - 1))];
        _leastMiss = tails.Max();
        Judge(piece, seen, Math.Max(aim, grid.Length * LeastUnitShare * size));

        // A symmetric function has no odd degrees, so the last but one counts too.
        double LastButOne(int axis) => counts[axis] > VolatilityOtherNodes ? Chebyshev.SizeOf(grid, counts, axis, counts[axis] - 2) : 0;
        ChooseCut(axis => tails[axis] + (UsualDecay * LastButOne(axis)));
    }

    private double[] SampleNodes(int[] counts)
    {
        int perTime = counts.Take(Axes.Spatial).Aggregate((product, count) => product * count), times = Axes.Times.IsDate ? 1 : counts[^1];
        (double[] points, double[] grid) = (new double[perTime * source.Width], new double[perTime * times]);
        Span<double> shares = stackalloc double[Axes.Spatial];
        for (int point = 0; point < perTime; point++)
        {
            for (int axis = 0, rest = point; axis < shares.Length; rest /= counts[axis++])
            {
                double node = Chebyshev.Node(rest % counts[axis], counts[axis]);
                shares[axis] = double.Lerp(box[axis].Lower - Overlap, box[axis].Upper + Overlap, node);
            }

            Axes.ToPoint(shares, points.AsSpan(point * source.Width));
        }

        for (int node = 0; node < times; node++)
        {
            double time = Axes.Times.TimeAt(double.Lerp(box[^1].Lower, box[^1].Upper, Chebyshev.Node(node, counts[^1])));
            source.Sample(time, points, grid.AsSpan(node * perTime, perTime));
        }

        return grid;
    }

    private void Judge(Piece piece, Interval seen, double aim)
    {
        double volume = box.Take(Axes.Spatial).Aggregate(1.0, (product, range) => product * range.Width);
        int wanted = source.Quantity == Quantity.Volatility ? 0 : (int)(volume * (Axes.Times.IsDate ? DateChecks : SpanChecks));
        (double miss, double noise, double logNoise, int count, bool keepsSign) = (0, 0, 0, 0, true);
        foreach (CheckPoints checks in CheckPoints.In(source, box, Math.Max(wanted, FewestChecks), margin: 0))
        {
            (double[] values, double[] coarser) = (new double[checks.Count], new double[checks.Count]);
            source.Sample(checks.Time, checks.Points, values);
            if (source.Quantity == Quantity.Value)
                source.SampleCheck(checks.Time, checks.Points, coarser);
            for (int i = 0; i < checks.Count; i++, count++)
            {
                double own = Math.Abs(piece.At(checks.SharesOf(i), box) - values[i]);
                double difference = source.Quantity == Quantity.Value ? Math.Abs(coarser[i] - values[i]) : 0;
                (miss, noise, logNoise) = (Math.Max(miss, own), Math.Max(noise, difference), logNoise + Math.Log(difference + aim));
                (seen, keepsSign) = (seen.Hull(new Interval(values[i], values[i])), keepsSign && own <= (Math.Abs(values[i]) / 2) + aim);
            }
        }

        Samples += count;
        if (!double.IsFinite(miss + noise))
        {
            LeaveUncovered();
        }
        else if (source.Quantity == Quantity.Gain && keepsSign && (seen.Lower > 0 || seen.Upper <= 0))
        {
            // One decision holds throughout, so the sign is all that is needed.
            Piece = new Piece([.. box.Select(_ => 1)], 1, [seen.Lower > 0 ? 1 : -1]);
        }
        else
        {
            miss = Math.Max(MissPerMeasured * miss, _leastMiss);
            Piece = piece with { Miss = Digits.Up(miss) };
            bool isEven = Math.Exp(logNoise / count) >= EvenShare * noise || Array.TrueForAll(box, range => range.Width <= SmallCell);
            Excess = isEven ? miss / Math.Max(aim, NoiseShare * noise) : Math.Max(miss, noise / UnevenAims) / aim;
            _hasUnevenNoise = !isEven && miss <= aim;
        }
    }

    // Part of it may have values, and the start surely has.
    private void LeaveUncovered()
    {
        int widest = Enumerable.Range(0, Axes.Spatial).MaxBy(axis => box[axis].Width);
        bool hasStart = box.Take(Axes.Spatial).Select((range, axis) => range.Contains(source.Site.Usual[axis])).All(holds => holds);
        bool isWide = box[widest].Width > (hasStart ? NarrowestInSpan : NarrowestUncovered);
        (Excess, Cut) = (double.PositiveInfinity, isWide ? (widest, Middle(widest)) : null);
    }

    private void ChooseCut(Func<int, double> roughness)
    {
        if (Piece is null)
            return;
        double narrowest = Axes.Times.IsDate ? NarrowestAtDate : NarrowestInSpan;
        int axis = Enumerable.Range(0, box.Length).MaxBy(roughness);

        // What the nodes have not seen may lie along any axis.
        if (_hasUnevenNoise || Piece.Miss > UnseenFactor * roughness(axis))
            axis = Enumerable.Range(0, box.Length).MaxBy(other => box[other].Width);
        Cut = box[axis].Width > narrowest ? (axis, Middle(axis)) : null;
    }

    private double Middle(int axis) => (box[axis].Lower + box[axis].Upper) / 2;
}
