namespace FastBsde.Processes;

/// <summary>Numbers that keep a divisor or a logarithm off 0, and change nothing else.</summary>
internal static class Tiny
{
    /// <summary>Its square, and the square of its inverse, are still ordinary numbers.</summary>
    public const double Number = 1e-100;

    /// <summary>Near the least ordinary number.</summary>
    public const double Least = 1e-300;
}
