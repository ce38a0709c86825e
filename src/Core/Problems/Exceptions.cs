namespace FastBsde;

/// <summary>A problem or a setting is not valid, or is beyond a limit. The message names the cause.</summary>
public sealed class InvalidProblemException(string message) : ArgumentException(message);

/// <summary>The numbers failed: a function gave NaN or infinity, or the solution diverged. The message says where.</summary>
public sealed class NumericalException(string message) : ArithmeticException(message)
{
    /// <summary>Whether too coarse a solve could be the cause, so that a finer one is worth trying.</summary>
    internal bool MayBeInstability { get; init; }
}
