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
        _fitTaps = arena.Take(Support, nodes);
        _fitTapsByPosition = arena.Take(Support * nodes);
    }

    /// <summary>The scratch of <see cref="Project"/>, whose margins must stay zeros.</summary>
    public RowBlock TakeShares(Arena arena) => arena.Take(Support, Length + Lanes.Padding);

    /// <summary>Leaves a knot interval out of the values at the points, so that it can be integrated more closely.</summary>
    public void ClearCell(int cell, Row values)
    {
        for (int node = 0; node < Nodes; node++)
            values[(node * Stride) + cell] = 0;
    }

    public void Factor()
    {
        Span<double> cellGram = stackalloc double[Support * Support];
        for (int node = 0; node < Nodes; node++)
        {
            (double offset, double weight) = GaussLegendre.Rule(Nodes)[node];
            Span<double> values = ValueTaps[node];
            CubicSpline.Values(offset).CopyTo(values);
            CubicSpline.Slopes(offset).CopyTo(SlopeTaps[node].Span);
            for (int i = 0; i < cellGram.Length; i++)
                cellGram[i] += weight * values[i / Support] * values[i % Support];
            for (int spline = 0; spline < Support; spline++)
                _fitTaps[spline][node] = _fitTapsByPosition[((Support - 1 - spline) * Nodes) + node] = weight * values[spline];
        }

        for (int cell = 0; cell < Cells; cell++)
        {
            for (int row = 0; row < Support; row++)
            {
                for (int column = 0; column <= row; column++)
                    _gram.Add(cell + row, cell + column, cellGram[(Support * row) + column]);
            }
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
        for (int node = 0; node < Nodes; node++)
        {
            Span<double> row = values.Slice(node * Stride, Stride);
            Filters.Apply(coefficients, 1, taps[node], row);
            for (int cell = Cells; cell < row.Length; cell++)
                row[cell] = row[Cells - 1];
        }
    }

    /// <summary>Writes the right-hand side of the normal equations. The values' padding is overwritten.</summary>
    public void Project(Row values, RowBlock shares, Row rightSide)
    {
        RowBlock sample = values.AsBlock(Nodes, Stride);
        for (int node = 0; node < Nodes && Cells < Stride; node++)
            sample[node][Cells..].Clear();

        // Row m holds each interval's share for its spline m; read one place further back each, the rows add up.
        for (int spline = 0; spline < Support; spline++)
            Filters.Combine(sample, _fitTaps[spline], shares[spline].Slice(Lanes.Padding, Stride));
        Filters.Apply(shares.All[Lanes.Padding..], shares.Width - 1, [1, 1, 1, 1], rightSide);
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

    /// <summary>The coefficient that stands for any index, with the spline mirrored in both ends.</summary>
    public int Mirror(int index)
    {
        if ((uint)index < (uint)Functions)
            return index;
        int folded = Math.Abs(index - 1) % (2 * Cells);
        return 1 + Math.Min(folded, (2 * Cells) - folded);
    }
}
