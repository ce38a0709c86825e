namespace FastBsde.Perf;

/// <summary>A value that was found without the solver, and how far it may itself be off.</summary>
internal readonly record struct Reference(double Value, double Uncertainty)
{
    private const double FormulaRounding = 1e-11;

    public static implicit operator Reference(double formula) => new(formula, FormulaRounding * Math.Abs(formula));

    public static Reference operator *(double factor, Reference reference) =>
        new(factor * reference.Value, Math.Abs(factor) * reference.Uncertainty);
}

/// <summary>One random problem, as the parts of a problem file, and its true price.</summary>
internal sealed record Draw(FormattableString Model, double Maturity, FormattableString Terminal, Reference Truth)
{
    public FormattableString Driver { get; init; } = $"0";

    public FormattableString? Exercise { get; init; }

    public string Curves { get; init; } = "";

    public string Unknowns { get; init; } = "";

    public string Memory { get; init; } = "";

    public string Events { get; init; } = "";

    /// <summary>Null for the default.</summary>
    public double? Tolerance { get; init; }

    /// <summary>The parts are written with single quotes, which need no escapes in C#.</summary>
    public string ToJson()
    {
        string exercise = Exercise is null ? "" : $", 'exercise': {{{Invariant(Exercise)}}}";
        string solver = Tolerance is null ? "" : Invariant($", 'solver': {{'tolerance': {Tolerance:G3}}}");
        string equation = Invariant($"'maturity': {Maturity}, 'terminal': '{Invariant(Terminal)}', 'driver': '{Invariant(Driver)}'");
        string curves = Curves.Length == 0 ? "" : $"'curves': {{{Curves}}}, ";
        string contract = Events.Length == 0 ? "" : $", 'memory': {{{Memory}}}, 'events': [{Events}]";
        equation += Unknowns.Length == 0 ? "" : $", 'unknowns': {{{Unknowns}}}";
        return $"{{{curves}'model': {{{Invariant(Model)}}}, {equation}{contract}{exercise}{solver}}}".Replace('\'', '"');
    }
}
