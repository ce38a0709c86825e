using System.Runtime.CompilerServices;
using CommunityToolkit.HighPerformance.Buffers;
using FastBsde.Problems;

namespace FastBsde.Formulas;

/// <summary>
/// Terms compiled to a list of steps. Those of the parameters alone run once a solve, and those of time once a block, both on
/// single numbers. The rest run on whole rows, in scratch that is reused as soon as its value has been read for the last time.
/// </summary>
internal sealed class Routine
{
    private const int MostNumbersOnStack = 64;

    private readonly Step[] _uniform, _varying, _fused;
    private readonly int[] _results;
    private readonly ParameterValues _liveParameters;
    private readonly CurveCall[] _calls;
    private readonly Memory[] _memories;
    private readonly Unknown[] _unknowns;

    // Each curve once, with where its numbers start. They follow those of the steps that depend on the parameters alone.
    private readonly (CurvePoints Points, int Start)[] _curves;
    private readonly int _scratchRows, _fixedSteps;

    public Routine(Graph graph, ParameterValues liveParameters, params Term[] results)
    {
        (_liveParameters, Dimension, _memories, _unknowns) = (liveParameters, graph.Dimension, graph.Memories, graph.Unknowns);
        Term[] terms = Term.Reachable(results), varying = [.. terms.Where(term => !term.IsUniform)];
        Term[] uniform = [.. terms.Where(term => term.IsUniform).OrderBy(term => !term.IsOfParameters)];
        ParameterCount = _fixedSteps = uniform.Count(term => term.IsOfParameters);
        Term[] calls = Array.FindAll(terms, term => term.Op == Op.Curve);
        Dictionary<CurvePoints, int> starts = [];
        foreach (CurvePoints curve in calls.Select(call => call.Curve!).Distinct())
            (starts[curve], ParameterCount) = (ParameterCount, ParameterCount + curve.Length);
        _curves = [.. starts.Select(pair => (pair.Key, pair.Value))];
        Reads = terms.Aggregate(DriverNeeds.None, (reads, term) => reads | InputOf(term.Op));
        IsContinuous = !Array.Exists(varying, term => term.MayJump);
        IsStaircase = Array.Exists(varying, term => term.IsRounding);
        IsStepwise = !Array.Exists(results, term => term.Op == Op.Time)
            && Array.TrueForAll(terms, term => term.Curve is { IsStepwise: true } || term.Operands.All(operand => operand.Op != Op.Time));
        HasOneBreak = Array.FindAll(varying, term => !term.KeepsStraight) is [] or [{ IsBreak: true }];
        ReadsSolution = Array.Exists(results, term => term.ReadsSolution);
        ReadsY = Array.Exists(terms, term => term.Op == Op.Y);
        Inputs = ParametersIn(terms);
        NoteRounded(liveParameters, terms.Where(term => term.IsRounding && term.IsUniform), Rounded.Alone);
        NoteRounded(liveParameters, terms.Where(term => term.IsRounding && !term.IsUniform), Rounded.WithState);

        // A uniform term's slot is the complement of its index.
        var slots = uniform.Select((term, i) => (term, ~i)).Concat(varying.Select((term, i) => (term, i))).ToDictionary();
        Step StepOf(Term term, int row)
        {
            int Slot(int operand) => term.Operands.Length > 0 ? slots[term.Operands[Math.Min(operand, term.Operands.Length - 1)]] : 0;
            double value = term.Op == Op.Curve ? Array.IndexOf(calls, term) : term.Value;
            return new Step(term.Op, Slot(0), Slot(1), Slot(2), value, term.IsVector, row);
        }

        _calls = Array.ConvertAll(calls, call =>
        {
            Term time = call.Operands[0].Op == Op.Repeat ? call.Operands[0].Operands[0] : call.Operands[0];
            int? slot = time is { IsUniform: true, IsOfParameters: false } ? slots[time] : null;
            return new CurveCall(call.Curve!, starts[call.Curve!], slot, IsAtTime: time.Op == Op.Time);
        });
        (int[] rows, _scratchRows) = ScratchRows.Assign(varying, results, Dimension);
        _uniform = [.. uniform.Select(term => StepOf(term, 0))];
        _varying = [.. varying.Select((term, i) => StepOf(term, rows[i]))];
        _results = [.. results.Select(term => slots[term])];
        _fused = Fusion.Of(_varying, _results);
    }

    /// <summary>The number of components for which the formula was compiled.</summary>
    public int Dimension { get; }

    public DriverNeeds Reads { get; }

    public bool ReadsY { get; }

    public bool ReadsSolution { get; }

    /// <inheritdoc cref="Traits.IsContinuous"/>
    public bool IsContinuous { get; }

    /// <inheritdoc cref="Traits.HasOneBreak"/>
    public bool HasOneBreak { get; }

    /// <inheritdoc cref="Traits.IsStaircase"/>
    public bool IsStaircase { get; }

    /// <summary>The file's parameters that it reads.</summary>
    public int[] Inputs { get; }

    /// <summary>Whether it reads the time only as the argument of stepwise curves.</summary>
    public bool IsStepwise { get; }

    /// <summary>How many numbers <see cref="ReadParameters"/> writes.</summary>
    public int ParameterCount { get; }

    public long ScratchLength(int count) => ((long)_scratchRows * count) + _uniform.Length;

    /// <summary>Works out all that depends on the current parameters alone.</summary>
    public void ReadParameters(Span<double> numbers)
    {
        foreach ((CurvePoints curve, int start) in _curves)
            curve.Read(numbers[start..]);
        RunUniform(default, numbers, new CurveCalls(_calls, numbers), 0, _fixedSteps);
    }

    /// <summary>The value of a formula of the time alone.</summary>
    public double NumberAt(in Binding binding, double time) => NumbersAt(binding, new FeatureContext(time, 0, 0), 0)[~_results[0]];

    /// <summary>The current value of a formula of parameters alone.</summary>
    public double Number()
    {
        if (ParameterCount <= MostNumbersOnStack)
            return Number(stackalloc double[ParameterCount]);
        using var numbers = SpanOwner<double>.Allocate(ParameterCount);
        return Number(numbers.Span);
    }

    /// <summary>Whether the first result is provably at least 0, at all times and states, where Y and Z are 0.</summary>
    public bool IsNeverNegative(ReadOnlySpan<double> parameters)
    {
        using var enclosure = new Enclosure(_uniform, _varying, parameters[.._fixedSteps], new CurveCalls(_calls, parameters));
        enclosure.During(IntervalOps.Anything with { Lower = 0 });
        enclosure.AtEveryState(Dimension);
        return enclosure[_results[0]].Lower >= 0;
    }

    public void ListSwitches(ReadOnlySpan<double> parameters, Switches switches)
    {
        var curves = new CurveCalls(_calls, parameters);
        foreach (CurveCall call in _calls)
        {
            if (call.IsAtTime)
                curves[call].ListSwitches(switches);
        }

        if (IsStepwise)
            return;
        using Enclosure whole = new(_uniform, [], parameters[.._fixedSteps], curves);
        using Enclosure part = new(_uniform, [], parameters[.._fixedSteps], curves);
        new SwitchFinder(_uniform.AsSpan(_fixedSteps), _fixedSteps, whole, part, switches).Run();
    }

    /// <summary>
    /// Writes the first result to one span and the second, if any, to another. A single row is repeated to fill its span.
    /// </summary>
    public void Run(in Binding binding, FeatureContext where, in DriverInputs inputs, int count, Span<double> first, Span<double> second)
    {
        if (count == 0)
            return;
        ReadOnlySpan<double> numbers = _fixedSteps == _uniform.Length ? binding.Parameters : NumbersAt(binding, where, count);
        var curves = new CurveCalls(_calls, binding.Parameters);
        new RowMachine(_fused, Dimension, count, inputs, numbers, curves, binding.Scratch) { Memories = _memories, Unknowns = _unknowns }
            .Run(_results, first, second);
    }

    private static int[] ParametersIn(Term[] terms) => [.. terms.Where(term => term.Op == Op.Parameter).Select(term => (int)term.Value)];

    private static void NoteRounded(ParameterValues parameters, IEnumerable<Term> roundings, Rounded how) =>
        parameters.NoteRounded(ParametersIn(Term.Reachable(roundings)), how);

    private static DriverNeeds InputOf(Op op) => op switch
    {
        Op.Time => DriverNeeds.Time,
        Op.State or Op.Memory => DriverNeeds.State,
        Op.Z => DriverNeeds.Z,
        Op.Delta => DriverNeeds.Delta,
        Op.Gamma or Op.CrossGamma => DriverNeeds.Gamma,
        Op.Jump => DriverNeeds.Jump,
        Op.Value => DriverNeeds.Unknowns,
        _ => DriverNeeds.None,
    };

    // The parameters' numbers, followed by those that vary with time.
    private Span<double> NumbersAt(in Binding binding, FeatureContext where, int count)
    {
        Span<double> numbers = binding.Scratch.Slice(_scratchRows * count, _uniform.Length);
        binding.Parameters[.._fixedSteps].CopyTo(numbers);
        RunUniform(where, numbers, new CurveCalls(_calls, binding.Parameters), _fixedSteps, _uniform.Length);
        return numbers;
    }

    private double Number(Span<double> numbers)
    {
        ReadParameters(numbers);
        return numbers[~_results[0]];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RunUniform(FeatureContext where, Span<double> numbers, in CurveCalls curves, int from, int to)
    {
        for (int i = from; i < to; i++)
        {
            ref readonly Step step = ref _uniform[i];
            numbers[i] = step.Op switch
            {
                Op.Constant => step.Value,
                Op.Parameter => _liveParameters[(int)step.Value],
                Op.Time => where.Time,
                Op.Level => where.Level,
                Op.Spread => where.Spread,
                Op.Curve => curves[step].At(numbers[~step.A], numbers[~step.B]),
                _ => ScalarOps.Apply(step.Op, numbers[~step.A], numbers[~step.B], numbers[~step.C]),
            };
        }
    }
}
