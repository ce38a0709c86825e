using System.Runtime.Intrinsics;

namespace FastBsde.Spaces;

/// <summary>
/// Cubic splines on one axis, sampled at the Gauss nodes of every knot interval. Row j of a sample holds node j of each
/// interval, so that evaluating and fitting are short filters, and one table of taps and one factor serve every step.
/// </summary>
internal sealed class SplineAxis
{
    /// <summary>How many splines act on one knot interval.</summary>
    public const int Support = 4;

    /// <summary>A terminal value need not be defined on a lower bound itself, so it is read this far inside the axis.</summary>
    public const double Inset = 1e-9;

    private BandedCholesky _gram;
    private RowBlock _fitTaps;
    private Row _fitTapsByPosition;

    /// <summary>The knot intervals.</summary>
    public int Cells { get; private set; }

    /// <summary>The points in each knot interval.</summary>
    public int Nodes { get; private set; }

    /// <summary>The padded length of one row of the sample.</summary>
    public int Stride { get; private set; }

    public int Points => Nodes * Stride;

    public int Functions => Cells + Support - 1;

    /// <summary>The padded length of a vector of coefficients.</summary>
    public int Length => Stride + Lanes.Padding;

    /// <summary>A row of taps for each node.</summary>
    public RowBlock ValueTaps { get; private set; }

    /// <inheritdoc cref="ValueTaps"/>
    public RowBlock SlopeTaps { get; private set; }

    public double Offset(int node) => GaussLegendre.Rule(Nodes)[node].Node;

    public double Inside(double position) => Math.Clamp(position, Inset, Cells - Inset);

    public void Reserve(Arena arena, int cells, int nodes)
    {
        (Cells, Nodes, Stride) = (cells, nodes, Lanes.Pad(cells));
        _gram = new BandedCholesky(arena, Functions);
        ValueTaps = arena.Take(nodes, Support);
        SlopeTaps = arena.Take(nodes, Support);
        _fitTaps = arena.Take(nodes, Support);
        _fitTapsByPosition = arena.Take(Support * nodes);
    }

    /// <summary>Leaves a knot interval out of the values at the points, so that it can be integrated more closely.</summary>
    public void ClearCell(int cell, Row values)
    {
        for (int node = 0; node < Nodes; node++)
            values[(node * Stride) + cell] = 0;
    }

    /// <summary>Makes what follows the last coefficient 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ClearPadding(Row coefficients)
    {
        for (int i = Functions, end = Length; i < end; i++)
            coefficients[i] = 0;
    }

    public void Factor()
    {
        // Row m has what one knot interval adds to the Gram matrix in the row of its spline m, from the diagonal leftwards.
        Span<double> cellGram = stackalloc double[Support * Support];
        for (int node = 0; node < Nodes; node++)
        {
            (double offset, double weight) = GaussLegendre.Rule(Nodes)[node];
            Span<double> values = ValueTaps[node];
            CubicSpline.Values(offset).CopyTo(values);
            CubicSpline.Slopes(offset).CopyTo(SlopeTaps[node].Span);
            for (int spline = 0; spline < Support; spline++)
            {
                _fitTaps[node][spline] = _fitTapsByPosition[((Support - 1 - spline) * Nodes) + node] = weight * values[spline];
                for (int back = 0; back <= spline; back++)
                    cellGram[(Support * spline) + back] += weight * values[spline] * values[spline - back];
            }
        }

        Vector256<double> entries = default;
        for (int row = 0; row < Functions; row++)
        {
            // The rows that all four intervals reach are equal.
            if (row < Support || row >= Cells)
            {
                entries = default;
                for (int spline = Math.Max(row - Cells + 1, 0); spline <= Math.Min(row, Support - 1); spline++)
                    entries += CubicSpline.OnCell(cellGram, Support * spline);
            }

            entries.CopyTo(_gram.RowOf(row).Span);
        }

        _gram.Factor();
    }

    /// <summary>Writes the position of every point; padding repeats the last one of its row.</summary>
    public void Positions(Row positions)
    {
        for (int node = 0; node < Nodes; node++)
        {
            double offset = Offset(node);
            Span<double> row = positions.Slice(node * Stride, Stride);
            for (int cell = 0; cell < row.Length; cell++)
                row[cell] = Math.Min(cell, Cells - 1) + offset;
        }
    }

    /// <summary>Evaluates a spline at every point, with <see cref="ValueTaps"/> or <see cref="SlopeTaps"/>.</summary>
    public void Evaluate(Row coefficients, RowBlock taps, Row values)
    {
        RowBlock sample = values.AsBlock(Nodes, Stride);
        SplineSample.Evaluate(coefficients, taps, sample);
        for (int node = 0; node < Nodes && Cells < Stride; node++)
            sample[node][Cells..].Fill(sample[node][Cells - 1]);
    }

    /// <summary>Writes the right-hand side of the normal equations. The values' padding is overwritten.</summary>
    public void Project(Row values, Row rightSide)
    {
        RowBlock sample = values.AsBlock(Nodes, Stride);
        for (int node = 0; node < Nodes && Cells < Stride; node++)
            sample[node][Cells..].Clear();
        SplineSample.Project(sample, _fitTaps, rightSide);
    }

    /// <summary>What the points of one knot interval add to it.</summary>
    public Vector256<double> SharesOf(int cell, Row values)
    {
        Vector256<double> shares = default;
        for (int node = 0; node < Nodes; node++)
            shares += CubicSpline.OnCell(_fitTaps[node], 0) * values[(node * Stride) + cell];
        return shares;
    }

    /// <summary>As <see cref="Project"/>, where the value at each point, in order of position, is a whole row.</summary>
    public void ProjectRows(RowBlock rows, RowBlock rightSide)
    {
        for (int spline = 0; spline < Functions; spline++)
        {
            int lowest = spline - (Support - 1), first = Math.Max(lowest, 0), last = Math.Min(spline, Cells - 1);
            Row taps = _fitTapsByPosition.Slice((first - lowest) * Nodes, (last - first + 1) * Nodes);
            Filters.Combine(rows.From(first * Nodes), taps, rightSide[spline]);
        }
    }

    public void Solve(Row rightSide) => _gram.Solve(rightSide);

    public void SolveColumns(RowBlock matrix) => _gram.SolveColumns(matrix);

    /// <summary>
    /// Writes coefficients to a row from an index on, between their mirror images in both ends. The row has room for a whole axis more on
    /// each side, of which a few more than are asked for may be written.
    /// </summary>
    public void Extend(Row coefficients, Row row, int start, int before, int after)
    {
        coefficients[..Functions].CopyTo(row[start..]);
        int end = start + Functions;
        if (Math.Max(before, after) + Support < Cells)
        {
            for (int i = 0; i < before; i += Support)
                Reversed(coefficients, Support - 1 + i).CopyTo(row.Slice(start - Support - i, Support).Span);
            for (int i = 0; i < after; i += Support)
                Reversed(coefficients, Cells - Support - i).CopyTo(row.Slice(end + i, Support).Span);
            return;
        }

        for (int i = 1; i <= before; i++)
            row[start - i] = coefficients[Mirror(-i)];
        for (int i = 0; i < after; i++)
            row[end + i] = coefficients[Mirror(Functions + i)];
    }

    /// <summary>The coefficient that stands for any index, with the spline mirrored in both ends.</summary>
    public int Mirror(int index)
    {
        if ((uint)index < (uint)Functions)
            return index;
        int folded = Math.Abs(index - 1) % (2 * Cells);
        return 1 + Math.Min(folded, (2 * Cells) - folded);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Reversed(Row row, int first) =>
        Vector256.Shuffle(CubicSpline.OnCell(row, first), Vector256.Create(3L, 2, 1, 0));
}
