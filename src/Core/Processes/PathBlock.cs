using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>One block of paths at one time, and the step that moves it: draw the increments, shake, and move.</summary>
internal sealed class PathBlock(Evaluator functions)
{
    private Transition _transition = null!;
    private PathStep _step;
    private JumpDraws _jumps;
    private BarrierWatch _watch;
    private bool _hasBarriers;

    // Where the step's jumps come from. Paths whose increments were not drawn have none.
    private RandomDraw? _drawn;

    public RowBlock Coordinates { get; private set; }

    public RowBlock State { get; private set; }

    /// <summary>What the contract remembers on each path. A row may be longer than the block.</summary>
    public RowBlock Memory => functions.Memory;

    /// <summary>The state and the memory together.</summary>
    public Cases Cases => new(State, Memory, Alive: default);

    /// <summary>Where the increments were last drawn from.</summary>
    public RandomDraw Drawn => _drawn!.Value;

    /// <summary>The independent drivers.</summary>
    public RowBlock Drivers { get; private set; }

    /// <summary>The independent drivers' change over the step.</summary>
    public RowBlock Increments { get; private set; }

    /// <summary>The random part of the coordinates' change over the step.</summary>
    public RowBlock Noise { get; private set; }

    /// <summary>The paths in a block: few enough that its rows stay in the first two caches.</summary>
    public static int SizeFor(int dimension) => dimension switch { <= 4 => 256, <= 16 => 128, _ => 64 };

    public static int BlocksFor(int paths, int dimension) => (paths + SizeFor(dimension) - 1) / SizeFor(dimension);

    public void Reserve(Arena arena, Transition transition, int count)
    {
        int dimension = transition.Dimension;
        _transition = transition;
        Coordinates = arena.Take(dimension, count);
        State = arena.Take(dimension, count);
        Drivers = arena.Take(dimension, count);
        Increments = arena.Take(dimension, count);
        Noise = arena.Take(dimension, count);
        _step = new PathStep(0, 0, new Coefficients(arena, dimension, count), arena.Take(transition.StepScratchLength));
        _jumps = new JumpDraws(arena, transition.Snapshot.HasJumps ? count : 0);
        _hasBarriers = transition.Snapshot.Contract.HasBarriers;
        _watch = _hasBarriers ? new BarrierWatch(arena, transition, count) : default;
    }

    public void Begin()
    {
        Coordinates.Broadcast(_transition.Origin);
        State.Broadcast(_transition.Snapshot.Start);
        Memory.Broadcast(_transition.Snapshot.Contract.StartMemory);
        Drivers.Clear();
        _drawn = null;
    }

    /// <summary>Splits the block into equal groups, each of which goes on from where one of its paths is.</summary>
    public void Branch(ReadOnlySpan<int> paths)
    {
        Span<double> kept = stackalloc double[paths.Length];
        int size = State.Width / paths.Length;
        foreach (RowBlock rows in (ReadOnlySpan<RowBlock>)[Coordinates, State, Drivers, Memory])
        {
            for (int j = 0; j < rows.Height; j++)
            {
                for (int group = 0; group < paths.Length; group++)
                    kept[group] = rows[j][paths[group]];
                rows[j].AsBlock(paths.Length, size).Broadcast(kept);
            }
        }
    }

    public void Draw(RandomStream random, int step, long firstPath, double length)
    {
        _drawn = new RandomDraw(random, step, firstPath);
        random.Normals(step, firstPath, Increments);
        Rows.Scale(Increments, Math.Sqrt(length), Increments);
    }

    /// <summary>Draws one of many other outcomes of a step, with jumps of its own.</summary>
    public void DrawBranch(in RandomDraw own, int branch, double length)
    {
        _drawn = own with { Stream = own.Stream.OfBranch(branch) };
        own.Stream.Branches(own.Step, branch, own.FirstPath, Increments);
        Rows.Scale(Increments, Math.Sqrt(length), Increments);
    }

    /// <summary>Says where the jumps come from, in a step whose increments are written and not drawn.</summary>
    public void JumpBy(in RandomDraw draw) => _drawn = draw;

    /// <summary>Draws one step of a Brownian bridge on which the drivers end at these many standard deviations.</summary>
    public void DrawTowards(RowBlock ends, RandomStream random, int step, long firstPath, double time, double length)
    {
        double maturity = _transition.Snapshot.Maturity, share = Math.Min(length / (maturity - time), 1);
        _drawn = new RandomDraw(random, step, firstPath);
        if (share < 1)
            Draw(random, step, firstPath, length * (1 - share));
        Rows.Mix(share * Math.Sqrt(maturity), ends, share < 1 ? 1 : 0, Increments, Increments);
        Rows.AddScaled(-share, Drivers, Increments);
    }

    /// <inheritdoc cref="Transition.NextLaw"/>
    public void NextLaw(double time, double length, RowBlock mean, RowBlock deviation)
    {
        BeginStep(time, length);
        _transition.NextLaw(_step, Coordinates, mean, deviation);
    }

    /// <summary>Fills <see cref="Noise"/> from the increments.</summary>
    public void Shake(double time, double length)
    {
        BeginStep(time, length);
        _transition.Shake(_step, Increments, Noise);
    }

    /// <summary>Writes Z dW for a gradient, with the noise that <see cref="Shake"/> has made.</summary>
    public void Hedge(RowBlock gradient, Row gains) => Rows.DotColumns(gradient, Noise, gains);

    /// <summary>Writes the derivative of the log density of that noise, in the coordinates from which the step starts.</summary>
    public void Score(RowBlock scores) => _transition.Score(_step, Increments, scores);

    /// <summary>Takes the step whose noise <see cref="Shake"/> has made.</summary>
    public void Move()
    {
        Rows.AddScaled(1, Increments, Drivers);
        if (_hasBarriers)
            _watch.BeginStep(Coordinates);
        _transition.FinishStep(_step, Noise, Coordinates);
        if (_hasBarriers)
            _watch.EndStep(_step, Coordinates, _drawn, Memory);
        if (_transition.Snapshot.HasJumps && _drawn is RandomDraw random)
            Jump(random, _step.Length);
        UpdateState();
    }

    /// <summary>Takes the step whose increments have been drawn.</summary>
    public void Step(double time, double length)
    {
        Shake(time, length);
        Move();
    }

    /// <summary>Adds the jumps of a span of time to the coordinates.</summary>
    public void Jump(in RandomDraw random, double length)
    {
        ReadOnlySpan<Component> components = _transition.Snapshot.Components;
        for (int j = 0; j < components.Length; j++)
        {
            if (components[j].Jumps.Intensity > 0)
                _transition.Jump(Coordinates[j], _jumps.Draw(components[j].Jumps, random, j, length));
        }
    }

    /// <summary>Makes the state follow coordinates that have been written.</summary>
    public void UpdateState() => _transition.ToState(Coordinates, State);

    /// <summary>Takes the memory that events have left, and the state too if they may have moved it.</summary>
    public void Adopt(in Cases cases, bool withState)
    {
        for (int row = 0; row < Memory.Height; row++)
            cases.Memory[row][..State.Width].CopyTo(Memory[row]);
        for (int j = 0; j < State.Height && withState; j++)
        {
            // A coordinate that has not moved may be below a bound that the state is on, and stays there.
            Rows.Mix(1, cases.State[j], -1, State[j], State[j]);
            Rows.Map(default(AbsOp), State[j], State[j]);
            _transition.ToCoordinates(cases.State[j], Noise[j]);
            Rows.Select(State[j], Noise[j], Coordinates[j], Coordinates[j]);
        }

        if (withState)
            UpdateState();
    }

    private void BeginStep(double time, double length)
    {
        _step = _step with { Time = time, Length = length };
        _transition.LoadCoefficients(functions, time, State, _step.Coefficients, withDrift: false);
    }
}
