using System.Globalization;

namespace FastBsde.Solving;

/// <summary>Rounds to few digits, which are short in a file.</summary>
internal static class Digits
{
    private const double Least = 1e-300;

    /// <summary>The power of ten at or below a number.</summary>
    public static double Down(double number) => Shortened(Math.Pow(10, Math.Floor(Math.Log10(Math.Max(number, Least)))));

    /// <summary>The next number of two digits.</summary>
    public static double Up(double number)
    {
        double unit = Down(number) / 10;
        return number == 0 ? 0 : Shortened(Math.Ceiling(number / unit) * unit);
    }

    private static double Shortened(double number) => double.Parse(Invariant($"{number:E1}"), CultureInfo.InvariantCulture);
}
