using FastBsde.Processes;

namespace FastBsde.Solving;

/// <summary>How what a contract pays changes far from the start, from each trial path to its neighbour.</summary>
/// <param name="Depths">At how many standard deviations, at least, each change lies.</param>
/// <param name="Changes">Its size.</param>
/// <param name="Scratch">Two rows to work in.</param>
internal readonly record struct Tails(Row Depths, Row Changes, RowBlock Scratch)
{
    // A sample that expects the first number of paths beyond a change may have none there. With the second, it knows the noise
    // that the change makes. Up to the third, it shows how steep the payment is on the way out.
    private const double FewPaths = 4, EnoughPaths = 100, ManyPaths = 2000;

    // A tail that is at most this many times as steep holds no surprise: the sample's noise covers it.
    private const double UsualSteepening = 3;

    // Neighbours are closer than this many standard deviations.
    private const double WidestStep = 1;

    /// <summary>How many jumps a path expects, where that is below 1.</summary>
    public double ExpectedJumps { get; init; }

    /// <summary>The usual size of what one of those changes.</summary>
    public double ChangeByJump { get; init; }

    /// <summary>Whether a survey was made, and found the same payment wherever it looked.</summary>
    public bool AreFlat => !Changes.IsEmpty && Rows.Magnitude(Changes) + ChangeByJump == 0;

    /// <summary>At how many standard deviations the changes lie, weighed by what they add to the price; at least 1.</summary>
    public double Depth
    {
        get
        {
            Row masses = Scratch[0];
            Rows.Scale(Depths, -1, masses);
            Rows.Map(default(NormalCdfOp), masses, masses);
            Rows.Multiply(masses, Changes, masses);
            return double.MaxNumber(Rows.Dot(masses, Depths) / Rows.Sum(masses), 1);
        }
    }

    /// <summary>The value that a sample may miss without a sign of it in its noise.</summary>
    /// <param name="paths">The sample's size.</param>
    /// <param name="spread">Its standard deviation, in those of the state's law.</param>
    public double Unseen(double paths, double spread)
    {
        if (Changes.IsEmpty)
            return 0;
        (Row chances, Row sampled) = (Scratch[0], Scratch[1]);
        Rows.Scale(Depths, -1, chances);
        Rows.Scale(Depths, -1 / spread, sampled);
        Rows.Map(default(NormalCdfOp), Scratch, Scratch);
        double unseenChange = 0, unseenLength = 0, seenChange = 0, seenLength = Tiny.Number;
        for (int i = 1; i < Changes.Length; i++)
        {
            double expected = paths * sampled[i], length = Math.Abs(Depths[i] - Depths[i - 1]);
            if (length > WidestStep || expected > ManyPaths)
                continue;
            double weight = chances[i] * Math.Min(FewPaths / expected, 1);
            if (expected < EnoughPaths)
                (unseenChange, unseenLength) = (unseenChange + (weight * Changes[i]), unseenLength + (weight * length));
            else
                (seenChange, seenLength) = (seenChange + Changes[i], seenLength + length);
        }

        double byJumps = paths * ExpectedJumps < EnoughPaths ? Math.Min(ExpectedJumps, FewPaths / paths) * ChangeByJump : 0;
        return byJumps + Math.Max(unseenChange - (UsualSteepening * unseenLength * seenChange / seenLength), 0);
    }
}
