namespace FastBsde;

/// <summary>One part of the difference between a value under <see cref="BilateralTerms"/> and the clean value.</summary>
public enum BilateralPart
{
    /// <summary>CVA: what the counterparty's default loses. It is at most 0.</summary>
    Credit,

    /// <summary>DVA: what our own default spares us. It is at least 0.</summary>
    Debit,

    /// <summary>FVA: what the spreads on the value that collateral does not cover cost or earn.</summary>
    Funding,

    /// <summary>What the spread on the collateral costs or earns.</summary>
    Collateral,
}

/// <summary>
/// Default of either side, with collateral and funding, for <see cref="Driver.Bilateral"/> (Burgard and Kjaer). We hold the contract, and
/// the counterparty owes its positive value. Intensities and spreads are a year, and whatever is left out is 0.
/// </summary>
public sealed record BilateralTerms
{
    /// <summary>The risk-free rate.</summary>
    public required Curve Rate { get; init; }

    /// <summary>The value at which a default settles, usually the clean one. Without one, it settles at the risky value itself.</summary>
    public Unknown? CloseOut { get; init; }

    /// <summary>The rate at which the counterparty defaults.</summary>
    public Curve CounterpartyIntensity { get; init; } = 0;

    /// <summary>The share of what it then owes beyond the collateral that it pays.</summary>
    public Parameter CounterpartyRecovery { get; init; } = 0;

    /// <summary>The rate at which we default.</summary>
    public Curve OwnIntensity { get; init; } = 0;

    /// <summary>The share of what we then owe beyond the collateral that we pay.</summary>
    public Parameter OwnRecovery { get; init; } = 0;

    /// <summary>The share of the close-out value that is posted as collateral, by whichever side owes it.</summary>
    public Parameter CollateralShare { get; init; } = 0;

    /// <summary>What collateral earns beyond the rate, for the side that has posted it.</summary>
    public Curve CollateralSpread { get; init; } = 0;

    /// <summary>What we pay beyond the rate to fund a value that is above the collateral.</summary>
    public Curve BorrowingSpread { get; init; } = 0;

    /// <summary>What we earn beyond the rate on the cash that a value below the collateral leaves us.</summary>
    public Curve LendingSpread { get; init; } = 0;
}
