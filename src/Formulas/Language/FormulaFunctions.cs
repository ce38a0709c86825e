using FastBsde.Problems;

namespace FastBsde.Formulas;

/// <summary>A routine with the key under which its formula stands, which checks that the inputs are those it was compiled for.</summary>
internal sealed class Formula(string key, Routine routine)
{
    public Routine Routine => routine;

    // A jump in the state may move with the time, and then has no times to list.
    public Traits Traits =>
        new(routine.Reads)
        {
            IsContinuous = routine.IsContinuous,
            ListsEverySwitch = routine.IsContinuous,
            IsStepwise = routine.IsStepwise,
            IsStaircase = routine.IsStaircase,
            HasOneBreak = routine.HasOneBreak,
        };

    public Traits TraitsOfState => Traits with { Reads = routine.Reads | DriverNeeds.State, IsKnownToVary = Reads(DriverNeeds.State) };

    /// <summary>Terms may cancel, so a sign that cannot be proved is left open.</summary>
    public Traits WithSign(Traits traits, ReadOnlySpan<double> parameters) =>
        traits with { CanBeNegative = routine.IsNeverNegative(parameters) ? false : null };

    public void RunOnState(in Binding binding, FeatureContext where, ReadOnlyBlock state, Span<double> first, Span<double> second = default)
    {
        Check(DriverNeeds.State, state, state.Count);
        routine.Run(binding, where, new DriverInputs { State = state }, state.Count, first, second);
    }

    /// <summary>It may write a row for each component.</summary>
    public void RunOnInputs(in Binding binding, in DriverInputs inputs, Span<double> values) =>
        routine.Run(binding, new FeatureContext(inputs.Time, 0, 0), inputs, inputs.State.Count, values, default);

    public void RunAsDriver(in Binding binding, in DriverInputs inputs, Span<double> values)
    {
        Check(DriverNeeds.State, inputs.State, values.Length);
        Check(DriverNeeds.Z, inputs.Z, values.Length);
        Check(DriverNeeds.Delta, inputs.Delta, values.Length);
        Check(DriverNeeds.Gamma, inputs.Gamma, values.Length);
        if (Reads(DriverNeeds.Jump) && inputs.Jump.Length < values.Length)
            throw TooFewPoints(nameof(inputs.Jump), inputs.Jump.Length, values.Length);
        if (routine.ReadsY && inputs.Y.Length < values.Length)
            throw TooFewPoints("Y", inputs.Y.Length, values.Length);
        routine.Run(binding, new FeatureContext(inputs.Time, 0, 0), inputs, values.Length, values, default);
    }

    private bool Reads(DriverNeeds input) => (routine.Reads & input) != 0;

    private void Check(DriverNeeds input, ReadOnlyBlock block, int count)
    {
        if (!Reads(input))
            return;
        if (block.Dimension != routine.Dimension)
            throw WrongDimension(input, block.Dimension);
        if (block.Count < count || (block.Count > count && block.Dimension > 1))
            throw TooFewPoints(input.ToString(), block.Count, count);
    }

    private InvalidProblemException WrongDimension(DriverNeeds input, int dimension) => new(Invariant(
        $"The formula of {key} was read for a model of dimension {routine.Dimension}, but its input {input} has {dimension} components."));

    private InvalidProblemException TooFewPoints(string input, int given, int count) =>
        new(Invariant($"The formula of {key} was asked for {count} values, but its input {input} has {given} points."));
}

internal class FormulaPayoff(Formula formula, Feature[] directions) : PayoffFunction
{
    public override Traits Traits => formula.TraitsOfState;

    public override IReadOnlyList<Feature> Directions => directions;

    public override int ParameterCount => formula.Routine.ParameterCount;

    public override void ReadParameters(Span<double> values) => formula.Routine.ReadParameters(values);

    public override long ScratchLength(int dimension, int count) => formula.Routine.ScratchLength(count);

    public override Traits TraitsAt(ReadOnlySpan<double> parameters) => formula.WithSign(Traits, parameters);

    public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches) =>
        formula.Routine.ListSwitches(parameters, switches);

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values) =>
        formula.RunOnState(binding, new FeatureContext(time, 0, 0), state, values[..LengthFor(state)]);

    protected virtual int LengthFor(ReadOnlyBlock state) => state.Count;
}

/// <summary>Writes a row for every component.</summary>
internal sealed class FormulaState(Formula formula) : FormulaPayoff(formula, [])
{
    protected override int LengthFor(ReadOnlyBlock state) => state.Values.Length;
}

internal sealed class FormulaDriver(Formula formula, Feature[] directions, bool isMultipleOfY, bool isLinear) : DriverFunction
{
    public override Traits Traits => formula.Traits with { OnlyDiscounts = isMultipleOfY ? true : null, IsLinear = isLinear };

    public override IReadOnlyList<Feature> Directions => directions;

    public override int ParameterCount => formula.Routine.ParameterCount;

    public override void ReadParameters(Span<double> values) => formula.Routine.ReadParameters(values);

    public override long ScratchLength(int dimension, int count) => formula.Routine.ScratchLength(count);

    public override Traits TraitsAt(ReadOnlySpan<double> parameters) => formula.WithSign(Traits, parameters);

    public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches) =>
        formula.Routine.ListSwitches(parameters, switches);

    public override void Evaluate(in Binding binding, in DriverInputs inputs, Span<double> values) =>
        formula.RunAsDriver(binding, inputs, values);
}

/// <summary>A formula of the time alone.</summary>
internal sealed class FormulaCurve(Formula formula) : CurveFunction
{
    public override Traits Traits => formula.Traits;

    public override int ParameterCount => formula.Routine.ParameterCount;

    public override void ReadParameters(Span<double> values) => formula.Routine.ReadParameters(values);

    public override long ScratchLength(int dimension, int count) => formula.Routine.ScratchLength(0);

    public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches) =>
        formula.Routine.ListSwitches(parameters, switches);

    public override double At(in Binding binding, double time) => formula.Routine.NumberAt(binding, time);
}

/// <summary>The formula's results are the feature and its gradient.</summary>
internal sealed class FormulaFeature(Formula formula) : FeatureFunction
{
    public override int ParameterCount => formula.Routine.ParameterCount;

    public override void ReadParameters(Span<double> values) => formula.Routine.ReadParameters(values);

    public override long ScratchLength(int dimension, int count) => formula.Routine.ScratchLength(count);

    public override void Evaluate(in Binding binding, FeatureContext context, ReadOnlyBlock state, Span<double> values, Block gradient) =>
        formula.RunOnState(binding, context, state, values[..state.Count], gradient.Values);
}

/// <summary>Each coefficient has one formula for all components, or one for each.</summary>
internal sealed class FormulaCoefficients(Formula[] drifts, Formula[] volatilities) : ModelFunction
{
    private readonly Formula[] _all = [.. drifts, .. volatilities];
    private readonly int _driftParameters = drifts.Sum(formula => formula.Routine.ParameterCount);

    public override bool IsSelfContained => true;

    public override bool IsCoupled { get; } = drifts.Concat(volatilities).Any(formula => formula.Routine.ReadsSolution);

    public override Traits Traits { get; } = Traits.InTimeOf(drifts.Concat(volatilities).Select(formula => formula.Traits)) with
    {
        Reads = drifts.Concat(volatilities).Aggregate(DriverNeeds.State, (reads, formula) => reads | formula.Routine.Reads),
    };

    public override int ParameterCount { get; } = drifts.Concat(volatilities).Sum(formula => formula.Routine.ParameterCount);

    public override void ReadParameters(Span<double> values)
    {
        foreach (Formula formula in _all)
        {
            formula.Routine.ReadParameters(values);
            values = values[formula.Routine.ParameterCount..];
        }
    }

    public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches)
    {
        foreach (Formula formula in _all)
        {
            formula.Routine.ListSwitches(parameters[..formula.Routine.ParameterCount], switches);
            parameters = parameters[formula.Routine.ParameterCount..];
        }
    }

    public override long ScratchLength(int dimension, int count)
    {
        long largest = 0;
        foreach (Formula formula in _all)
            largest = Math.Max(largest, formula.Routine.ScratchLength(count));
        return largest;
    }

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility)
    {
        var inputs = new DriverInputs { Time = time, State = state };
        WriteDrift(binding, inputs, drift);
        WriteVolatility(binding, inputs, volatility);
    }

    public override void WriteVolatility(in Binding binding, in DriverInputs inputs, Block volatility) =>
        Write(volatilities, binding.Parameters[_driftParameters..], binding.Scratch, inputs, volatility);

    public override void WriteDrift(in Binding binding, in DriverInputs inputs, Block drift) =>
        Write(drifts, binding.Parameters, binding.Scratch, inputs, drift);

    private static void Write(Formula[] formulas, ReadOnlySpan<double> unread, Span<double> scratch, in DriverInputs inputs, Block target)
    {
        for (int j = 0; j < formulas.Length; j++)
        {
            var binding = new Binding(unread[..formulas[j].Routine.ParameterCount], scratch);
            unread = unread[binding.Parameters.Length..];
            formulas[j].RunOnInputs(binding, inputs, formulas.Length == 1 ? target.Values : target[j]);
        }
    }
}
