namespace FastBsde.Spaces;

/// <summary>A basis function: a product of factors of different variables, with those that are 1 last. The default is 1.</summary>
internal readonly record struct FitTerm(Factor First, Factor Second, Factor Third)
{
    public const int MostFactors = 3;

    public int Factors => First.IsOne ? 0 : Second.IsOne ? 1 : Third.IsOne ? 2 : 3;

    public bool HasBend => First.IsBend || Second.IsBend || Third.IsBend;

    public Factor this[int place] => place == 0 ? First : place == 1 ? Second : Third;

    /// <summary>The same with another factor in one place. Any other factor of that one's variable goes.</summary>
    public FitTerm With(int place, Factor factor)
    {
        Span<int> codes = stackalloc int[MostFactors];
        for (int i = 0; i < MostFactors; i++)
            codes[i] = i == place ? factor.Code : this[i].Variable == factor.Variable ? 0 : this[i].Code;
        codes.Sort();
        return new FitTerm(new Factor(codes[2]), new Factor(codes[1]), new Factor(codes[0]));
    }
}
