namespace FastBsde.Tests;

internal static class RandomNumbers
{
    public static double Between(this Random random, double lowest, double highest) => double.Lerp(lowest, highest, random.NextDouble());

    public static double Scale(this Random random, double lowest, double highest) =>
        Math.Exp(random.Between(Math.Log(lowest), Math.Log(highest)));
}
