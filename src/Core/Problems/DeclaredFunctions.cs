namespace FastBsde.Problems;

/// <summary>The part of a declaration that every kind of function shares. The times follow the function's own parameters.</summary>
internal sealed class DeclaredJumps(ProblemFunction function, IEnumerable<Parameter>? jumpTimes)
{
    private readonly Parameter[] _times = Arguments.Complete(jumpTimes ?? [], nameof(jumpTimes));
    private readonly int _ownParameters = function.ParameterCount;

    public bool AreGiven { get; } = jumpTimes is not null;

    public int ParameterCount => _ownParameters + _times.Length;

    public ReadOnlySpan<double> Own(ReadOnlySpan<double> parameters) => parameters[.._ownParameters];

    public Binding Own(in Binding binding)
    {
        // Declarations can wrap each other to any depth.
        RuntimeHelpers.EnsureSufficientExecutionStack();
        return new Binding(Own(binding.Parameters), binding.Scratch);
    }

    public Traits AddTo(Traits traits) => traits with { ListsEverySwitch = traits.ListsEverySwitch || AreGiven };

    public void ReadParameters(Span<double> values)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        function.ReadParameters(values[.._ownParameters]);
        for (int i = 0; i < _times.Length; i++)
            values[_ownParameters + i] = _times[i].Finite("a jump time");
    }

    public void List(ReadOnlySpan<double> parameters, Switches switches)
    {
        function.ListSwitches(Own(parameters), switches);
        switches.AddJumps(parameters[_ownParameters..]);
    }
}

internal sealed class DeclaredDriver(DriverFunction driver, DriverTraits declared) : DriverFunction
{
    private readonly DeclaredJumps _jumps = new(driver, declared.JumpTimes);

    public override Traits Traits => Declare(driver.Traits);

    public override string? Wording => driver.Wording;

    public override IReadOnlyList<Feature> Directions => driver.Directions;

    public override int ParameterCount => _jumps.ParameterCount;

    public override void ReadParameters(Span<double> values) => _jumps.ReadParameters(values);

    public override Traits TraitsAt(ReadOnlySpan<double> parameters) => Declare(driver.TraitsAt(_jumps.Own(parameters)));

    public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches) => _jumps.List(parameters, switches);

    public override long ScratchLength(int dimension, int count) => driver.ScratchLength(dimension, count);

    public override void Evaluate(in Binding binding, in DriverInputs inputs, Span<double> values) =>
        driver.Evaluate(_jumps.Own(binding), inputs, values);

    private Traits Declare(Traits own) => _jumps.AddTo(own) with
    {
        OnlyDiscounts = declared.OnlyDiscounts ?? own.OnlyDiscounts,
        CanBeNegative = declared.HasRunningCost ?? own.CanBeNegative,
    };
}

internal sealed class DeclaredPayoff(PayoffFunction payoff, PayoffTraits declared) : PayoffFunction
{
    private readonly DeclaredJumps _jumps = new(payoff, declared.JumpTimes);

    public override Traits Traits => Declare(payoff.Traits);

    public override string? Wording => payoff.Wording;

    public override IReadOnlyList<Feature> Directions => payoff.Directions;

    public override int ParameterCount => _jumps.ParameterCount;

    public override void ReadParameters(Span<double> values) => _jumps.ReadParameters(values);

    public override Traits TraitsAt(ReadOnlySpan<double> parameters) => Declare(payoff.TraitsAt(_jumps.Own(parameters)));

    public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches) => _jumps.List(parameters, switches);

    public override long ScratchLength(int dimension, int count) => payoff.ScratchLength(dimension, count);

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values) =>
        payoff.Evaluate(_jumps.Own(binding), time, state, values);

    private Traits Declare(Traits own) => _jumps.AddTo(own) with { CanBeNegative = declared.CanBeNegative ?? own.CanBeNegative };
}

internal sealed class DeclaredCoefficients(ModelFunction coefficients, IEnumerable<Parameter> jumpTimes) : ModelFunction
{
    private readonly DeclaredJumps _jumps = new(coefficients, jumpTimes);

    public override Traits Traits => _jumps.AddTo(coefficients.Traits);

    public override bool IsSelfContained => coefficients.IsSelfContained;

    public override bool IsCoupled => coefficients.IsCoupled;

    public override int ParameterCount => _jumps.ParameterCount;

    public override void ReadParameters(Span<double> values) => _jumps.ReadParameters(values);

    public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches) => _jumps.List(parameters, switches);

    public override long ScratchLength(int dimension, int count) => coefficients.ScratchLength(dimension, count);

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility) =>
        coefficients.Evaluate(_jumps.Own(binding), time, state, drift, volatility);

    public override void WriteVolatility(in Binding binding, in DriverInputs inputs, Block volatility) =>
        coefficients.WriteVolatility(_jumps.Own(binding), inputs, volatility);

    public override void WriteDrift(in Binding binding, in DriverInputs inputs, Block drift) =>
        coefficients.WriteDrift(_jumps.Own(binding), inputs, drift);
}
