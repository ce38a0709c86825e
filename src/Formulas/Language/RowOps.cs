using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using FastBsde.Simd;

namespace FastBsde.Formulas;

/// <summary>The operations on rows, with the meanings of <see cref="ScalarOps"/>.</summary>
internal static class RowOps
{
    public static void Apply(Op op, ReadOnlySpan<double> a, double b, Span<double> target)
    {
        switch (op)
        {
            case Op.Add: TensorPrimitives.Add(a, b, target); break;
            case Op.Subtract: TensorPrimitives.Subtract(a, b, target); break;
            case Op.Multiply: TensorPrimitives.Multiply(a, b, target); break;
            case Op.Divide: TensorPrimitives.Divide(a, b, target); break;
            case Op.Max: TensorPrimitives.Max(a, b, target); break;
            default: TensorPrimitives.Min(a, b, target); break;
        }
    }

    public static void Apply(Op op, double a, ReadOnlySpan<double> b, Span<double> target)
    {
        if (op == Op.Subtract)
            TensorPrimitives.Subtract(a, b, target);
        else
            TensorPrimitives.Divide(a, b, target);
    }

    public static void Apply(Op op, ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, Span<double> target)
    {
        switch (op)
        {
            case Op.Add or Op.Sum: TensorPrimitives.Add(a, b, target); break;
            case Op.Subtract: TensorPrimitives.Subtract(a, b, target); break;
            case Op.Multiply or Op.Product: TensorPrimitives.Multiply(a, b, target); break;
            case Op.Divide: TensorPrimitives.Divide(a, b, target); break;
            case Op.Max or Op.Greatest: TensorPrimitives.Max(a, b, target); break;
            case Op.Min or Op.Least: TensorPrimitives.Min(a, b, target); break;
            case Op.Power: VectorMath.Pow(a, b, target); break;
            case Op.Abs: TensorPrimitives.Abs(a, target); break;
            case Op.Exp: VectorMath.Exp(a, target); break;
            case Op.Log: VectorMath.Log(a, target); break;
            case Op.Sqrt: TensorPrimitives.Sqrt(a, target); break;
            case Op.Sin: TensorPrimitives.Sin(a, target); break;
            case Op.Cos: TensorPrimitives.Cos(a, target); break;
            case Op.Tan: TensorPrimitives.Tan(a, target); break;
            case Op.Atan: VectorMath.Atan(a, target); break;
            case Op.Tanh: VectorMath.Tanh(a, target); break;
            case Op.Floor or Op.Ceiling or Op.Round: Rounding.Apply(op, a, target); break;
            case Op.Frozen: a.CopyTo(target); break;
            default: Choose(op, a, b, c, target); break;
        }
    }

    private static void Choose(Op op, ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, Span<double> target)
    {
        int whole = target.Length - (target.Length % Vector<double>.Count);
        if (op == Op.If)
            Select(a, b, c, target[..whole]);
        else
            Compare(op, a, b, target[..whole]);
        for (int i = whole; i < target.Length; i++)
            target[i] = ScalarOps.Apply(op, a[i], b[i], c[i]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Load(ReadOnlySpan<double> row, int first) => new(row.Slice(first, Vector<double>.Count));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Select(ReadOnlySpan<double> tests, ReadOnlySpan<double> ifTrue, ReadOnlySpan<double> ifFalse, Span<double> target)
    {
        for (int i = 0; i < target.Length; i += Vector<double>.Count)
        {
            Vector<double> test = Load(tests, i);
            Vector<double> chosen = Vector.ConditionalSelect(Vector.Equals<double>(test, default), Load(ifFalse, i), Load(ifTrue, i));
            (chosen | Vector.IsNaN(test)).CopyTo(target.Slice(i, Vector<double>.Count));
        }
    }

    // Each comparison gives 1 or 0 in each of three cases, so one loop without a branch serves them all. Any other case is NaN.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Compare(Op op, ReadOnlySpan<double> left, ReadOnlySpan<double> right, Span<double> target)
    {
        Vector<double> ifLess = new(ScalarOps.Apply(op, 0, 1, 0)), ifEqual = new(ScalarOps.Apply(op, 0, 0, 0));
        Vector<double> ifGreater = new(ScalarOps.Apply(op, 1, 0, 0));
        for (int i = 0; i < target.Length; i += Vector<double>.Count)
        {
            (Vector<double> x, Vector<double> y) = (Load(left, i), Load(right, i));
            Vector<double> otherwise = Vector.ConditionalSelect(Vector.Equals<double>(x, y), ifEqual, Vector<double>.AllBitsSet);
            otherwise = Vector.ConditionalSelect(Vector.GreaterThan<double>(x, y), ifGreater, otherwise);
            Vector.ConditionalSelect(Vector.LessThan<double>(x, y), ifLess, otherwise).CopyTo(target.Slice(i, Vector<double>.Count));
        }
    }
}
