namespace FastBsde.Perf;

/// <summary>Random numbers with four digits, so that a problem that is printed can be typed in again.</summary>
internal static class RandomRanges
{
    public static double Within(this Random random, double lowest, double highest) =>
        double.Lerp(lowest, highest, random.NextDouble()).Rounded();

    /// <summary>Even in the logarithm.</summary>
    public static double ScaleWithin(this Random random, double lowest, double highest) =>
        (lowest * Math.Pow(highest / lowest, random.NextDouble())).Rounded();

    public static double Rounded(this double value) =>
        double.Parse(Invariant($"{value:G4}"), System.Globalization.CultureInfo.InvariantCulture);

    public static bool Toss(this Random random) => random.Next(2) == 0;

    public static T Pick<T>(this Random random, params T[] choices) => choices[random.Next(choices.Length)];
}
