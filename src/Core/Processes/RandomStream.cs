namespace FastBsde.Processes;

/// <summary>The uses of random numbers, which must not share any.</summary>
internal enum RandomUse
{
    Fit,
    Fresh,
    Bounds,
    Trial,
    Exposure,
    Tails,
    Regret,
    Branched,
    Twins,
}

/// <summary>The random numbers of one seed and use. Each depends on its step, component and path alone.</summary>
internal readonly struct RandomStream(long seed, RandomUse use, int firstStep = 0)
{
    private ulong Key { get; init; } = NormalNumbers.Key((ulong)seed, (long)use);

    // For Sobol's points: the paths that share a scramble, and the drivers, which take its components step by step.
    private int ScrambledPaths { get; init; }

    private int Drivers { get; init; }

    // For twins: the steps, at each of which some part.
    private int TwinSteps { get; init; }

    /// <summary>The same use, with the paths as <see cref="Twins"/>.</summary>
    public RandomStream Twinned(int steps) => this with { TwinSteps = steps };

    /// <summary>Independent numbers for each of a step's <see cref="Branches"/>.</summary>
    public RandomStream OfBranch(int branch) => this with { Key = NormalNumbers.Key(~Key, branch) };

    /// <summary>The same use, with scrambled Sobol points in place of independent numbers. Each replicate has its own scramble.</summary>
    public RandomStream Scrambled(Replicates replicates, int drivers) => this with { ScrambledPaths = replicates.Size, Drivers = drivers };

    /// <summary>The standard normal numbers of one step, for a block of paths.</summary>
    public void Normals(int step, long firstPath, RowBlock target)
    {
        for (int j = 0; j < target.Height; j++)
            Normals(step, firstPath, j, target[j]);
    }

    /// <summary>target = kept * target + fresh * those numbers, for a stream that is neither scrambled nor twinned.</summary>
    public void MixIn(int step, long firstPath, (double Kept, double Fresh) weights, Row scratch, RowBlock target)
    {
        for (int j = 0; j < target.Height; j++)
            NormalNumbers.MixIn(KeyOf(step, j), firstPath, weights, scratch, target[j]);
    }

    /// <summary>The normal numbers of one variable. The drivers are the variables from 0 on.</summary>
    public void Normals(int step, long firstPath, long variable, Row target)
    {
        ulong key = KeyOf(step, variable);
        if (ScrambledPaths == 0)
        {
            NormalNumbers.Fill(key, firstPath, target);
            if (TwinSteps > 0)
                Twins.Arrange(target, firstPath, step, TwinSteps, isDriver: variable >= 0 && variable < Limits.Dimension);
            return;
        }

        (long replicate, long first) = Math.DivRem(firstPath, ScrambledPaths);
        long component = variable >= 0 && variable < Drivers ? ((long)step * Drivers) + variable : Sobol.MaxDimension;
        SobolNormals.Fill(component, NormalNumbers.Key(key, replicate), (int)first, target);
    }

    /// <summary>One of the outcomes of a step for each path. A power of two of them are a path's own scrambled Sobol points.</summary>
    public void Branches(int step, int outcome, long firstPath, RowBlock target)
    {
        for (int j = 0; j < target.Height; j++)
            SobolNormals.FillAcross(j, KeyOf(step, (4L * Limits.Dimension) + j), outcome, firstPath, target[j]);
    }

    /// <summary>The digital shift of one component of a low-discrepancy sequence.</summary>
    public uint Scramble(int component) => (uint)NormalNumbers.Key(Key, component);

    private ulong KeyOf(int step, long variable) => NormalNumbers.Key(NormalNumbers.Key(Key, firstStep + step), variable);
}

/// <summary>The random numbers of one step, for one block of paths.</summary>
internal readonly record struct RandomDraw(RandomStream Stream, int Step, long FirstPath)
{
    /// <summary>Standard normal numbers that are independent of the drivers, and from round to round.</summary>
    public void ForJumps(int component, int round, Row target) =>
        Stream.Normals(Step, FirstPath, ~(((long)round * Limits.Dimension) + component), target);

    /// <summary>The same, for how far a component strays to one side within the step.</summary>
    public void ForExtreme(int component, bool isUpper, Row target) =>
        Stream.Normals(Step, FirstPath, ((isUpper ? 2L : 1L) * Limits.Dimension) + component, target);

    /// <summary>The same, for a choice that is made at random.</summary>
    public void ForChoice(int clause, Row target) => Stream.Normals(Step, FirstPath, (3L * Limits.Dimension) + clause, target);
}
