namespace FastBsde.Simd;

/// <summary>One register of doubles. A kernel is generic over this, so that it is written once for every width.</summary>
internal unsafe interface ILanes<TSelf>
    where TSelf : struct, ILanes<TSelf>
{
    static abstract int Count { get; }

    static abstract TSelf Load(double* source);

    void Store(double* target);

    static abstract implicit operator TSelf(double value);

    static abstract TSelf operator +(TSelf a, TSelf b);

    static abstract TSelf operator -(TSelf a, TSelf b);

    static abstract TSelf operator *(TSelf a, TSelf b);

    static abstract TSelf operator /(TSelf a, TSelf b);

    static abstract TSelf operator &(TSelf a, TSelf b);

    static abstract TSelf operator |(TSelf a, TSelf b);

    static abstract TSelf operator ^(TSelf a, TSelf b);

    static abstract TSelf operator -(TSelf a);

    /// <summary>a * b + c, fused where the hardware can.</summary>
    static abstract TSelf Fma(TSelf a, TSelf b, TSelf c);

    /// <summary>The hardware minimum: unspecified for NaN.</summary>
    static abstract TSelf Min(TSelf a, TSelf b);

    /// <summary>The hardware maximum: unspecified for NaN.</summary>
    static abstract TSelf Max(TSelf a, TSelf b);

    static abstract TSelf Abs(TSelf a);

    static abstract TSelf Sqrt(TSelf a);

    /// <summary>ifLess where a &lt; b, and otherwise elsewhere, NaN included.</summary>
    static abstract TSelf IfLess(TSelf a, TSelf b, TSelf ifLess, TSelf otherwise);

    static abstract bool AllLess(TSelf a, TSelf b);

    /// <summary>A bit for each lane in which a &lt; b, from the lowest.</summary>
    static abstract uint LanesLess(TSelf a, TSelf b);

    static abstract double Sum(TSelf a);

    /// <summary>The register that starts one number earlier in a row: the last of the one before, and all but the last of this.</summary>
    static abstract TSelf Slide(TSelf before, TSelf current);

    static abstract TSelf FromBits(ulong bits);

    /// <summary>The 64-bit integers 0, 1, 2 and so on.</summary>
    static abstract TSelf IndexBits();

    static abstract TSelf AddBits(TSelf a, TSelf b);

    static abstract TSelf MultiplyBits(TSelf a, ulong factor);

    static abstract TSelf operator <<(TSelf a, int count);

    static abstract TSelf operator >>>(TSelf a, int count);

    /// <summary>Adds the sum of each register to one of four consecutive numbers.</summary>
    static abstract void AddSums(TSelf a, TSelf b, TSelf c, TSelf d, double* target);
}
