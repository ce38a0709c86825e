namespace FastBsde.Perf;

/// <summary>A parameter of a draw, and a step over which the true price is smooth in it.</summary>
internal sealed record Input(string Name, double Value, double Step);

/// <summary>One random problem with named parameters, and its true price as a function of those and of the time <c>t</c>.</summary>
/// <param name="Keys">The problem file's keys but for its parameters, with single quotes.</param>
/// <param name="Price">The true price.</param>
/// <param name="Starts">The parameters that are the first components of the start.</param>
/// <param name="Inputs">The parameters, of which the first is the maturity <c>T</c>.</param>
internal sealed record GreekDraw(FormattableString Keys, Func<Func<string, double>, double> Price, string[] Starts, Input[] Inputs)
{
    public const string Time = "t";

    /// <summary>How far the true price's rounding or quadrature may move from one call to another, as a share of it.</summary>
    public double Roughness { get; init; } = 1e-13;

    /// <summary>Null for none.</summary>
    public double? GreeksTolerance { get; init; }

    public string ToJson()
    {
        string parameters = string.Join(", ", Inputs.Select(input => Invariant($"'{input.Name}': {input.Value}")));
        string solver = GreeksTolerance is null ? "" : Invariant($", 'solver': {{'greeksTolerance': {GreeksTolerance:G2}}}");
        return $"{{'parameters': {{{parameters}}}, {Invariant(Keys)}, 'maturity': 'T', 'sensitivities': 'all'{solver}}}".Replace('\'', '"');
    }

    /// <summary>The true derivative in one parameter or the time, or the second in two.</summary>
    public Reference Derivative(params string[] names)
    {
        double Difference(double steps) => Differences(names, steps, shifts: []);
        (double fine, double middle, double coarse) = (Difference(1), Difference(2), Difference(4));
        (double best, double next) = (((4 * fine) - middle) / 3, ((4 * middle) - coarse) / 3);
        double rounding = Roughness * Math.Abs(At([])) / names.Aggregate(1.0, (product, name) => product * InputOf(name).Step);
        return new Reference(best, Math.Abs(best - next) + rounding);
    }

    private Input InputOf(string name) => name == Time ? new Input(Time, 0, Inputs[0].Step) : Inputs.Single(input => input.Name == name);

    private double At((string Name, double Shift)[] shifts) =>
        Price(name => InputOf(name).Value + shifts.Where(shift => shift.Name == name).Sum(shift => shift.Shift));

    private double Differences(string[] names, double steps, (string, double)[] shifts)
    {
        if (names is not [string name, .. string[] rest])
            return At(shifts);
        double step = steps * InputOf(name).Step;
        return (Differences(rest, steps, [.. shifts, (name, step)]) - Differences(rest, steps, [.. shifts, (name, -step)])) / (2 * step);
    }
}
