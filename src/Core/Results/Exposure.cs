namespace FastBsde;

/// <summary>The distribution of Y at one time, not discounted.</summary>
public sealed class Exposure
{
    internal Exposure(double time, double[] sortedValues, double[] levels)
    {
        Time = time;
        Mean = sortedValues.Average();
        ExpectedPositive = sortedValues.Average(value => Math.Max(value, 0));
        Quantiles = [.. levels.Select(level => sortedValues[(int)Math.Round(level * (sortedValues.Length - 1))])];
    }

    /// <summary>The time, in years.</summary>
    public double Time { get; }

    /// <summary>The mean of Y.</summary>
    public double Mean { get; }

    /// <summary>The mean of max(Y, 0): the expected positive exposure.</summary>
    public double ExpectedPositive { get; }

    /// <summary>Y's quantile at each level that was asked for.</summary>
    public IReadOnlyList<double> Quantiles { get; }
}
