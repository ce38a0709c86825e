namespace FastBsde.Simd;

/// <summary>
/// Solves dense normal equations. The matrix is scaled to a unit diagonal, and a function whose pivot vanishes is
/// dropped: its coefficient is 0, and the rest are the least-squares fit without it.
/// </summary>
internal readonly unsafe struct Cholesky
{
    // Rounding in the Gram matrix is near 1e-15, so a smaller pivot has too few digits to trust.
    private const double SmallestPivot = 1e-12;

    // The finished columns are read once for a panel of this many new ones.
    private const int PanelWidth = 4;

    // Row j holds column j of the factor, so that every update is a sum of whole rows.
    private readonly RowBlock _columns, _panelSums;
    private readonly Row _scale, _halfSolved;
    private readonly int _functions, _order;

    public Cholesky(Arena arena, int functions)
    {
        _functions = functions;
        _order = NormalEquations.Order(functions);
        _columns = arena.Take(_order, _order);
        _panelSums = arena.Take(PanelWidth, _order);
        _scale = arena.Take(_order);
        _halfSolved = arena.Take(_order);
    }

    /// <summary>Factorises the lower triangle of a Gram matrix, and returns how many functions were dropped.</summary>
    [MethodImpl(Lanes.Kernel)]
    public int Factor(RowBlock gram)
    {
        for (int j = 0; j < _functions; j++)
            _scale[j] = gram[j][j] > 0 ? 1 / Math.Sqrt(gram[j][j]) : 0;

        int dropped = 0;
        for (int panel = 0; panel < _functions; panel += PanelWidth)
        {
            int from = panel & -Lanes.Padding;
            Lanes.Run(new PanelKernel(_columns.Start, _order, panel, from, _panelSums.Start));
            for (int j = panel; j < Math.Min(panel + PanelWidth, _functions); j++)
            {
                Row column = _columns[j], sums = _panelSums[j - panel];
                for (int earlier = panel; earlier < j; earlier++)
                    Rows.AddScaled(_columns[earlier][j], _columns[earlier][from..], sums[from..]);
                double pivot = (gram[j][j] * _scale[j] * _scale[j]) - sums[j];
                double inverse = pivot > SmallestPivot ? 1 / Math.Sqrt(pivot) : 0;
                dropped += inverse == 0 ? 1 : 0;
                for (int i = j; i < _functions; i++)
                    column[i] = ((gram[i][j] * _scale[i] * _scale[j]) - sums[i]) * inverse;
            }
        }

        return dropped;
    }

    /// <summary>Turns a right-hand side into coefficients, in place.</summary>
    public void Solve(Row x)
    {
        SolveLower(x);
        x.CopyTo(_halfSolved);
        x.Clear();
        for (int j = _functions - 1; j >= 0; j--)
        {
            Row column = _columns[j];
            int from = j & -Lanes.Padding;
            x[j] = column[j] > 0 ? (_halfSolved[j] - Rows.Dot(column[from..], x[from..])) / column[j] : 0;
        }

        Rows.Multiply(x, _scale, x);
    }

    /// <summary>Applies the inverse of the lower factor, in place. With a covariance matrix, this decorrelates.</summary>
    public void SolveLower(Row x)
    {
        Rows.Multiply(x, _scale, x);
        for (int j = 0; j < _functions; j++)
        {
            Row column = _columns[j];
            double value = column[j] > 0 ? x[j] / column[j] : 0;
            int from = j & -Lanes.Padding;
            Rows.AddScaled(-value, column[from..], x[from..]);
            x[j] = value;
        }
    }

    private readonly struct PanelKernel(double* columns, int order, int panel, int from, double* sums) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            nint stride = order, finished = panel;
            for (nint i = from; i < stride; i += TV.Count)
            {
                TV a = 0.0, b = 0.0, c = 0.0, d = 0.0;
                double* row = columns;
                for (nint j = 0; j < finished; j++, row += stride)
                {
                    TV entries = TV.Load(row + i);
                    a = TV.Fma(entries, row[finished], a);
                    b = TV.Fma(entries, row[finished + 1], b);
                    c = TV.Fma(entries, row[finished + 2], c);
                    d = TV.Fma(entries, row[finished + 3], d);
                }

                a.Store(sums + i);
                b.Store(sums + stride + i);
                c.Store(sums + (2 * stride) + i);
                d.Store(sums + (3 * stride) + i);
            }
        }
    }
}
