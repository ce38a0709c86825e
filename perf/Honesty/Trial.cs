namespace FastBsde.Perf;

/// <summary>What the solver made of a draw. A solve that failed has a price of NaN, and counts as not covered.</summary>
internal sealed record Trial(Draw Draw, double Price, double Error, bool Converged, double Seconds)
{
    /// <summary>A converged result may never be off by more than this many of its errors.</summary>
    public const double MostErrors = 3;

    public double Miss => Math.Abs(Price - Draw.Truth.Value);

    public bool IsCovered => Miss <= Error + Draw.Truth.Uncertainty;

    public bool IsFarOff => Converged && Miss > (MostErrors * Error) + Draw.Truth.Uncertainty;

    /// <summary>The stated error over the true one, which is known only to the reference's uncertainty.</summary>
    public double Inflation => Error / Math.Max(Miss, Draw.Truth.Uncertainty);

    public override string ToString() =>
        Invariant($"{Price:G9} with error {Error:0.0e0}{(Converged ? "" : ", not converged")}, for {Draw.Truth.Value:G9}: {Draw.ToJson()}");
}
