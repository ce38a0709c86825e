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
            case Op.Frozen: a.CopyTo(target); break;
            default: Choose(op, a, b, c, target); break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Choose(Op op, ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, Span<double> target)
    {
        int i = 0;
        for (; i + Vector<double>.Count <= target.Length; i += Vector<double>.Count)
        {
            Vector<double> x = new(a[i..]), y = new(b[i..]), isNaN = op == Op.If ? Vector.IsNaN(x) : Vector.IsNaN(x) | Vector.IsNaN(y);
            Vector<double> result = op switch
            {
                Op.If => Vector.ConditionalSelect(Vector.Equals<double>(x, default), new Vector<double>(c[i..]), y),
                Op.Less => Vector.LessThan<double>(x, y),
                Op.AtMost => Vector.LessThanOrEqual<double>(x, y),
                Op.Greater => Vector.GreaterThan<double>(x, y),
                Op.AtLeast => Vector.GreaterThanOrEqual<double>(x, y),
                Op.Equal => Vector.Equals<double>(x, y),
                _ => ~Vector.Equals<double>(x, y),
            };
            ((op == Op.If ? result : result & Vector<double>.One) | isNaN).CopyTo(target[i..]);
        }

        for (; i < target.Length; i++)
            target[i] = ScalarOps.Apply(op, a[i], b[i], c[i]);
    }
}
