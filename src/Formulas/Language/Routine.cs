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

    private readonly Step[] _uniform, _varying;
    private readonly int[] _results;
    private readonly double[] _liveParameters;
    private readonly int _scratchRows;

    public Routine(Graph graph, double[] liveParameters, params Term[] results)
    {
        (_liveParameters, Dimension) = (liveParameters, graph.Dimension);
        Term[] terms = Term.Reachable(results), varying = [.. terms.Where(term => !term.IsUniform)];
        Term[] uniform = [.. terms.Where(term => term.IsUniform).OrderBy(term => !term.IsOfParameters)];
        ParameterCount = uniform.Count(term => term.IsOfParameters);
        Reads = terms.Aggregate(DriverNeeds.None, (reads, term) => reads | InputOf(term.Op));
        IsContinuous = !Array.Exists(varying, term => term.MayJump);
        ReadsY = Array.Exists(terms, term => term.Op == Op.Y);

        // A uniform term's slot is the complement of its index.
        var slots = uniform.Select((term, i) => (term, ~i)).Concat(varying.Select((term, i) => (term, i))).ToDictionary();
        Step StepOf(Term term, int row)
        {
            int Slot(int operand) => term.Operands.Length > 0 ? slots[term.Operands[Math.Min(operand, term.Operands.Length - 1)]] : 0;
            return new Step(term.Op, Slot(0), Slot(1), Slot(2), term.Value, term.IsVector, row);
        }

        (int[] rows, _scratchRows) = ScratchRows.Assign(varying, results, Dimension);
        _uniform = [.. uniform.Select(term => StepOf(term, 0))];
        _varying = [.. varying.Select((term, i) => StepOf(term, rows[i]))];
        _results = [.. results.Select(term => slots[term])];
    }

    /// <summary>The number of components for which the formula was compiled.</summary>
    public int Dimension { get; }

    public DriverNeeds Reads { get; }

    public bool ReadsY { get; }

    /// <inheritdoc cref="Traits.IsContinuous"/>
    public bool IsContinuous { get; }

    /// <summary>How many numbers <see cref="ReadParameters"/> writes.</summary>
    public int ParameterCount { get; }

    public long ScratchLength(int count) => ((long)_scratchRows * count) + _uniform.Length;

    /// <summary>Works out all that depends on the current parameters alone.</summary>
    public void ReadParameters(Span<double> numbers) => RunUniform(default, numbers, 0, ParameterCount);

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
        using var enclosure = new Enclosure(_uniform, _varying, parameters);
        enclosure.During(IntervalOps.Anything with { Lower = 0 });
        enclosure.AtEveryState(Dimension);
        return enclosure[_results[0]].Lower >= 0;
    }

    public void ListSwitches(ReadOnlySpan<double> parameters, Switches switches)
    {
        if (ParameterCount == _uniform.Length)
            return;
        using Enclosure whole = new(_uniform, [], parameters), part = new(_uniform, [], parameters);
        new SwitchFinder(_uniform.AsSpan(ParameterCount), ParameterCount, whole, part, switches).Run();
    }

    /// <summary>
    /// Writes the first result to one span and the second, if any, to another. A single row is repeated to fill its span.
    /// </summary>
    public void Run(in Binding binding, FeatureContext where, in DriverInputs inputs, int count, Span<double> first, Span<double> second)
    {
        if (count == 0)
            return;
        ReadOnlySpan<double> numbers = ParameterCount == _uniform.Length ? binding.Parameters : NumbersAt(binding, where, count);
        new RowMachine(_varying, Dimension, count, inputs, numbers, binding.Scratch).Run(_results, first, second);
    }

    private static DriverNeeds InputOf(Op op) => op switch
    {
        Op.Time => DriverNeeds.Time,
        Op.State => DriverNeeds.State,
        Op.Z => DriverNeeds.Z,
        Op.Delta => DriverNeeds.Delta,
        _ => DriverNeeds.None,
    };

    // The parameters' numbers, followed by those that vary with time.
    private Span<double> NumbersAt(in Binding binding, FeatureContext where, int count)
    {
        Span<double> numbers = binding.Scratch.Slice(_scratchRows * count, _uniform.Length);
        binding.Parameters.CopyTo(numbers);
        RunUniform(where, numbers, ParameterCount, _uniform.Length);
        return numbers;
    }

    private double Number(Span<double> numbers)
    {
        ReadParameters(numbers);
        return numbers[~_results[0]];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RunUniform(FeatureContext where, Span<double> numbers, int from, int to)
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
                _ => ScalarOps.Apply(step.Op, numbers[~step.A], numbers[~step.B], numbers[~step.C]),
            };
        }
    }
}
