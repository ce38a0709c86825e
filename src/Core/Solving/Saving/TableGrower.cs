using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>Grows a surface's tables together: it cuts whichever cell matters most, until all are good or the budget is spent.</summary>
/// <param name="solveError">No point is said to be better than the price.</param>
/// <param name="cancellation">Stops the work.</param>
internal sealed class TableGrower(double solveError, CancellationToken cancellation)
{
    // By maturity, paths are taken to spread about the start by this share of a state's axis, and by the second of a memory's.
    private const double Spread = 0.08, MemorySpread = 0.15;

    // Other starts matter too, so the spread is never below this share of that, and no cell is less dense than the second share.
    private const double LeastSpreadShare = 0.3, LeastDensity = 1e-4;

    // A wider cell than this holds no more paths.
    private const double WidestInSpreads = 2.5;

    // A cell matters as its excess times this power of its weight. With less, the tiny cells along a kink take the whole budget.
    private const double WeightPower = 0.8;

    // The share of all weight for which the usual miss holds.
    private const double UsualShare = 0.95;

    private readonly PriorityQueue<FitCell, double> _queue = new();
    private readonly List<FitCell> _values = [];
    private long _samples;

    public FitCell Plant(Source source)
    {
        var root = new FitCell(source, [.. Enumerable.Repeat(new Interval(0, 1), source.Site.Axes.Count)]);
        Add(root);
        return root;
    }

    /// <summary>Takes at most about this many more samples.</summary>
    public void Grow(long samples)
    {
        for (_samples = 0; _samples < samples && _queue.TryDequeue(out FitCell? cell, out _);)
            Split(cell);
    }

    /// <inheritdoc cref="SavedSolution.TableError"/>
    public double UsualMiss()
    {
        List<FitCell> leaves = [.. _values.Where(cell => cell.Piece is not null).OrderBy(cell => cell.Piece!.Miss)];
        double left = UsualShare * leaves.Sum(WeightOf);
        return leaves.Find(cell => (left -= WeightOf(cell)) <= 0)?.Piece!.Miss ?? 0;
    }

    public Table ToTable(FitCell root)
    {
        List<Cell> cells = [];
        for (Stack<FitCell> pending = new([root]); pending.TryPop(out FitCell? cell);)
        {
            cancellation.ThrowIfCancellationRequested();
            if (cell is not { Halves: var (lower, upper), Cut: var (axis, at) })
            {
                cells.Add(new Cell(cell.Source.Quantity == Quantity.Value ? PieceErrors.Measure(cell, solveError) : cell.Piece));
                continue;
            }

            cells.Add(new Cell(null, axis, at));
            pending.Push(upper);
            pending.Push(lower);
        }

        return new Table([.. cells]);
    }

    // About how much of their time paths spend in a cell.
    private static double WeightOf(FitCell cell)
    {
        (PatchSite site, TimeRange times) = (cell.Source.Site, cell.Source.Site.Axes.Times);
        (double from, double to) = (times.TimeAt(cell.Box[^1].Lower), times.TimeAt(cell.Box[^1].Upper));
        double weight = times.IsDate ? site.DateShare : (to - from) / site.Maturity, squares = 0;
        double spread = Spread * Math.Max(Math.Sqrt(times.To / site.Maturity), LeastSpreadShare);
        for (int axis = 0; axis < site.Axes.Spatial; axis++)
        {
            (Interval range, double usual) = (cell.Box[axis], site.Usual[axis]);
            double own = axis < site.Axes.State.Dimension ? spread : MemorySpread;
            weight *= Math.Min(range.Width / own, WidestInSpreads);
            squares += Math.Pow((Math.Clamp(usual, range.Lower, range.Upper) - usual) / own, 2);
        }

        return weight * Math.Max(Math.Exp(-squares / 2), LeastDensity);
    }

    private void Split(FitCell cell)
    {
        (FitCell lower, FitCell upper) = cell.Split();
        Add(lower);
        Add(upper);
    }

    private void Add(FitCell cell)
    {
        cancellation.ThrowIfCancellationRequested();
        if (!cell.TryFit())
        {
            Split(cell);
            return;
        }

        _samples += cell.Samples;
        if (cell.Source.Quantity == Quantity.Value)
            _values.Add(cell);
        if (cell is { Excess: > 1, Cut: not null })
            _queue.Enqueue(cell, -cell.Excess * Math.Pow(WeightOf(cell), WeightPower));
    }
}
