using System.Runtime.Intrinsics;

namespace FastBsde.Simd;

/// <summary>
/// L U without pivoting, for a banded matrix whose symmetric part is positive. It works on four rows at a time, which store the
/// same columns, so that every loop is over whole registers.
/// </summary>
internal readonly unsafe struct BandedLu
{
    private const int Group = 4;

    // A group's rows hold this many columns on each side of its own four. After factorising, the diagonal holds 1 / U.
    private readonly int _reach, _order;
    private readonly Row _bands, _vector;

    /// <summary>Entries may lie up to a half-width from the diagonal.</summary>
    public BandedLu(Arena arena, int order, int halfWidth)
    {
        (_order, _reach) = (order, Lanes.Pad(halfWidth));
        _bands = arena.Take((long)Length * Stride);
        _vector = arena.Take(Length + (2L * _reach));
    }

    /// <summary>The order, padded to whole registers.</summary>
    public int Length => Lanes.Pad(_order);

    /// <summary>The right-hand side that <see cref="Solve"/> overwrites.</summary>
    public Row Vector => _vector.Slice(_reach, Length);

    private int Stride => (2 * _reach) + Lanes.Padding;

    /// <summary>Makes every entry 0.</summary>
    public void Clear()
    {
        _bands.Clear();
        for (int row = _order; row < Length; row++)
            Entries(row, row, 1)[0] = 1;
    }

    /// <summary>Consecutive entries of a row. Those outside the matrix or its band must stay 0.</summary>
    [MethodImpl(AggressiveInlining)]
    public Row Entries(int row, int firstColumn, int count) => _bands.Slice((row * Stride) + _reach + firstColumn - (row & -Group), count);

    public void Factor()
    {
        Extent.Require(!_bands.IsEmpty);
        Lanes.Run(new FactorKernel(_bands.Start + _reach, Length, _reach, Stride));
    }

    public void Solve()
    {
        Extent.Require(!_bands.IsEmpty);
        Lanes.Run(new SolveKernel(_bands.Start + _reach, Vector.Start, Length, _reach, Stride));
    }

    // In both kernels, the corner of a group is the diagonal entry of its first row.
    private readonly struct FactorKernel(double* firstCorner, int order, int reach, int stride) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            nint step = stride, count = reach;
            for (nint first = 0; first < order; first += Group)
            {
                double* corner = firstCorner + (first * step);
                FactorCorner<TV>(corner, step, count);
                for (nint below = Group, end = Math.Min(count + Group, order - first); below < end; below += 2)
                    Eliminate<TV>(corner, corner + (below * step) - (below & -Group), step, count);
            }
        }

        [MethodImpl(AggressiveInlining)]
        private static void FactorCorner<TV>(double* corner, nint stride, nint reach)
            where TV : struct, ILanes<TV>
        {
            for (nint k = 0; k < Group; k++)
            {
                double* pivots = corner + (k * stride);
                double inverse = pivots[k] = 1 / pivots[k];
                for (double* row = pivots + stride; row < corner + (Group * stride); row += stride)
                {
                    double multiplier = row[k] *= inverse;
                    for (nint column = k + 1; column < Group; column++)
                        row[column] -= multiplier * pivots[column];
                    for (nint column = Group; column < Group + reach; column += TV.Count)
                        TV.Fma(-multiplier, TV.Load(pivots + column), TV.Load(row + column)).Store(row + column);
                }
            }
        }

        // Takes a group's four columns out of two later rows, which are given at the first of those.
        [MethodImpl(AggressiveInlining)]
        private static void Eliminate<TV>(double* corner, double* upper, nint stride, nint reach)
            where TV : struct, ILanes<TV>
        {
            double* lower = upper + stride, second = corner + stride, third = second + stride, fourth = third + stride;
            ToMultipliers(corner, stride, upper);
            ToMultipliers(corner, stride, lower);
            TV a0 = -upper[0], a1 = -upper[1], a2 = -upper[2], a3 = -upper[3];
            TV b0 = -lower[0], b1 = -lower[1], b2 = -lower[2], b3 = -lower[3];
            for (nint i = Group; i < Group + reach; i += TV.Count)
            {
                TV u0 = TV.Load(corner + i), u1 = TV.Load(second + i), u2 = TV.Load(third + i), u3 = TV.Load(fourth + i);
                TV.Fma(a3, u3, TV.Fma(a2, u2, TV.Fma(a1, u1, TV.Fma(a0, u0, TV.Load(upper + i))))).Store(upper + i);
                TV.Fma(b3, u3, TV.Fma(b2, u2, TV.Fma(b1, u1, TV.Fma(b0, u0, TV.Load(lower + i))))).Store(lower + i);
            }
        }

        [MethodImpl(AggressiveInlining)]
        private static void ToMultipliers(double* corner, nint stride, double* row)
        {
            double* second = corner + stride, third = second + stride, fourth = third + stride;
            double l0 = row[0] * corner[0];
            double l1 = (row[1] - (l0 * corner[1])) * second[1];
            double l2 = (row[2] - (l0 * corner[2]) - (l1 * second[2])) * third[2];
            double l3 = (row[3] - (l0 * corner[3]) - (l1 * second[3]) - (l2 * third[3])) * fourth[3];
            (row[0], row[1], row[2], row[3]) = (l0, l1, l2, l3);
        }
    }

    private readonly struct SolveKernel(double* firstCorner, double* vector, int order, int reach, int stride) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            nint step = stride, count = reach;
            for (nint first = 0; first < order; first += Group)
            {
                double* r0 = firstCorner + (first * step), r1 = r0 + step, r2 = r1 + step, r3 = r2 + step, x = vector + first;
                Deduct<TV>(r0, step, x, -count, count, TV.Count);
                double x0 = x[0], x1 = x[1] - (r1[0] * x0), x2 = x[2] - (r2[0] * x0) - (r2[1] * x1);
                Vector256.Create(x0, x1, x2, x[3] - (r3[0] * x0) - (r3[1] * x1) - (r3[2] * x2)).Store(x);
            }

            for (nint first = order - Group; first >= 0; first -= Group)
            {
                double* r0 = firstCorner + (first * step), r1 = r0 + step, r2 = r1 + step, r3 = r2 + step, x = vector + first;
                Deduct<TV>(r0, step, x, Group + count - TV.Count, count, -TV.Count);
                double x3 = x[3] * r3[3], x2 = (x[2] - (r2[3] * x3)) * r2[2], x1 = (x[1] - (r1[3] * x3) - (r1[2] * x2)) * r1[1];
                Vector256.Create((x[0] - (r0[3] * x3) - (r0[2] * x2) - (r0[1] * x1)) * r0[0], x1, x2, x3).Store(x);
            }
        }

        // Takes the known unknowns out of a group's four equations. The nearest come last, since they are the last to be known.
        [MethodImpl(AggressiveInlining)]
        private static void Deduct<TV>(double* corner, nint stride, double* x, nint furthest, nint count, nint direction)
            where TV : struct, ILanes<TV>
        {
            TV a = 0.0, b = 0.0, c = 0.0, d = 0.0;
            for (nint i = furthest, done = 0; done < count; i += direction, done += TV.Count)
            {
                TV known = -TV.Load(x + i);
                (a, b) = (TV.Fma(TV.Load(corner + i), known, a), TV.Fma(TV.Load(corner + stride + i), known, b));
                (c, d) = (TV.Fma(TV.Load(corner + (2 * stride) + i), known, c), TV.Fma(TV.Load(corner + (3 * stride) + i), known, d));
            }

            TV.AddSums(a, b, c, d, x);
        }
    }
}
