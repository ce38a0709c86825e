namespace FastBsde.Simd;

/// <summary>
/// Adds one block of points to the normal equations. The table has a row for each function, padded with zero rows to
/// <see cref="Order"/>; the Gram matrix is that order square, and only its lower triangle is meaningful.
/// For weights w, scale the table's rows by sqrt(w) for the matrix, and the values by w for the right-hand side.
/// </summary>
internal static unsafe class NormalEquations
{
    public static int Order(int functions) => Lanes.Pad(functions);

    /// <summary>A table's row stride: one register more than the block, so that rows fall in different cache sets.</summary>
    public static int Stride(int blockSize) => blockSize + Lanes.Padding;

    public static void AddGram(RowBlock table, int functions, int count, RowBlock gram)
    {
        RequireTable(table, functions, count);
        RequireGram(gram, functions);
        if (Lanes.Wide)
            AddGram<Lanes512>(table.Start, table.Width, functions, count, gram.Start);
        else
            AddGram<LanesPortable>(table.Start, table.Width, functions, count, gram.Start);
    }

    public static void AddRightSide(RowBlock table, int functions, Row values, Row rightSide)
    {
        RequireTable(table, functions, values.Length);
        double* sums = rightSide[..Order(functions)].Start;
        if (Lanes.Wide)
            AddRightSide<Lanes512>(table.Start, table.Width, functions, values.Start, values.Length, sums);
        else
            AddRightSide<LanesPortable>(table.Start, table.Width, functions, values.Start, values.Length, sums);
    }

    /// <summary>
    /// Adds a right-hand side, and of the Gram matrix only the first and last rows, from which <see cref="Recurrence.CompleteGram"/>
    /// finds the rest. The first function must be 1.
    /// </summary>
    public static void AddRightSideAndEdges(RowBlock table, int functions, Row values, Row rightSide, RowBlock gram)
    {
        RequireTable(table, functions, values.Length);
        RequireGram(gram, functions);
        double* sums = rightSide[..Order(functions)].Start;
        if (Lanes.Wide)
            AddRightSideAndEdges<Lanes512>(table.Start, table.Width, functions, values.Start, values.Length, sums, gram.Start);
        else
            AddRightSideAndEdges<LanesPortable>(table.Start, table.Width, functions, values.Start, values.Length, sums, gram.Start);
    }

    private static void RequireTable(RowBlock table, int functions, int count)
    {
        Extent.RequireRegisters(count, table.Width);
        Extent.Require(functions > 0 && table.Height >= Order(functions));
    }

    private static void RequireGram(RowBlock gram, int functions) =>
        Extent.Require(gram.Width == Order(functions) && gram.Height == gram.Width);

    [MethodImpl(Lanes.Kernel)]
    private static void AddRightSideAndEdges<TV>(
        double* table, nint stride, int functions, double* values, int count, double* rightSide, double* gram)
        where TV : struct, ILanes<TV>
    {
        double* last = table + ((functions - 1) * stride);
        for (nint row = 0; row < functions; row += 4)
        {
            TV s0 = 0.0, s1 = 0.0, s2 = 0.0, s3 = 0.0, f0 = 0.0, f1 = 0.0, f2 = 0.0, f3 = 0.0, l0 = 0.0, l1 = 0.0, l2 = 0.0, l3 = 0.0;
            double* r0 = table + (row * stride), r1 = r0 + stride, r2 = r1 + stride, r3 = r2 + stride;
            for (nint i = 0; i < count; i += TV.Count)
            {
                TV value = TV.Load(values + i), edge = TV.Load(last + i);
                AddEdges(TV.Load(r0 + i), value, edge, ref s0, ref f0, ref l0);
                AddEdges(TV.Load(r1 + i), value, edge, ref s1, ref f1, ref l1);
                AddEdges(TV.Load(r2 + i), value, edge, ref s2, ref f2, ref l2);
                AddEdges(TV.Load(r3 + i), value, edge, ref s3, ref f3, ref l3);
            }

            TV.AddSums(s0, s1, s2, s3, rightSide + row);
            TV.AddSums(f0, f1, f2, f3, gram + row);
            TV.AddSums(l0, l1, l2, l3, gram + ((functions - 1) * Order(functions)) + row);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void AddEdges<TV>(TV entry, TV value, TV edge, ref TV side, ref TV first, ref TV last)
        where TV : struct, ILanes<TV>
    {
        side = TV.Fma(entry, value, side);
        first += entry;
        last = TV.Fma(entry, edge, last);
    }

    [MethodImpl(Lanes.Kernel)]
    private static void AddGram<TV>(double* table, nint stride, int functions, int count, double* gram)
        where TV : struct, ILanes<TV>
    {
        // A band of twelve rows stays in the first cache while the columns stream past it.
        nint order = Order(functions), tileRows = Lanes.Wide ? 4 : 2;
        for (nint band = 0; band < functions; band += 12)
        {
            nint end = Math.Min(band + 12, (functions + 3) & -4);
            for (nint column = 0; column < end; column += 4)
            {
                if (column >= band)
                    DiagonalTile<TV>(table + (column * stride), stride, count, gram + (column * order) + column, order);
                nint row = Math.Max(band, column + 4);
                for (; !Lanes.Wide && row < end && (end - row) % 3 == 0; row += 3)
                    ThreeRowTile<TV>(
                        table + (row * stride), table + (column * stride), stride, count, gram + (row * order) + column, order);
                for (; row < end; row += tileRows)
                    FullTile<TV>(table + (row * stride), table + (column * stride), stride, count, gram + (row * order) + column, order);
            }
        }
    }

    // Four rows by four columns with AVX-512's 32 registers; two rows by four where there may be only 16.
    [MethodImpl(Lanes.Kernel)]
    private static void FullTile<TV>(double* rows, double* columns, nint stride, int count, double* target, nint order)
        where TV : struct, ILanes<TV>
    {
        TV s00 = 0.0, s01 = 0.0, s02 = 0.0, s03 = 0.0;
        TV s10 = 0.0, s11 = 0.0, s12 = 0.0, s13 = 0.0;
        TV s20 = 0.0, s21 = 0.0, s22 = 0.0, s23 = 0.0, s30 = 0.0, s31 = 0.0, s32 = 0.0, s33 = 0.0;
        nint stride3 = 3 * stride, stride2 = 2 * stride;
        for (double* end = rows + count; rows < end; rows += TV.Count, columns += TV.Count)
        {
            TV c0 = TV.Load(columns), c1 = TV.Load(columns + stride), c2 = TV.Load(columns + stride2), c3 = TV.Load(columns + stride3);
            AddRow(TV.Load(rows), c0, c1, c2, c3, ref s00, ref s01, ref s02, ref s03);
            AddRow(TV.Load(rows + stride), c0, c1, c2, c3, ref s10, ref s11, ref s12, ref s13);
            if (Lanes.Wide)
            {
                AddRow(TV.Load(rows + stride2), c0, c1, c2, c3, ref s20, ref s21, ref s22, ref s23);
                AddRow(TV.Load(rows + stride3), c0, c1, c2, c3, ref s30, ref s31, ref s32, ref s33);
            }
        }

        TV.AddSums(s00, s01, s02, s03, target);
        TV.AddSums(s10, s11, s12, s13, target + order);
        if (Lanes.Wide)
        {
            TV.AddSums(s20, s21, s22, s23, target + (2 * order));
            TV.AddSums(s30, s31, s32, s33, target + (3 * order));
        }
    }

    // Twelve sums, three rows and one column fill 16 registers exactly, with fewer loads for each multiply-add.
    [MethodImpl(Lanes.Kernel)]
    private static void ThreeRowTile<TV>(double* rows, double* columns, nint stride, int count, double* target, nint order)
        where TV : struct, ILanes<TV>
    {
        TV s00 = 0.0, s01 = 0.0, s02 = 0.0, s03 = 0.0;
        TV s10 = 0.0, s11 = 0.0, s12 = 0.0, s13 = 0.0;
        TV s20 = 0.0, s21 = 0.0, s22 = 0.0, s23 = 0.0;
        nint stride3 = 3 * stride, stride2 = 2 * stride;
        for (double* end = rows + count; rows < end; rows += TV.Count, columns += TV.Count)
        {
            TV r0 = TV.Load(rows), r1 = TV.Load(rows + stride), r2 = TV.Load(rows + stride2);
            AddColumn(TV.Load(columns), r0, r1, r2, ref s00, ref s10, ref s20);
            AddColumn(TV.Load(columns + stride), r0, r1, r2, ref s01, ref s11, ref s21);
            AddColumn(TV.Load(columns + stride2), r0, r1, r2, ref s02, ref s12, ref s22);
            AddColumn(TV.Load(columns + stride3), r0, r1, r2, ref s03, ref s13, ref s23);
        }

        TV.AddSums(s00, s01, s02, s03, target);
        TV.AddSums(s10, s11, s12, s13, target + order);
        TV.AddSums(s20, s21, s22, s23, target + (2 * order));
    }

    [MethodImpl(AggressiveInlining)]
    private static void AddColumn<TV>(TV c, TV r0, TV r1, TV r2, ref TV s0, ref TV s1, ref TV s2)
        where TV : struct, ILanes<TV>
    {
        s0 = TV.Fma(c, r0, s0);
        s1 = TV.Fma(c, r1, s1);
        s2 = TV.Fma(c, r2, s2);
    }

    [MethodImpl(Lanes.Kernel)]
    private static void DiagonalTile<TV>(double* rows, nint stride, int count, double* target, nint order)
        where TV : struct, ILanes<TV>
    {
        TV s00 = 0.0, s10 = 0.0, s11 = 0.0, s20 = 0.0, s21 = 0.0, s22 = 0.0, s30 = 0.0, s31 = 0.0, s32 = 0.0, s33 = 0.0;
        nint stride3 = 3 * stride, stride2 = 2 * stride;
        for (double* end = rows + count; rows < end; rows += TV.Count)
        {
            TV r0 = TV.Load(rows), r1 = TV.Load(rows + stride), r2 = TV.Load(rows + stride2), r3 = TV.Load(rows + stride3);
            s00 = TV.Fma(r0, r0, s00);
            s10 = TV.Fma(r1, r0, s10);
            s11 = TV.Fma(r1, r1, s11);
            s20 = TV.Fma(r2, r0, s20);
            s21 = TV.Fma(r2, r1, s21);
            s22 = TV.Fma(r2, r2, s22);
            AddRow(r3, r0, r1, r2, r3, ref s30, ref s31, ref s32, ref s33);
        }

        target[0] += TV.Sum(s00);
        TV.AddSums(s10, s11, 0.0, 0.0, target + order);
        TV.AddSums(s20, s21, s22, 0.0, target + (2 * order));
        TV.AddSums(s30, s31, s32, s33, target + (3 * order));
    }

    [MethodImpl(Lanes.Kernel)]
    private static void AddRightSide<TV>(double* table, nint stride, int functions, double* values, int count, double* rightSide)
        where TV : struct, ILanes<TV>
    {
        for (nint row = 0; row < functions; row += 8)
        {
            TV s0 = 0.0, s1 = 0.0, s2 = 0.0, s3 = 0.0, s4 = 0.0, s5 = 0.0, s6 = 0.0, s7 = 0.0;
            double* low = table + (row * stride), high = low + (4 * stride);
            nint stride3 = 3 * stride, stride2 = 2 * stride;
            for (nint i = 0; i < count; i += TV.Count, low += TV.Count, high += TV.Count)
            {
                TV value = TV.Load(values + i);
                AddRow(
                    value, TV.Load(low), TV.Load(low + stride), TV.Load(low + stride2), TV.Load(low + stride3),
                    ref s0, ref s1, ref s2, ref s3);
                AddRow(
                    value, TV.Load(high), TV.Load(high + stride), TV.Load(high + stride2), TV.Load(high + stride3),
                    ref s4, ref s5, ref s6, ref s7);
            }

            TV.AddSums(s0, s1, s2, s3, rightSide + row);
            TV.AddSums(s4, s5, s6, s7, rightSide + row + 4);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void AddRow<TV>(TV r, TV c0, TV c1, TV c2, TV c3, ref TV s0, ref TV s1, ref TV s2, ref TV s3)
        where TV : struct, ILanes<TV>
    {
        s0 = TV.Fma(r, c0, s0);
        s1 = TV.Fma(r, c1, s1);
        s2 = TV.Fma(r, c2, s2);
        s3 = TV.Fma(r, c3, s3);
    }
}
