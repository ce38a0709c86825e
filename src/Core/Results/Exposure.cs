namespace FastBsde;

/// <summary>The distribution of Y at one time, not discounted.</summary>
public sealed class Exposure
{
    internal Exposure(double time, ReadOnlySpan<double> sortedValues, double[] levels)
    {
        double sum = 0, positiveSum = 0;
        foreach (double value in sortedValues)
            (sum, positiveSum) = (sum + value, positiveSum + Math.Max(value, 0));
        double[] quantiles = new double[levels.Length];
        for (int i = 0; i < levels.Length; i++)
            quantiles[i] = sortedValues[(int)Math.Round(levels[i] * (sortedValues.Length - 1))];
        (Time, Mean, ExpectedPositive, Quantiles) = (time, sum / sortedValues.Length, positiveSum / sortedValues.Length, quantiles);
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
