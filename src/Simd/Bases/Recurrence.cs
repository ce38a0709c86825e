namespace FastBsde.Simd;

/// <summary>
/// Polynomials orthonormal under a law with mean 0 and variance 1: b[n+1] p[n+1] = (u - a[n]) p[n] - b[n] p[n-1].
/// The law is a standardised gamma law, which gives generalised Laguerre polynomials; at infinite shape they are Hermite's.
/// </summary>
internal readonly unsafe struct Recurrence
{
    // Step n is p[n+1] = (slope u + shift) p[n] + back p[n-1].
    private readonly Row _a, _b, _inverseB, _steps;

    public Recurrence(Arena arena, int count)
    {
        Count = count;
        _a = arena.Take(count + 1);
        _b = arena.Take(count + 1);
        _inverseB = arena.Take(count + 1);
        _steps = arena.Take(3 * count);
    }

    public int Count { get; }

    public void SetHermite() => SetLaguerre(double.PositiveInfinity);

    public void SetLaguerre(double shape)
    {
        for (int n = 0; n <= Count; n++)
        {
            _a[n] = 2 * n / Math.Sqrt(shape);
            _b[n] = Math.Sqrt(n * (1 + ((n - 1) / shape)));
            _inverseB[n] = n == 0 ? 0 : 1 / _b[n];
        }

        for (int n = 0; n < Count; n++)
        {
            Row step = _steps.Slice(3 * n, 3);
            (step[0], step[1], step[2]) = (_inverseB[n + 1], -_a[n] * _inverseB[n + 1], -_b[n] * _inverseB[n + 1]);
        }
    }

    /// <summary>Writes p[n](u) to the start of row n of the table.</summary>
    public void Tabulate(Row u, RowBlock table) => Run(u, null, table);

    /// <summary>
    /// For Hermite polynomials only: writes E[p[n](mean + sqrt(variance) Z)] to row n. The expectations obey the
    /// recurrence itself, with its last term times 1 - variance.
    /// </summary>
    public void TabulateExpectations(Row mean, Row variance, RowBlock table) => Run(mean, variance[..mean.Length].Start, table);

    /// <summary>Row n of the square matrix becomes the coefficients of p[n] in the polynomials of another recurrence.</summary>
    public void ExpressIn(in Recurrence other, RowBlock matrix)
    {
        matrix.Clear();
        matrix[0][0] = 1;
        for (int n = 0; n + 1 < Count; n++)
            other.NextRow(this, n, matrix, 0);
    }

    /// <summary>Row n of the square matrix becomes the coefficients of p[n] in the powers of u.</summary>
    public void WritePowers(RowBlock matrix)
    {
        matrix.Clear();
        matrix[0][0] = 1;
        for (int n = 0; n + 1 < Count; n++)
        {
            for (int power = 0; power <= n + 1; power++)
            {
                double timesU = power > 0 ? matrix[n][power - 1] : 0, before = n > 0 ? _b[n] * matrix[n - 1][power] : 0;
                matrix[n + 1][power] = (timesU - (_a[n] * matrix[n][power]) - before) * _inverseB[n + 1];
            }
        }
    }

    /// <summary>Row n of the square matrix becomes the coefficients of the derivative of p[n].</summary>
    public void Derivatives(RowBlock matrix)
    {
        matrix.Clear();
        for (int n = 0; n + 1 < Count; n++)
            NextRow(this, n, matrix, 1);
    }

    /// <summary>
    /// Fills the lower triangle of a sample's Gram matrix from its first and last rows: u may multiply either factor of a
    /// product, which ties each row to the two before it. Rounding grows about twofold a row, so this is for few functions.
    /// </summary>
    public void CompleteGram(RowBlock gram)
    {
        int last = Count - 1;
        for (int n = 0; n + 1 < last; n++)
        {
            Row row = gram[n], next = gram[n + 1];
            for (int j = 0; j < last; j++)
            {
                double timesU = (_b[j + 1] * row[j + 1]) + (_a[j] * row[j]) + (j > 0 ? _b[j] * row[j - 1] : 0);
                next[j] = (timesU - (_a[n] * row[j]) - (n > 0 ? _b[n] * gram[n - 1][j] : 0)) * _inverseB[n + 1];
            }

            next[last] = gram[last][n + 1];
        }
    }

    // One step of the source's recurrence on coefficient rows; differentiating it adds p[n] itself.
    private void NextRow(in Recurrence source, int n, RowBlock matrix, double productRule)
    {
        Row row = matrix[n], next = matrix[n + 1];
        for (int j = 0; j <= n + 1; j++)
        {
            double timesU = (_a[j] * row[j]) + (j > 0 ? _b[j] * row[j - 1] : 0) + (j < n ? _b[j + 1] * row[j + 1] : 0);
            double before = n > 0 ? source._b[n] * matrix[n - 1][j] : 0;
            next[j] = (timesU - (source._a[n] * row[j]) - before + (j == n ? productRule : 0)) * source._inverseB[n + 1];
        }
    }

    private void Run(Row u, double* variance, RowBlock table)
    {
        Extent.RequireRegisters(u.Length, table.Width);
        Extent.Require(table.Height >= Count && !_steps.IsEmpty);
        if (Lanes.Wide)
            Run<Lanes512>(u.Start, variance, table.Start, table.Width, u.Length);
        else
            Run<LanesPortable>(u.Start, variance, table.Start, table.Width, u.Length);
    }

    // Each value waits for the one before, so four registers of points go through the recurrence side by side.
    [MethodImpl(Lanes.Kernel)]
    private void Run<TV>(double* u, double* variance, double* table, nint stride, int count)
        where TV : struct, ILanes<TV>
    {
        double* steps = _steps.Start, end = steps + (3 * (Count - 1));
        nint i = 0, n = TV.Count;
        for (; variance == null && i + (4 * n) <= count; i += 4 * n)
        {
            TV p0 = 0.0, p1 = 0.0, p2 = 0.0, p3 = 0.0, c0 = 1.0, c1 = 1.0, c2 = 1.0, c3 = 1.0;
            for (double* step = steps, cell = table + i, x = u + i; ; step += 3, cell += stride)
            {
                c0.Store(cell);
                c1.Store(cell + n);
                c2.Store(cell + (2 * n));
                c3.Store(cell + (3 * n));
                if (step == end)
                    break;
                TV slope = step[0], shift = step[1], back = step[2];
                (p0, c0) = (c0, TV.Fma(TV.Fma(TV.Load(x), slope, shift), c0, back * p0));
                (p1, c1) = (c1, TV.Fma(TV.Fma(TV.Load(x + n), slope, shift), c1, back * p1));
                (p2, c2) = (c2, TV.Fma(TV.Fma(TV.Load(x + (2 * n)), slope, shift), c2, back * p2));
                (p3, c3) = (c3, TV.Fma(TV.Fma(TV.Load(x + (3 * n)), slope, shift), c3, back * p3));
            }
        }

        for (; i < count; i += n)
        {
            TV x = TV.Load(u + i), damping = variance == null ? 1.0 : 1.0 - TV.Load(variance + i), previous = 0.0, current = 1.0;
            double* cell = table + i;
            for (double* step = steps; step < end; step += 3, cell += stride)
            {
                current.Store(cell);
                (previous, current) = (current, TV.Fma(TV.Fma(x, step[0], step[1]), current, damping * step[2] * previous));
            }

            current.Store(cell);
        }
    }
}
