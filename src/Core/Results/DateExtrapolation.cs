namespace FastBsde.Results;

/// <summary>
/// What extrapolation from two numbers of even dates leaves of an American price's error. The shares were measured on puts, against
/// thousands of dates.
/// </summary>
/// <param name="Dates">The larger number.</param>
/// <param name="StartOffer">What exercise pays at time 0.</param>
internal readonly record struct DateExtrapolation(int Dates, double StartOffer)
{
    /// <summary>With fewer dates, the shares do not hold.</summary>
    public const int FewestDates = 16;

    // As a rule it leaves this share of its move, over the root of the dates.
    private const double UsualShare = 0.45;

    // A start within a few steps' noise of the boundary has a price between these many moves above the offer, and there it leaves more.
    private const double NearestLead = 0.1, FurthestLead = 20, ShareNearBoundary = 0.3;

    public double ErrorOf(double price, double move)
    {
        double size = Math.Abs(move), lead = price - StartOffer;
        return size * (lead > NearestLead * size && lead < FurthestLead * size ? ShareNearBoundary : UsualShare / Math.Sqrt(Dates));
    }
}
