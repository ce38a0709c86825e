namespace FastBsde.Problems;

/// <summary>One input of a model or a driver, with the name by which a message calls it and the values that it may take.</summary>
internal readonly record struct CurveInput(Curve Curve, string Name, Interval Allowed, string AllowedWords)
{
    public static CurveInput Finite(Curve curve, string name) =>
        new(curve ?? throw new ArgumentNullException(name), name, new Interval(double.MinValue, double.MaxValue), "a finite number");

    public static CurveInput NotNegative(Curve curve, string name) =>
        Finite(curve, name) with { Allowed = new Interval(0, double.MaxValue), AllowedWords = "a finite number of at least 0" };

    public static CurveInput Share(Curve curve, string name) =>
        Finite(curve, name) with { Allowed = new Interval(0, 1), AllowedWords = "from 0 to 1" };
}

/// <summary>The inputs of a built-in model or driver, each a number or a curve. A curve that serves several is read once.</summary>
internal sealed class CurveSet : ProblemFunction
{
    private readonly CurveInput[] _inputs;

    // Each input's place among the parameters, and the inputs whose curves come for the first time.
    private readonly (int Start, int Length, bool IsFlat)[] _places;
    private readonly int[] _distinct;
    private readonly long _scratch;

    public CurveSet(params IEnumerable<CurveInput> inputs)
    {
        _inputs = [.. inputs];
        _places = new (int, int, bool)[_inputs.Length];
        Dictionary<CurveFunction, int> first = [];
        for (int i = 0; i < _inputs.Length; i++)
        {
            CurveFunction curve = _inputs[i].Curve.Function;
            bool isNew = first.TryAdd(curve, i);
            _places[i] = isNew ? (ParameterCount, curve.ParameterCount, curve is FlatCurve) : _places[first[curve]];
            ParameterCount += isNew ? curve.ParameterCount : 0;
        }

        _distinct = [.. first.Values];
        _scratch = first.Keys.Max(curve => curve.ScratchLength(1, 1));
        Traits = Traits.InTimeOf(first.Keys.Select(curve => curve.Traits));
        IsSelfContained = first.Keys.All(curve => curve.IsSelfContained);
    }

    public override Traits Traits { get; }

    public override int ParameterCount { get; }

    /// <inheritdoc cref="ModelFunction.IsSelfContained"/>
    public bool IsSelfContained { get; }

    public override void ReadParameters(Span<double> values)
    {
        foreach (int i in _distinct)
            _inputs[i].Curve.Function.ReadParameters(values.Slice(_places[i].Start, _places[i].Length));
        for (int i = 0; i < _inputs.Length; i++)
        {
            if (_places[i].IsFlat && !_inputs[i].Allowed.Contains(values[_places[i].Start]))
                throw Fault(_inputs[i], Invariant($"{values[_places[i].Start]}"));
        }
    }

    public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches)
    {
        foreach (int i in _distinct)
            _inputs[i].Curve.Function.ListSwitches(parameters.Slice(_places[i].Start, _places[i].Length), switches);
    }

    public override long ScratchLength(int dimension, int count) => _scratch;

    /// <summary>Whether an input is this number at all times.</summary>
    public bool IsFlatAt(int input, ReadOnlySpan<double> parameters, double value) => FlatValue(input, parameters) == value;

    /// <summary>The number that an input is at all times, if it is one.</summary>
    public double? FlatValue(int input, ReadOnlySpan<double> parameters) => _places[input].IsFlat ? parameters[_places[input].Start] : null;

    /// <summary>It uses the start of the binding's scratch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double At(int input, in Binding binding, double time) =>
        _places[input].IsFlat ? binding.Parameters[_places[input].Start] : VaryingAt(input, binding, time);

    private static InvalidProblemException Fault(in CurveInput input, string value) =>
        new($"{input.Name} is {value}, but must be {input.AllowedWords}.");

    private double VaryingAt(int input, in Binding binding, double time)
    {
        var own = new Binding(binding.Parameters.Slice(_places[input].Start, _places[input].Length), binding.Scratch);
        double value = _inputs[input].Curve.Function.At(own, time);
        return _inputs[input].Allowed.Contains(value) ? value : throw Fault(_inputs[input], Invariant($"{value} at t = {time:G6}"));
    }
}
