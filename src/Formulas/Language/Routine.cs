using System.Buffers;
using System.Runtime.CompilerServices;

[module: SkipLocalsInit]

namespace FastBsde.Formulas;

/// <summary>
/// Terms compiled to a list of steps. Those that are the same for every point run once a block, on single numbers. The
/// rest run on whole rows, in scratch that is reused as soon as its value has been read for the last time.
/// </summary>
internal sealed unsafe class Routine
{
    private const int MostOnStack = 24_576;

    private readonly Step[] _uniform, _varying;
    private readonly int[] _results;
    private readonly double[] _parameters;
    private readonly int _dimension, _scratchRows;
    private readonly HashSet<Op> _ops;

    public Routine(Graph graph, double[] parameters, params Term[] results)
    {
        (_parameters, _dimension) = (parameters, graph.Dimension);
        Term[] terms = Term.Reachable(results), uniform = [.. terms.Where(term => term.IsUniform)], varying = [.. terms.Where(term => !term.IsUniform)];
        _ops = [.. terms.Select(term => term.Op)];

        // A uniform term's slot is the complement of its index.
        var slots = uniform.Select((term, i) => (term, ~i)).Concat(varying.Select((term, i) => (term, i))).ToDictionary();
        Step StepOf(Term term, int row)
        {
            int Slot(int operand) => term.Operands.Length > 0 ? slots[term.Operands[Math.Min(operand, term.Operands.Length - 1)]] : 0;
            return new Step(term.Op, Slot(0), Slot(1), Slot(2), term.Value, term.IsVector, row);
        }

        int[] rows = AssignRows(varying, results, out _scratchRows);
        _uniform = [.. uniform.Select(term => StepOf(term, 0))];
        _varying = [.. varying.Select((term, i) => StepOf(term, rows[i]))];
        _results = [.. results.Select(term => slots[term])];
    }

    public bool Reads(Op input) => _ops.Contains(input);

    /// <summary>The value of a formula of parameters alone.</summary>
    public double Number()
    {
        double* numbers = stackalloc double[_uniform.Length];
        RunUniform(default, numbers);
        return numbers[~_results[0]];
    }

    /// <summary>Writes the first result to one span and the second, if any, to another. A span of several rows repeats a single one.</summary>
    public void Run(FeatureContext where, in DriverInputs inputs, int count, Span<double> first, Span<double> second = default)
    {
        int length = checked(_scratchRows * count);
        double[]? rented = length > MostOnStack ? ArrayPool<double>.Shared.Rent(length) : null;
        Span<double> room = rented is null ? stackalloc double[length] : rented;
        double* numbers = stackalloc double[_uniform.Length];
        double** values = stackalloc double*[_varying.Length];
        RunUniform(where, numbers);
        fixed (double* scratch = room, x = inputs.State.Values, y = inputs.Y, z = inputs.Z.Values, delta = inputs.Delta.Values, output = first)
        {
            for (int i = 0; i < _varying.Length; i++)
            {
                ref readonly Step step = ref _varying[i];
                values[i] = step.Op switch
                {
                    Op.State => x,
                    Op.Y => y,
                    Op.Z => z,
                    Op.Delta => delta,
                    _ => i == _results[0] && first.Length == (step.IsVector ? _dimension : 1) * count ? output : scratch + (step.Row * count),
                };
                if (step.Op > Op.Delta)
                    Execute(step, numbers, values, values[i], count);
            }

            if (_results[0] < 0 || values[_results[0]] != output)
                Deliver(_results[0], numbers, values, count, first);
            if (_results.Length > 1)
                Deliver(_results[1], numbers, values, count, second);
        }

        if (rented is not null)
            ArrayPool<double>.Shared.Return(rented);
    }

    private int[] AssignRows(Term[] terms, Term[] results, out int total)
    {
        Dictionary<Term, Term> lastReader = [];
        foreach (Term term in terms)
            Array.ForEach(term.Operands, operand => lastReader[operand] = term);
        Dictionary<Term, int> rows = [];
        Stack<int> freeRows = [], freeVectors = [];
        total = 0;
        foreach (Term term in terms.Where(term => term.Op > Op.Delta))
        {
            // An element-wise step may write over an operand of its own shape, which keeps the rows in cache.
            foreach (Term operand in term.Operands.Distinct().Where(operand => rows.ContainsKey(operand) && lastReader[operand] == term && !results.Contains(operand)))
                (operand.IsVector ? freeVectors : freeRows).Push(rows[operand]);
            if (!(term.IsVector ? freeVectors : freeRows).TryPop(out int row))
                (row, total) = (total, total + (term.IsVector ? _dimension : 1));
            rows[term] = row;
        }

        return [.. terms.Select(term => rows.GetValueOrDefault(term))];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RunUniform(FeatureContext where, double* numbers)
    {
        for (int i = 0; i < _uniform.Length; i++)
        {
            ref readonly Step step = ref _uniform[i];
            numbers[i] = step.Op switch
            {
                Op.Constant => step.Value,
                Op.Parameter => _parameters[(int)step.Value],
                Op.Time => where.Time,
                Op.Level => where.Level,
                Op.Spread => where.Spread,
                _ => ScalarOps.Apply(step.Op, numbers[~step.A], numbers[~step.B], numbers[~step.C]),
            };
        }
    }

    private void Execute(in Step step, double* numbers, double** values, double* target, int count)
    {
        var whole = new Span<double>(target, (step.IsVector ? _dimension : 1) * count);
        ReadOnlySpan<double> Row(int slot, int row) => new(values[slot] + (_varying[slot].IsVector ? row * count : 0), count);
        if (step.Op == Op.Unit)
        {
            whole.Clear();
            whole.Slice((int)step.Value * count, count).Fill(1);
        }
        else if (step.Op == Op.Repeat)
        {
            whole.Fill(numbers[~step.A]);
        }
        else if (step.Op is Op.Component or >= Op.Sum)
        {
            Row(step.A, (int)step.Value).CopyTo(whole);
            for (int row = 1; row < _dimension && step.Op != Op.Component; row++)
                RowOps.Apply(step.Op, whole, Row(step.A, row), whole, whole);
        }
        else if (step.A < 0)
        {
            RowOps.Apply(step.Op, numbers[~step.A], new ReadOnlySpan<double>(values[step.B], whole.Length), whole);
        }
        else if (step.B < 0)
        {
            RowOps.Apply(step.Op, new ReadOnlySpan<double>(values[step.A], whole.Length), numbers[~step.B], whole);
        }
        else if (!step.IsVector || (_varying[step.A].IsVector && _varying[step.B].IsVector && _varying[step.C].IsVector))
        {
            RowOps.Apply(step.Op, new(values[step.A], whole.Length), new(values[step.B], whole.Length), new(values[step.C], whole.Length), whole);
        }
        else
        {
            for (int row = 0; row < _dimension; row++)
                RowOps.Apply(step.Op, Row(step.A, row), Row(step.B, row), Row(step.C, row), whole.Slice(row * count, count));
        }
    }

    private void Deliver(int slot, double* numbers, double** values, int count, Span<double> target)
    {
        if (slot < 0)
            target.Fill(numbers[~slot]);
        for (int first = 0; first < target.Length && slot >= 0; first += count)
            new ReadOnlySpan<double>(values[slot] + (_varying[slot].IsVector ? first : 0), count).CopyTo(target[first..]);
    }

    /// <summary>An operation with fewer than three operands repeats its last.</summary>
    private readonly record struct Step(Op Op, int A, int B, int C, double Value, bool IsVector, int Row);
}
