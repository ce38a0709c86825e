namespace FastBsde.Simd;

/// <summary>
/// Polynomials orthonormal under a law with mean 0 and variance 1: b[n+1] p[n+1] = (u - a[n]) p[n] - b[n] p[n-1].
/// The law is a standardised gamma law, which gives generalised Laguerre polynomials; at infinite shape they are Hermite's.
/// </summary>
internal readonly unsafe struct Recurrence
{
    private readonly double* _a, _b, _inverseB;

    public Recurrence(Arena arena, int count)
    {
        Count = count;
        _a = arena.Take(count + 1);
        _b = arena.Take(count + 1);
        _inverseB = arena.Take(count + 1);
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
    }

    /// <summary>Writes p[n](u) to row n of the table.</summary>
    public void Tabulate(double* u, double* table, int stride, int count) => Run(u, null, table, stride, count);

    /// <summary>
    /// For Hermite polynomials only: writes E[p[n](mean + sqrt(variance) Z)] to row n. The expectations obey the
    /// recurrence itself, with its last term times 1 - variance.
    /// </summary>
    public void TabulateExpectations(double* mean, double* variance, double* table, int stride, int count) => Run(mean, variance, table, stride, count);

    /// <summary>Row n of the square matrix becomes the coefficients of p[n] in the polynomials of another recurrence.</summary>
    public void ExpressIn(in Recurrence other, double* matrix, int stride)
    {
        Rows.Fill(matrix, 0, Count * stride);
        matrix[0] = 1;
        for (int n = 0; n + 1 < Count; n++)
            other.NextRow(this, n, matrix + (n * stride), stride, 0);
    }

    /// <summary>Row n of the square matrix becomes the coefficients of the derivative of p[n].</summary>
    public void Derivatives(double* matrix, int stride)
    {
        Rows.Fill(matrix, 0, Count * stride);
        for (int n = 0; n + 1 < Count; n++)
            NextRow(this, n, matrix + (n * stride), stride, 1);
    }

    // One step of the source's recurrence on coefficient rows; differentiating it adds p[n] itself.
    private void NextRow(in Recurrence source, int n, double* row, int stride, double productRule)
    {
        for (int j = 0; j <= n + 1; j++)
        {
            double timesU = (_a[j] * row[j]) + (j > 0 ? _b[j] * row[j - 1] : 0) + (j < n ? _b[j + 1] * row[j + 1] : 0);
            double before = n > 0 ? source._b[n] * row[j - stride] : 0;
            row[stride + j] = (timesU - (source._a[n] * row[j]) - before + (j == n ? productRule : 0)) * source._inverseB[n + 1];
        }
    }

    private void Run(double* u, double* variance, double* table, int stride, int count)
    {
        if (Lanes.Wide)
            Run<Lanes512>(u, variance, table, stride, count);
        else
            Run<LanesPortable>(u, variance, table, stride, count);
    }

    [MethodImpl(AggressiveOptimization)]
    private void Run<TV>(double* u, double* variance, double* table, nint stride, int count)
        where TV : struct, ILanes<TV>
    {
        double* a = _a, b = _b, inverseB = _inverseB;
        nint last = Count - 1;
        for (nint i = 0; i < count; i += TV.Count)
        {
            TV x = TV.Load(u + i), damping = variance == null ? -1.0 : TV.Load(variance + i) - 1.0;
            TV previous = 0.0, current = 1.0;
            double* cell = table + i;
            for (nint n = 0; n < last; n++, cell += stride)
            {
                current.Store(cell);
                (previous, current) = (current, TV.Fma(x - a[n], current, damping * b[n] * previous) * inverseB[n + 1]);
            }

            current.Store(cell);
        }
    }
}
