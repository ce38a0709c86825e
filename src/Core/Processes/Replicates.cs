using System.Numerics;

namespace FastBsde.Processes;

/// <summary>
/// A sample of independent parts of equal size, whose means show its noise. Each part is a power of two of paths, as Sobol's points need.
/// </summary>
/// <param name="Count">The parts.</param>
/// <param name="Size">The paths in each.</param>
internal readonly record struct Replicates(int Count, int Size)
{
    /// <summary>Fewer parts would leave the noise ill known, and more would each be less even.</summary>
    public const int Fewest = 16;

    // Student's quantile at 2.5 standard errors is higher than the normal one by about this over the degrees of freedom.
    private const double StudentExcess = 2;

    public int Paths => Count * Size;

    /// <summary>At least this many paths, in whole blocks.</summary>
    public static Replicates Of(int paths, int blockSize)
    {
        int size = Math.Max(1 << BitOperations.Log2((uint)(paths / Fewest)), blockSize);
        return new Replicates(Math.Max((paths + size - 1) / size, Fewest), size);
    }

    /// <summary>The mean of the parts' own estimates, and its variance, which is raised for being known from so few.</summary>
    public static (double Mean, double Variance) Summarise(ReadOnlySpan<double> estimates)
    {
        double sum = 0, squares = 0, count = estimates.Length;
        foreach (double estimate in estimates)
            sum += estimate - estimates[0];
        double mean = estimates[0] + (sum / count);
        foreach (double estimate in estimates)
            squares += (estimate - mean) * (estimate - mean);
        return (mean, Math.Pow(1 + (StudentExcess / (count - 1)), 2) * squares / (count * (count - 1)));
    }
}
