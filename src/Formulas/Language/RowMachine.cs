using System.Runtime.CompilerServices;
using FastBsde.Problems;
using FastBsde.Simd;

namespace FastBsde.Formulas;

/// <summary>
/// One operation, on the slots A, B and C; with fewer operands it repeats its last. A slot is the index of an earlier step on
/// rows, or the complement of a single number's.
/// </summary>
internal readonly record struct Step(Op Op, int A, int B, int C, double Value, bool IsVector, int ScratchRow)
{
    /// <summary>If a <see cref="Fusion"/> has set it below 0, the slot of a number that multiplies C.</summary>
    public int FactorOfC { get; init; }
}

/// <summary>Runs a <see cref="Routine"/>'s steps on rows, for one block of points.</summary>
internal ref struct RowMachine(
    Step[] steps, int dimension, int count, in DriverInputs inputs, ReadOnlySpan<double> numbers, CurveCalls curves, Span<double> scratch)
{
    private readonly ReadOnlyBlock _state = inputs.State;
    private readonly ReadOnlySpan<double> _y = inputs.Y, _z = inputs.Z.Values, _delta = inputs.Delta.Values;
    private readonly ReadOnlySpan<double> _gamma = inputs.Gamma.Values, _crossGamma = inputs.CrossGamma, _jump = inputs.Jump;
    private readonly ValueRows? _values = inputs.Values;
    private readonly ReadOnlySpan<double> _numbers = numbers;
    private readonly CurveCalls _curves = curves;
    private readonly Span<double> _scratch = scratch;

    // A result of the right shape is written straight to the caller's span.
    private Span<double> _output;
    private int _outputSlot = -1;

    public required Memory[] Memories { get; init; }

    public required Unknown[] Unknowns { get; init; }

    /// <summary>Runs every step, and delivers one or two of them.</summary>
    public void Run(int[] results, Span<double> first, Span<double> second)
    {
        int result = results[0];
        bool isDirect = result >= 0 && steps[result].Op > Op.Delta && first.Length == LengthOf(steps[result]);
        _output = first;
        _outputSlot = isDirect ? result : -1;
        for (int slot = 0; slot < steps.Length; slot++)
        {
            if (steps[slot].Op > Op.Delta)
                Execute(steps[slot], Target(slot));
        }

        if (!isDirect)
            Deliver(result, first);
        if (results.Length > 1)
            Deliver(results[1], second);
    }

    private readonly void Deliver(int slot, Span<double> target)
    {
        if (slot < 0)
        {
            target.Fill(_numbers[~slot]);
            return;
        }

        for (int row = 0; row * count < target.Length; row++)
            Row(slot, row).CopyTo(target[(row * count)..]);
    }

    private readonly void Execute(in Step step, Span<double> target)
    {
        if (step.Op is >= Op.ProductPlus and <= Op.MinusProduct)
        {
            (double productSign, double otherSign) = (step.Op == Op.MinusProduct ? -1 : 1, step.Op == Op.ProductMinus ? -1 : 1);
            ReadOnlySpan<double> factor = Whole(step.A);
            double ofC = step.FactorOfC < 0 ? otherSign * _numbers[~step.FactorOfC] : otherSign;
            if (step.B < 0)
                Rows.MapAnyLength(new ScaledSumOp(productSign * _numbers[~step.B], ofC), factor, factor, Whole(step.C), target);
            else
                Rows.MapAnyLength(new ProductSumOp(productSign, otherSign), factor, Whole(step.B), Whole(step.C), target);
        }
        else if (step.Op == Op.Unit)
        {
            target.Clear();
            target.Slice((int)step.Value * count, count).Fill(1);
        }
        else if (step.Op == Op.Repeat)
        {
            target.Fill(_numbers[~step.A]);
        }
        else if (step.Op is Op.Component or >= Op.Sum)
        {
            Row(step.A, (int)step.Value).CopyTo(target);
            for (int row = 1; row < dimension && step.Op != Op.Component; row++)
                RowOps.Apply(step.Op, target, Row(step.A, row), target, target);
        }
        else if (step.Op == Op.Curve)
        {
            for (int row = 0; row * count < target.Length; row++)
                _curves[step].At(Row(step.A, row), Row(step.B, row), target.Slice(row * count, count));
        }
        else if (step.A < 0)
        {
            RowOps.Apply(step.Op, _numbers[~step.A], Whole(step.B), target);
        }
        else if (step.B < 0)
        {
            RowOps.Apply(step.Op, Whole(step.A), _numbers[~step.B], target);
        }
        else if (!step.IsVector || (steps[step.A].IsVector && steps[step.B].IsVector && steps[step.C].IsVector))
        {
            RowOps.Apply(step.Op, Whole(step.A), Whole(step.B), Whole(step.C), target);
        }
        else
        {
            for (int row = 0; row < dimension; row++)
                RowOps.Apply(step.Op, Row(step.A, row), Row(step.B, row), Row(step.C, row), target.Slice(row * count, count));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly int LengthOf(in Step step) => step.IsVector ? dimension * count : count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly Span<double> Target(int slot) =>
        slot == _outputSlot ? _output : _scratch.Slice(steps[slot].ScratchRow * count, LengthOf(steps[slot]));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly ReadOnlySpan<double> Whole(int slot)
    {
        ref readonly Step step = ref steps[slot];
        return step.Op > Op.Delta ? Target(slot) : step.Op == Op.Y ? _y[..count] : Input(step);
    }

    private readonly ReadOnlySpan<double> Input(in Step step) => step.Op switch
    {
        Op.State => _state.Values[..LengthOf(step)],
        Op.Memory => _state[Memories[(int)step.Value]],
        Op.Z => _z[..LengthOf(step)],
        Op.Delta => _delta[..LengthOf(step)],
        Op.Gamma => _gamma[..LengthOf(step)],
        Op.CrossGamma => _crossGamma[..count],
        Op.Jump => _jump[..count],
        _ => ValueRows.Find(_values, step.Value == 0 ? null : Unknowns[(int)step.Value - 1], _y[..count]),
    };

    // A single row stands for every component.
    private readonly ReadOnlySpan<double> Row(int slot, int row) => Whole(slot).Slice(steps[slot].IsVector ? row * count : 0, count);
}
