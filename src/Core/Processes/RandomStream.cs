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
        ulong stepKey = NormalNumbers.Key(_key, firstStep + step);
        for (int j = 0; j < target.Height; j++)
            NormalNumbers.Fill(NormalNumbers.Key(stepKey, j), firstPath, target[j]);
    }

    /// <summary>The digital shift of one component of a low-discrepancy sequence.</summary>
    public uint Scramble(int component) => (uint)NormalNumbers.Key(_key, component);
}
