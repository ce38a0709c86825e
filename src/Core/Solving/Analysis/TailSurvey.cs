using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Schemes;

namespace FastBsde.Solving;

/// <summary>
/// Looks at what is paid further out than any sample goes. Random paths with twice the noise find it in any direction, and their
/// sorted values tell how far out it lies. One more block of paths moves all components up or down together.
/// </summary>
internal sealed class TailSurvey(Worker worker) : ITrialDraw
{
    private const int RandomPaths = 1024, InexactSteps = 16;
    private const double Stretch = 2, LineDeviations = 8;

    // A count of random paths is taken as this many of its standard errors higher.
    private const double CountMargin = 2;

    // The line shows a change up to this many standard deviations further out than it is at its nearest.
    private const double LineMargin = 0.25;

    private readonly ConditionRunner _terminal = new();
    private Transition _transition = null!;
    private RowBlock _direction, _noGradient;
    private Row _values, _zeros, _income, _jumped, _unjumped;
    private TrialWalk? _walk;
    private int _firstPath;
    private Tails _tails;

    private int Steps => _transition.HasStepError ? InexactSteps : 1;

    private bool HasEvents => _transition.Snapshot.Contract.HasEvents;

    private int BlockPaths => worker.Paths.State.Width;

    /// <summary>The worker must have its memory.</summary>
    public void Reserve(Arena arena, Transition transition, Schedule schedule)
    {
        _transition = transition;
        _terminal.Reserve(new Layout(arena, 1), schedule, BlockPaths);
        _direction = arena.Take(transition.Dimension, Lanes.Padding);
        _noGradient = arena.Take(transition.Dimension, BlockPaths);
        _zeros = arena.Take(BlockPaths);
        _income = arena.Take(BlockPaths);
        (_jumped, _unjumped) = (arena.Take(BlockPaths), arena.Take(BlockPaths));
        if (HasEvents)
            (_walk ??= new TrialWalk(worker, _terminal.Events)).Reserve(arena, schedule, BlockPaths);
        int paths = RandomPaths + BlockPaths;
        _values = arena.Take(paths);
        _tails = new Tails(arena.Take(paths), arena.Take(paths), arena.Take(2, paths));
    }

    public Tails Run()
    {
        for (int first = 0; first < _values.Length; first += BlockPaths)
        {
            Row values = _values.Slice(first, BlockPaths);
            Walk(first, values);
            AddIncome(values);
            AddUnknowns(values);
        }

        (double expectedJumps, double changeByJump) = TryJumps();
        _values[..RandomPaths].Span.Sort();
        FindDepths();
        for (int i = 0; i < _values.Length; i++)
        {
            double change = i is 0 or RandomPaths ? 0 : Math.Abs(_values[i] - _values[i - 1]);
            _tails.Changes[i] = double.IsFinite(change) ? change : 0;
        }

        return _tails with { ExpectedJumps = expectedJumps, ChangeByJump = changeByJump };
    }

    public void Draw(int step, double time, double length)
    {
        if (_firstPath < RandomPaths)
            worker.Paths.Draw(new RandomStream(0, RandomUse.Tails), step, _firstPath, Stretch * Stretch * length);
        else
            PushTogether(length / Math.Sqrt(_transition.Snapshot.Maturity));
    }

    private double OnLine(double point) => LineDeviations * ((2 * point / (BlockPaths - 1)) - 1);

    // Leaves the paths at maturity, and writes all that each is paid.
    private void Walk(int firstPath, Row values)
    {
        _firstPath = firstPath;
        if (HasEvents)
        {
            _walk!.Run(this, Steps, weights: default, values, sizes: _income);
            return;
        }

        TrialWalk.WithoutEvents(worker.Paths, this, Steps, _transition.Snapshot.Maturity);
        _terminal.Evaluate(worker, worker.Paths.State, values);
    }

    // Gives the first paths one more jump each, on average, if jumps are rarer than that.
    private (double Expected, double Change) TryJumps()
    {
        (double intensity, double maturity) = (_transition.Snapshot.JumpIntensity, _transition.Snapshot.Maturity);
        if (intensity * maturity is not (> 0 and < 1))
            return default;
        Walk(firstPath: 0, _unjumped);

        // With events, the memory stays as they left it, so only maturity feels the jump.
        Pay(_unjumped);
        worker.Paths.Jump(new RandomDraw(new RandomStream(0, RandomUse.Tails), InexactSteps, 0), 1 / intensity);
        worker.Paths.UpdateState();
        Pay(_jumped);
        Rows.AddScaled(-1, _unjumped, _jumped);
        return (intensity * maturity, Math.Sqrt(Rows.Dot(_jumped, _jumped) / BlockPaths));
    }

    // The drivers move along the gradient of the sum of the coordinates.
    private void PushTogether(double scale)
    {
        _direction.Broadcast(_transition.StartVolatility);
        _transition.Snapshot.Correlation.ToIndependent(_direction);
        double size = Math.Sqrt(Rows.Dot(_direction, _direction) / Lanes.Padding) + Tiny.Number;
        for (int j = 0; j < _direction.Height; j++)
        {
            for (int i = 0; i < BlockPaths; i++)
                worker.Paths.Increments[j][i] = scale * OnLine(i) * _direction[j][0] / size;
        }
    }

    private void Pay(Row values)
    {
        _terminal.Evaluate(worker, worker.Paths.State, values);
        AddIncome(values);
    }

    // One survey serves all values of a system. The weights have no simple ratios, so that no two cancel.
    private void AddUnknowns(Row values)
    {
        for (int subject = 1; subject < _transition.Snapshot.Values.Length; subject++)
        {
            worker.Functions.Subject = subject;
            Pay(_jumped);
            Rows.AddScaled(1 / Math.Sqrt(1 + subject), _jumped, values);
        }

        worker.Functions.Subject = 0;
    }

    // What the driver pays there counts as if it were paid for half of the time.
    private void AddIncome(Row values)
    {
        (RowBlock states, double maturity) = (worker.Paths.State, _transition.Snapshot.Maturity);
        bool readsState = _transition.Snapshot.Driver.Traits.ReadsAny(DriverNeeds.State);
        if (readsState && worker.Functions.Driver(maturity, states, _zeros, _noGradient, _income))
            Rows.AddScaled(maturity / 2, _income, values);
    }

    private void FindDepths()
    {
        Row random = _tails.Depths[..RandomPaths];
        for (int i = 0; i < RandomPaths; i++)
        {
            int beyond = Math.Max(Math.Min(i, RandomPaths - i), 1);
            random[i] = Math.Min((beyond + (CountMargin * (Math.Sqrt(beyond) + 1))) / RandomPaths, 0.5);
        }

        Rows.Map(default(NormalQuantileOp), random, random);
        Rows.Scale(random, -Stretch, random);
        for (int i = 0; i < BlockPaths; i++)
            _tails.Depths[RandomPaths + i] = Math.Max(Math.Abs(OnLine(i - 0.5)) - LineMargin, 0);
    }
}
