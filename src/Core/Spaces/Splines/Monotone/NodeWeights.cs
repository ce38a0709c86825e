namespace FastBsde.Spaces;

/// <summary>What the state does at one end of an axis.</summary>
internal enum EdgeKind
{
    /// <summary>The knots end, but the state does not. The value is taken to go on straight.</summary>
    Open,

    /// <summary>A lower bound without volatility, which the state may leave but cannot pass.</summary>
    Bound,
    Reflecting,

    /// <summary>The value there is given.</summary>
    Barrier,
}

/// <summary>For each node of a line, what makes its derivatives along one axis from the rises before it and after it.</summary>
internal readonly struct NodeWeights(RowBlock rows)
{
    public const int Height = 10;

    public RowBlock All => rows;

    /// <summary>The slope is this times the rise before, plus the next times the rise after.</summary>
    public Row SlopeBefore => rows[0];

    public Row SlopeAfter => rows[1];

    /// <summary>The curvature is the next times the rise after, less this times the rise before.</summary>
    public Row BendBefore => rows[2];

    public Row BendAfter => rows[3];

    /// <summary>One over the gap to the node before, and 0 on an edge.</summary>
    public Row PerGapBefore => rows[4];

    public Row PerGapAfter => rows[5];

    /// <summary>The mean of the node's gaps.</summary>
    public Row Gap => rows[6];

    /// <summary>The state at which the problem's functions are called.</summary>
    public Row State => rows[7];

    /// <summary>1 where the value has an equation, and 0 on a barrier and in the padding.</summary>
    public Row IsFree => rows[8];

    /// <summary>1 on an edge that is a <see cref="EdgeKind.Bound"/>.</summary>
    public Row IsBound => rows[9];

    public void Fill(NodeAxis axis, Interval range, EdgeKind lower, EdgeKind upper)
    {
        (Row states, int last) = (axis.States, axis.Count - 1);
        rows.Clear();
        for (int node = 1; node < last; node++)
        {
            double before = states[node] - states[node - 1], after = states[node + 1] - states[node], perSpan = 1 / (before + after);
            (PerGapBefore[node], PerGapAfter[node]) = (1 / before, 1 / after);
            (BendBefore[node], BendAfter[node]) = (2 * perSpan * PerGapBefore[node], 2 * perSpan * PerGapAfter[node]);
            (SlopeBefore[node], SlopeAfter[node]) = (BendBefore[node] * after / 2, BendAfter[node] * before / 2);
            (Gap[node], State[node]) = ((before + after) / 2, double.MaxNative(states[node], range.Lower));
        }

        (Gap[0], State[0]) = (states[1] - states[0], range.Lower);
        Gap[last..].Fill(states[last] - states[last - 1]);
        State[last..].Fill(range.Upper);
        (SlopeAfter[0], BendAfter[0]) = lower == EdgeKind.Reflecting ? (0, 2 / (Gap[0] * Gap[0])) : (1 / Gap[0], 0.0);
        SlopeBefore[last] = 1 / Gap[last];
        IsFree[(lower == EdgeKind.Barrier ? 1 : 0)..(upper == EdgeKind.Barrier ? last : last + 1)].Fill(1);
        IsBound[0] = lower == EdgeKind.Bound ? 1 : 0;
    }

    /// <summary>Gives every node the weights of one node of another axis.</summary>
    public void Repeat(in NodeWeights other, int node)
    {
        for (int row = 0; row < Height; row++)
            rows[row].Fill(other.All[row][node]);
    }
}
