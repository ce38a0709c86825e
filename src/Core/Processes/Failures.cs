using System.Diagnostics.CodeAnalysis;

namespace FastBsde.Processes;

/// <summary>Words a NaN or an infinity: which function gave it, when, and at which state.</summary>
internal static class Failures
{
    // A state or a value beyond these has run away, which more steps may cure.
    private const double RunawayState = 1e100, RunawayValue = 1e30;

    private const int ComponentsShown = 6;

    /// <summary>The values are one or more rows of the state's points.</summary>
    public static void CheckFinite(string function, double time, RowBlock state, ReadOnlySpan<double> values)
    {
        if (!double.IsFinite(Rows.Magnitude(values)))
            Throw(function, time, state, values);
    }

    [DoesNotReturn]
    public static void ThrowForDriver(string name, in DriverInputs inputs, RowBlock state, ReadOnlySpan<double> values)
    {
        int point = Worst(values);
        string x = Point(new ReadOnlyBlock(state), point);
        string z = inputs.Z.Count > 0 ? ", z = " + Point(inputs.Z, point) : "";
        string delta = inputs.Delta.Count > 0 ? ", delta = " + Point(inputs.Delta, point) : "";
        string gamma = inputs.Gamma.Count > 0 ? ", gamma = " + Point(inputs.Gamma, point) : "";
        string hint = Math.Abs(inputs.Y[point]) < RunawayValue
            ? ""
            : " The solution blows up, or the scheme needs more steps to stay stable.";
        throw new NumericalException(Invariant(
            $"The {name} is {Name(values[point])} at t = {inputs.Time:G6}, x = {x}, y = {inputs.Y[point]:G6}{z}{delta}{gamma}.{hint}"))
        {
            MayBeInstability = true,
        };
    }

    public static NumericalException Diverged() =>
        Unstable("The solution is not finite: it blows up, or the scheme needs more steps to stay stable.");

    /// <summary>A failure that a finer solve may not have.</summary>
    public static NumericalException Unstable(string message) => new(message) { MayBeInstability = true };

    [DoesNotReturn]
    private static void Throw(string function, double time, RowBlock state, ReadOnlySpan<double> values)
    {
        int worst = Worst(values), point = worst % state.Width;
        string x = Point(new ReadOnlyBlock(state), point);
        bool mayLackBound = function is "volatility" or "drift" && double.IsNaN(values[worst]);
        string hint = mayLackBound ? " If the state cannot go there, give the model a lowerBound." : "";
        throw new NumericalException(Invariant($"The {function} is {Name(values[worst])} at t = {time:G6}, x = {x}.{hint}"))
        {
            MayBeInstability = !(Math.Abs(state[0][point]) < RunawayState),
        };
    }

    private static string Name(double value) => double.IsNaN(value) ? "NaN" : double.IsInfinity(value) ? "infinite" : "too large to add up";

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
        double[] components = block.AsSpan2D().GetColumn(point).ToArray();
        string shown = string.Join(", ", components.Take(ComponentsShown).Select(value => Invariant($"{value:G6}")));
        return block.Dimension == 1 ? shown : $"({shown}{(block.Dimension > ComponentsShown ? ", ..." : "")})";
    }
}
