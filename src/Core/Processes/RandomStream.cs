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
}

/// <summary>The random numbers of one seed and use. Each depends on its step, component and path alone.</summary>
internal readonly struct RandomStream(long seed, RandomUse use, int firstStep = 0)
{
    private readonly ulong _key = NormalNumbers.Key((ulong)seed, (long)use);

    /// <summary>The standard normal numbers of one step, for a block of paths.</summary>
    public void Normals(int step, long firstPath, RowBlock target)
    {
        for (int j = 0; j < target.Height; j++)
            Normals(step, firstPath, j, target[j]);
    }

    /// <summary>The same for one variable. The drivers are the variables from 0 on.</summary>
    public void Normals(int step, long firstPath, long variable, Row target) =>
        NormalNumbers.Fill(NormalNumbers.Key(NormalNumbers.Key(_key, firstStep + step), variable), firstPath, target);

    /// <summary>The digital shift of one component of a low-discrepancy sequence.</summary>
    public uint Scramble(int component) => (uint)NormalNumbers.Key(_key, component);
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
