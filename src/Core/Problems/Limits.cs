namespace FastBsde;

/// <summary>The largest problems and settings that the solver accepts.</summary>
public static class Limits
{
    /// <summary>Times closer than this share of the maturity are one time.</summary>
    internal const double TimeResolution = 1e-11;

    /// <summary>The longest maturity, which leaves room for sums and products of times.</summary>
    internal const double Maturity = 1e100;

    /// <summary>The most components in a state.</summary>
    public static int Dimension => 500;

    /// <summary>The most time steps, and the most exercise dates.</summary>
    public static int Steps => 100_000;

    /// <summary>The most sample points at a step.</summary>
    public static int Paths => 1 << 28;

    /// <summary>The most features to regress on.</summary>
    public static int Features => 32;

    /// <summary>The most points in a curve or a table.</summary>
    public static int CurvePoints => 10_000;

    /// <summary>The most events in a problem. Their dates together count against <see cref="Steps"/>.</summary>
    public static int Events => 256;

    /// <summary>The most memories in a problem.</summary>
    public static int Memories => 32;

    /// <summary>The most unknowns in a problem, besides its own value.</summary>
    public static int Unknowns => 16;

    /// <summary>The most events that are barriers.</summary>
    public static int Barriers => 32;

    /// <summary>The most choices at one time after which the contract goes on. Each doubles the work of that time.</summary>
    public static int OpenChoices => 6;

    /// <summary>The most parameters whose sensitivities one solve gives.</summary>
    public static int Sensitivities => 2000;

    /// <summary>The most jumps that a component may expect by maturity.</summary>
    internal static int ExpectedJumps => 10_000;

    /// <summary>The most polynomials of one variable, beyond which they overflow on a wide sample.</summary>
    internal static int Polynomials => 128;

    internal static int Functions => 1 << 22;

    internal static double CheckMaturity(Parameter maturity)
    {
        double years = maturity.NotNegative("maturity");
        return years <= Maturity
            ? years
            : throw new InvalidProblemException(Invariant($"maturity is {years}, but the limit is {Maturity}."));
    }

    internal static void Check(string name, int? value, int lowest, int highest)
    {
        if (value < lowest || value > highest)
            throw new InvalidProblemException(Invariant($"{name} is {value}, but must be from {lowest} to the limit of {highest}."));
    }
}
