using System.Diagnostics.CodeAnalysis;

namespace FastBsde;

/// <summary>Words a NaN or an infinity: which function gave it, when, and at which state.</summary>
internal static class Failures
{
    private const double Huge = 1e100;
    private const int ComponentsShown = 6;

    [DoesNotReturn]
    public static void Throw(string function, double time, ReadOnlyBlock state, ReadOnlySpan<double> values)
    {
        int worst = Worst(values), point = worst % state.Count;
        string hint = function is "volatility" or "drift" && double.IsNaN(values[worst]) ? " If the state cannot go there, give the model a lowerBound." : "";
        throw new NumericalException(Invariant($"The {function} is {Name(values[worst])} at t = {time:G6}, x = {Point(state, point)}.{hint}"))
        {
            MayBeInstability = !(Math.Abs(state.Values[point]) < Huge),
        };
    }

    [DoesNotReturn]
    public static void ThrowForDriver(in DriverInputs inputs, ReadOnlyBlock state, ReadOnlySpan<double> values)
    {
        int point = Worst(values);
        string z = inputs.Z.Count > 0 ? ", z = " + Point(inputs.Z, point) : "", delta = inputs.Delta.Count > 0 ? ", delta = " + Point(inputs.Delta, point) : "";
        string hint = Math.Abs(inputs.Y[point]) < 1e30 ? "" : " The solution blows up, or the scheme needs more steps to stay stable.";
        throw new NumericalException(Invariant($"The driver is {Name(values[point])} at t = {inputs.Time:G6}, x = {Point(state, point)}, y = {inputs.Y[point]:G6}{z}{delta}.{hint}"))
        {
            MayBeInstability = true,
        };
    }

    public static NumericalException Diverged() =>
        new("The solution is not finite: it blows up, or the scheme needs more steps to stay stable.") { MayBeInstability = true };

    private static string Name(double value) => double.IsNaN(value) ? "NaN" : Math.Abs(value) > double.MaxValue ? "infinite" : "too large to add up";

    private static int Worst(ReadOnlySpan<double> values)
    {
        int worst = 0;
        for (int i = 1; i < values.Length && double.IsFinite(values[worst]); i++)
        {
            if (!(Math.Abs(values[i]) <= Math.Abs(values[worst])))
                worst = i;
        }

        return worst;
    }

    private static string Point(ReadOnlyBlock block, int point)
    {
        double[] components = new double[block.Dimension];
        block.CopyPoint(point, components);
        string shown = string.Join(", ", components.Take(ComponentsShown).Select(value => Invariant($"{value:G6}")));
        return block.Dimension == 1 ? shown : $"({shown}{(block.Dimension > ComponentsShown ? ", ..." : "")})";
    }
}
