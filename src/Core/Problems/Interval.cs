namespace FastBsde;

/// <summary>The numbers from one value to another, both included.</summary>
/// <param name="Lower">The least.</param>
/// <param name="Upper">The greatest.</param>
public readonly record struct Interval(double Lower, double Upper)
{
    internal double Width => Upper - Lower;

    /// <summary>Whether the value lies in the interval.</summary>
    public bool Contains(double value) => value >= Lower && value <= Upper;

    internal Interval Hull(Interval other) => new(Math.Min(Lower, other.Lower), Math.Max(Upper, other.Upper));

    internal Interval Within(Interval other) => new(Math.Max(Lower, other.Lower), Math.Min(Upper, other.Upper));
}
