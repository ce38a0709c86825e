namespace FastBsde.Tests.Greeks;

/// <summary>Compares Greeks with those of a true price.</summary>
internal static class Truth
{
    // What differences of a closed form are good to, as a share of the Greek or of 1.
    private const double Accuracy = 1e-7;

    public static double Slope(Func<double, double> price, double at, double step = 1e-3) =>
        ((8 * (price(at + step) - price(at - step))) - (price(at + (2 * step)) - price(at - (2 * step)))) / (12 * step);

    public static double Curvature(Func<double, double> price, double at, double step) => Slope(x => Slope(price, x, step), at, step);

    /// <summary>The error must cover the truth, and be within a share of it.</summary>
    public static void AssertCovered(double truth, double value, double error, double share)
    {
        Assert.Equal(truth, value, error + (Accuracy * Math.Max(Math.Abs(truth), 1)));
        Assert.InRange(error, 0, share * Math.Abs(truth));
    }

    public static void AssertSensitivity(double truth, Solution solution, int index, double share) =>
        AssertCovered(truth, solution.Sensitivities[index], solution.SensitivityErrors![index], share);

    /// <summary>An example, with the sensitivities to these of its parameters.</summary>
    public static Problem With(this ProblemFile file, params string[] names) =>
        file.Problem.WithSensitivities(names.Select(file.GetParameter));
}
