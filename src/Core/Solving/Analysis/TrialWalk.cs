using System.Numerics.Tensors;
using FastBsde.Processes;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Draws the increments of trial paths.</summary>
internal interface ITrialDraw
{
    void Draw(int step, double time, double length);
}

/// <summary>Where one memory is on trial paths, as they come to a date.</summary>
internal readonly record struct MemorySpread(double Mean, double Deviation, Interval Extremes);

/// <summary>Takes a block of trial paths through a contract's events, with every choice made blindly.</summary>
internal sealed class TrialWalk(Worker worker, EventRunner events)
{
    // Where something happens between the dates, there are at least this many steps.
    private const int WatchedSteps = 16;

    // A path that weighs less than this share of the heaviest is too far out to say how far events move the state.
    private const double LeastWeightShare = 3e-4;

    // A spot that events take further down than this factor is as good as at 0.
    private const double LeastRatio = 1e-8;

    // A positive memory whose extremes are this many times apart is described by its logarithm.
    private const double WideRatio = 20;

    private const int SpreadWidth = 4;

    private readonly TimeGrid _grid = new();
    private Schedule _schedule = null!;
    private RowBlock _spreads, _arrived, _moves;
    private Row _alive, _values;
    private Box _moved;

    /// <summary>
    /// The mean size of the largest amount that may go unpaid, an offer to stop or the terminal value, in the last walk that had weights.
    /// </summary>
    public double OfferSize { get; private set; }

    /// <summary>In that walk, the <see cref="KnotRequest.Starts"/> of one or two components.</summary>
    public Box? Starts { get; private set; }

    private Snapshot Snapshot => _schedule.Events.Snapshot;

    private int Memories => Snapshot.Contract.Clauses.Memories.Length;

    /// <summary>Takes paths to maturity in equal steps, for a problem that has no events.</summary>
    public static void WithoutEvents(PathBlock paths, ITrialDraw draw, int steps, double maturity)
    {
        double length = maturity / steps;
        paths.Begin();
        for (int step = 0; step < steps; step++)
        {
            draw.Draw(step, step * length, length);
            paths.Step(step * length, length);
        }
    }

    /// <summary>In the last walk that had weights, a memory as the paths come to a date after time 0.</summary>
    public MemorySpread SpreadOf(int date, int row)
    {
        Row own = _spreads[(date * Memories) + row];
        return new MemorySpread(own[0], own[1], new Interval(own[2], own[3]));
    }

    public void Reserve(Arena arena, Schedule schedule, int paths)
    {
        _schedule = schedule;
        int tracked = Snapshot.Dimension <= 2 ? Snapshot.Dimension : 0;
        _spreads = arena.Take(tracked > 0 ? (long)schedule.Events.Dates * Memories : 0, SpreadWidth);
        (_arrived, _moves) = (arena.Take(tracked, paths), arena.Take(tracked, paths));
        (_alive, _values) = (arena.Take(paths), arena.Take(paths));
    }

    /// <summary>Walks to maturity, where the paths are left before its events.</summary>
    /// <param name="draw">Gives the increments.</param>
    /// <param name="fewestSteps">The steps that the transition needs.</param>
    /// <param name="weights">The paths' weights, or nothing if only their payments are wanted.</param>
    /// <param name="totals">Gets all that each path is paid.</param>
    /// <param name="sizes">Gets the sizes of those payments, with that of maturity even if the contract has ended.</param>
    public void Run(ITrialDraw draw, int fewestSteps, Row weights, Row totals, Row sizes)
    {
        int steps = Math.Max(fewestSteps, _schedule.HasBarriers || _schedule.Events.HasOpenChoice ? WatchedSteps : 1);
        _grid.Build(_schedule.Times, Math.Max(steps, _schedule.Times.Periods), 1, Grading.Uniform);
        var timeline = new Timeline(_grid, _schedule, Continuation.Exact);
        worker.Paths.Begin();
        _alive.Fill(1);
        _moves.Clear();
        totals.Clear();
        sizes.Clear();
        (OfferSize, Starts, _moved) = weights.IsEmpty ? (OfferSize, Starts, _moved) : (0, null, default);
        for (int node = 0; node < _grid.Steps; node++)
        {
            Pass(events.OnPaths(timeline, node), weights, totals, sizes);
            draw.Draw(node, _grid.JustAfter(node), _grid.Step(node));
            worker.Paths.Step(_grid.JustAfter(node), _grid.Step(node));
            if (!weights.IsEmpty && _spreads.Height > 0 && (node + 1 == _grid.Steps || _grid.IsDate(node + 1)))
                RecordSpreads(_schedule.Events.DateBy(_grid[node + 1]), weights);
        }

        events.Map.Evaluate(worker, events.OnPaths(timeline, _grid.Steps), EventRunner.Terminal, worker.Paths.State, _values);
        Rows.AddProduct(_alive, _values, totals);
        Rows.Map(default(AbsOp), _values, _values);
        Rows.AddScaled(1, _values, sizes);
        if (weights.IsEmpty)
            return;
        worker.Functions.Terminal(worker.Paths.State, _values);
        NoteOffers(_values, weights);
    }

    private void NoteOffers(ReadOnlySpan<double> offers, ReadOnlySpan<double> weights)
    {
        double offered = 0;
        for (int i = 0; i < weights.Length; i++)
            offered += offers[i] is > double.MinValue and < double.MaxValue ? weights[i] * Math.Abs(offers[i]) : 0;
        OfferSize = Math.Max(OfferSize, offered / Rows.Sum(weights));
    }

    private void Pass(in Occasion occasion, Row weights, Row totals, Row sizes)
    {
        if (occasion.Agenda.IsEmpty)
            return;
        bool tracksMoves = occasion.Agenda.SetsState && _moves.Height > 0 && !weights.IsEmpty;
        if (tracksMoves)
            worker.Paths.State.CopyTo(_arrived);
        Passage passage = events.PassBlindly(
            worker, occasion, new RandomDraw(new RandomStream(0, RandomUse.Trial), occasion.Instant.Node ?? 0, 0));
        Rows.Multiply(_alive, passage.Cash, _values);
        Rows.AddScaled(1, _values, totals);
        Rows.Map(default(AbsOp), _values, _values);
        Rows.AddScaled(1, _values, sizes);
        Rows.Multiply(_alive, passage.After.Alive, _alive);
        if (tracksMoves)
            RecordMoves(weights);
        if (!weights.IsEmpty && _schedule.HasChoice)
            NoteOffers(passage.Offer, weights);
    }

    // The moves of a spot are counted as logarithms of ratios, and those of any other component as differences.
    private void RecordMoves(Row weights)
    {
        double leastWeight = LeastWeightShare * TensorPrimitives.Max<double>(weights);
        Box starts = default;
        for (int j = 0; j < _moves.Height; j++)
        {
            (double start, Row before, Row after, Interval moved) = (Snapshot.Start[j], _arrived[j], worker.Paths.State[j], _moved[j]);
            bool isSpot = Snapshot.LowerBound[j] == 0 && start > 0;
            for (int i = 0; i < weights.Length; i++)
            {
                if (weights[i] < leastWeight || after[i] == before[i])
                    continue;
                double move = isSpot ? Math.Log(Math.Max(after[i] / before[i], LeastRatio)) : after[i] - before[i];
                _moves[j][i] = Math.Max(_moves[j][i] + (double.IsFinite(move) ? move : 0), isSpot ? Math.Log(LeastRatio) : double.MinValue);
                moved = moved.Hull(new Interval(_moves[j][i], _moves[j][i]));
            }

            _moved = _moved.With(j, moved);
            starts = starts.With(j, isSpot
                ? new Interval(start * Math.Exp(moved.Lower), start * Math.Exp(moved.Upper))
                : new Interval(Math.Max(start + moved.Lower, Snapshot.LowerBound[j]), start + moved.Upper));
        }

        Starts = starts;
    }

    private void RecordSpreads(int date, Row weights)
    {
        for (int row = 0; row < Memories; row++)
        {
            (Row values, Row own) = (worker.Paths.Memory[row][..weights.Length], _spreads[(date * Memories) + row]);
            (own[2], own[3]) = (TensorPrimitives.MinNumber<double>(values), TensorPrimitives.MaxNumber<double>(values));
            if (!(own[2] > 0 && own[3] > WideRatio * own[2]))
            {
                (own[0], own[1]) = MeanAndDeviation(values, weights);
                continue;
            }

            Rows.Map(default(LogOp), values, _values);
            (double mean, double deviation) = MeanAndDeviation(_values, weights);
            (own[0], own[1]) = (Math.Exp(mean), Math.Exp(mean) * Math.Min(deviation, 1));
        }
    }

    // The deviation comes from the mean distance, which a heavy tail inflates less than it does the variance.
    private static (double Mean, double Deviation) MeanAndDeviation(ReadOnlySpan<double> values, ReadOnlySpan<double> weights)
    {
        double middle = values[values.Length / 2], total = Tiny.Least, sum = 0, distances = 0;
        for (int i = 0; i < weights.Length; i++)
            (total, sum) = double.IsFinite(values[i]) ? (total + weights[i], sum + (weights[i] * (values[i] - middle))) : (total, sum);
        double mean = middle + (sum / total);
        for (int i = 0; i < weights.Length; i++)
            distances += double.IsFinite(values[i]) ? weights[i] * Math.Abs(values[i] - mean) : 0;
        return (mean, Math.Sqrt(Math.PI / 2) * distances / total);
    }
}
