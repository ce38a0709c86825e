using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

internal enum Quantity
{
    Value,

    /// <summary>A worse value, whose difference from the other shows its error.</summary>
    Check,
    Volatility,

    /// <summary>Above 0 where a choice is taken. Its size is what the right decision gains over the wrong one.</summary>
    Gain,
}

/// <summary>One function of a patch, and the miss at which its table aims.</summary>
/// <param name="Sampler">Evaluates it.</param>
/// <param name="Site">The patch.</param>
/// <param name="Quantity">What it is.</param>
/// <param name="Index">A volatility's component, or a choice's turn.</param>
/// <param name="Aim">In the function's own units.</param>
internal sealed record Source(SweepSampler Sampler, PatchSite Site, Quantity Quantity, int Index, double Aim)
{
    /// <summary>The numbers in a point: the state, and then the memory.</summary>
    public int Width => Site.Axes.State.Dimension + Site.Axes.Memory.Length;

    public void Sample(double time, ReadOnlySpan<double> points, Span<double> values) =>
        Sampler.Sample(this, Quantity, time, points, values);

    public void SampleCheck(double time, ReadOnlySpan<double> points, Span<double> values) =>
        Sampler.Sample(this, Quantity.Check, time, points, values);
}

/// <summary>Evaluates a contract's kept sweeps at any points of one time. What leads to a memory beyond the chart is NaN.</summary>
internal sealed class SweepSampler
{
    // Every sweep has room for this many.
    private const int MostPoints = TerminalProjector.BatchPoints;

    // A kink is resolved once the state has time left to move by this many knots.
    private const double ResolvingKnots = 0.7;

    private readonly Arena _arena = new();
    private readonly Sweeps _fine, _check;
    private readonly double _unresolved;
    private RowBlock _states, _memory;
    private Row _values, _scratch, _first, _second;
    private Coefficients _coefficients;

    public SweepSampler(Sweeps fine, Sweeps check)
    {
        (_fine, _check) = (fine, check);
        KnotMap knots = fine.Finest.Space.Open.Mesh.Knots;
        _unresolved = Math.Pow(ResolvingKnots / Enumerable.Range(0, Snapshot.Dimension).Min(knots.Volatility), 2);
        _arena.Lay(this, static (arena, sampler) => sampler.Reserve(arena));
    }

    /// <summary>Its knots cover less than the fine sweep's.</summary>
    public Retraced Narrowest => _check.Finest;

    private Snapshot Snapshot => _fine.Finest.Snapshot;

    private double Inset => _fine.Finest.Job.Schedule.Events.Inset;

    public double UsualVolatility(int component)
    {
        Transition transition = _fine.Finest.Job.Transition;
        return Math.Max(Math.Abs(transition.StartVolatility[component]) * transition.StateSlope(component), Tiny.Number);
    }

    public void Sample(Source source, Quantity quantity, double time, ReadOnlySpan<double> points, Span<double> values)
    {
        // The ends of a span of time are read from inside it, since the dates there have patches of their own.
        (double from, double to, _) = source.Site.Axes.Times;
        double inset = Math.Min(Inset, (to - from) / 2);
        time = Math.Min(Math.Max(time, from + inset), to - inset);
        for (int first = 0; first < values.Length; first += MostPoints)
        {
            int count = Math.Min(MostPoints, values.Length - first);
            RowBlock states = Load(source, points.Slice(first * source.Width, count * source.Width));
            Evaluate(source, quantity, time, states);
            _values.Span[..count].CopyTo(values[first..]);
        }
    }

    private void Reserve(Arena arena)
    {
        (_states, _memory) = (arena.Take(Snapshot.Dimension, MostPoints), arena.Take(Snapshot.Contract.Clauses.Rows, MostPoints));
        (_values, _scratch) = (arena.Take(MostPoints), arena.Take(MostPoints));
        (_first, _second) = (arena.Take(MostPoints), arena.Take(MostPoints));
        _coefficients = new Coefficients(arena, Snapshot.Dimension, MostPoints);
    }

    // The last point fills the padding.
    private RowBlock Load(Source source, ReadOnlySpan<double> points)
    {
        (int width, int count) = (source.Width, points.Length / source.Width);
        RowBlock states = _states.Narrowed(Lanes.Pad(count));
        _memory.Broadcast(source.Site.Memory);
        for (int j = 0; j < width; j++)
        {
            Span<double> row = j < states.Height ? states[j] : _memory[j - states.Height];
            double least = j < states.Height ? Snapshot.LowerBound[j] : double.MinValue;
            for (int i = 0; i < states.Width; i++)
                row[i] = Math.Max(points[(Math.Min(i, count - 1) * width) + j], least);
        }

        return states;
    }

    private void Evaluate(Source source, Quantity quantity, double time, RowBlock states)
    {
        (Row values, Retraced finest) = (_values[..states.Width], _fine.Finest);
        try
        {
            // At time 0 the events may lead to a memory that only states near the start were charted for.
            finest.Space.Reader.IsStrict = time == 0;
            if (quantity == Quantity.Check)
                WriteCheck(source.Site, time, states, values);
            else if (quantity == Quantity.Gain)
                WriteGains(finest, source.Index, time, states, values);
            else if (quantity == Quantity.Value || Snapshot.Kind.IsCoupled)
                WriteValues(_fine, time, states, values);
            if (quantity != Quantity.Volatility)
                return;
            Coefficients coefficients = _coefficients.Narrowed(states.Width);
            finest.Worker.Functions.Coefficients(time, states, coefficients, values);
            coefficients.Volatility[source.Index].CopyTo(values);
        }
        catch (UnchartedMemoryException)
        {
            values.Fill(double.NaN);
        }
    }

    private void WriteValues(in Sweeps sweeps, double time, RowBlock states, Row values) =>
        sweeps.Evaluate(time, states, _memory, _scratch[..states.Width], values);

    // The coarser solve's value, moved further off by the two errors that both solves share.
    private void WriteCheck(PatchSite site, double time, RowBlock states, Row values)
    {
        (Row first, Row second) = (_first[..states.Width], _second[..states.Width]);
        WriteValues(_check, time, states, values);

        // Just before a date, no splines follow a kink or a jump. The date's own value shows what they miss.
        double date = site.Axes.Times.NextDate, share = 1 - Math.Sqrt((date - time) / _unresolved);
        if (!site.Axes.Times.IsDate && share > 0)
        {
            WriteValues(_fine, date, states, first);
            WriteValues(_fine, date - Inset, states, second);
            Rows.AddScaled(-share, first, values);
            Rows.AddScaled(share, second, values);
        }

        // Nodes take a choice that is always open too early. Well inside its region the gain is in proportion to the step, and beside
        // the boundary it falls short of that by about what is lost.
        foreach (int turn in site.Turns.OfType<int>())
        {
            Clause clause = Snapshot.Contract.Clauses.All[_fine.Finest.Job.Schedule.Events[turn].Clause];
            if (!clause.IsAlways || _fine.All.Count == 1)
                continue;
            WriteGains(_fine.Finest, turn, time, states, first);
            WriteGains(_fine.All[^2], turn, time, states, second);
            for (int i = 0; i < states.Width; i++)
                values[i] -= clause.Sign * Math.Max(second[i] - (2 * Math.Max(first[i], 0)), 0);
        }
    }

    private void WriteGains(in Retraced sweep, int turn, double time, RowBlock states, Row values)
    {
        for (int row = 0; row < _memory.Height; row++)
            _memory[row][..states.Width].CopyTo(sweep.Worker.Functions.Memory[row]);
        Passage passage = sweep.Events.Walk.ByRule(sweep.Worker, sweep.OccasionAt(time), sweep.After(time), states, new Watch(turn));
        for (int i = 0; i < states.Width; i++)
            values[i] = passage.Watched[i] > 0 ? passage.WatchedGain[i] : -Math.Abs(passage.WatchedGain[i]);
    }
}
