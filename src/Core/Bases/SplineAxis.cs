using System.Runtime.Intrinsics;

namespace FastBsde;

/// <summary>
/// Cubic splines on one axis, sampled at the Gauss nodes of every knot interval. Row j of a sample holds node j of each
/// interval, so that evaluating and fitting are short filters, and one table of taps and one factor serve every step.
/// </summary>
internal sealed unsafe class SplineAxis
{
    private BandedCholesky _gram;
    private double* _fitTaps;

    public int Cells { get; private set; }

    /// <summary>The points in each knot interval.</summary>
    public int Nodes { get; private set; }

    /// <summary>The padded length of one row of the sample.</summary>
    public int Stride { get; private set; }

    public int Points => Nodes * Stride;

    public int Functions => Cells + 3;

    /// <summary>The padded length of a vector of coefficients.</summary>
    public int Length => Stride + Lanes.Padding;

    /// <summary>The room that <see cref="Project"/> needs, which must start as zeros.</summary>
    public int ScratchLength => 4 * (Length + Lanes.Padding);

    /// <summary>Four taps for each node.</summary>
    public double* ValueTaps { get; private set; }

    /// <inheritdoc cref="ValueTaps"/>
    public double* SlopeTaps { get; private set; }

    public double Offset(int node) => GaussLegendre.Rule(Nodes)[node].Node;

    public double Weight(int node) => GaussLegendre.Rule(Nodes)[node].Weight;

    public void Reserve(Arena arena, int cells, int nodes)
    {
        (Cells, Nodes, Stride) = (cells, nodes, Lanes.Pad(cells));
        _gram = new BandedCholesky(arena, Functions);
        ValueTaps = arena.Take(4 * nodes);
        SlopeTaps = arena.Take(4 * nodes);
        _fitTaps = arena.Take(4 * nodes);
    }

    public void Factor()
    {
        Span<double> cellGram = stackalloc double[16];
        cellGram.Clear();
        for (int node = 0; node < Nodes; node++)
        {
            double* values = ValueTaps + (4 * node);
            CubicSpline.Values(Offset(node)).Store(values);
            CubicSpline.Slopes(Offset(node)).Store(SlopeTaps + (4 * node));
            for (int i = 0; i < 16; i++)
                cellGram[i] += Weight(node) * values[i / 4] * values[i % 4];
            for (int spline = 0; spline < 4; spline++)
                _fitTaps[(spline * Nodes) + node] = Weight(node) * values[spline];
        }

        for (int cell = 0; cell < Cells; cell++)
        {
            for (int row = 0; row < 4; row++)
            {
                for (int column = 0; column <= row; column++)
                    _gram.Add(cell + row, cell + column, cellGram[(4 * row) + column]);
            }
        }

        _gram.Factor();
    }

    /// <summary>Writes the position of every point; padding repeats the last one of its row.</summary>
    public void Positions(double* positions)
    {
        for (int node = 0; node < Nodes; node++)
        {
            double offset = Offset(node);
            for (int cell = 0; cell < Stride; cell++)
                positions[(node * Stride) + cell] = Math.Min(cell, Cells - 1) + offset;
        }
    }

    /// <summary>Evaluates a spline at every point, with <see cref="ValueTaps"/> or <see cref="SlopeTaps"/>.</summary>
    public void Evaluate(double* coefficients, double* taps, double* values)
    {
        for (int node = 0; node < Nodes; node++, values += Stride)
        {
            Rows.Filter(coefficients, 1, taps + (4 * node), 4, values, Stride);
            for (int cell = Cells; cell < Stride; cell++)
                values[cell] = values[Cells - 1];
        }
    }

    /// <summary>Writes the right-hand side of the normal equations. The values' padding is overwritten.</summary>
    public void Project(double* values, double* scratch, double* rightSide)
    {
        for (int node = 0; node < Nodes; node++)
        {
            for (int cell = Cells; cell < Stride; cell++)
                values[(node * Stride) + cell] = 0;
        }

        // Row m holds each interval's share for its spline m; read one place further back each, the rows add up.
        int rowLength = Length + Lanes.Padding;
        double* first = scratch + Lanes.Padding, ones = stackalloc double[4] { 1, 1, 1, 1 };
        for (int spline = 0; spline < 4; spline++)
            Rows.Filter(values, Stride, _fitTaps + (spline * Nodes), Nodes, first + (spline * rowLength), Stride);
        Rows.Filter(first, rowLength - 1, ones, 4, rightSide, Length);
    }

    /// <summary>As <see cref="Project"/>, where the value at each point, in order of position, is a whole row.</summary>
    public void ProjectRows(double* rows, int length, double* rightSide)
    {
        double* taps = stackalloc double[4 * Nodes];
        for (int i = 0; i < 4 * Nodes; i++)
            taps[i] = _fitTaps[((3 - (i / Nodes)) * Nodes) + (i % Nodes)];
        for (int spline = 0; spline < Functions; spline++)
        {
            int first = Math.Max(spline - 3, 0), last = Math.Min(spline, Cells - 1);
            double* row = rows + ((long)first * Nodes * length);
            Rows.Filter(row, length, taps + ((first - spline + 3) * Nodes), (last - first + 1) * Nodes, rightSide + (spline * length), length);
        }
    }

    public void Solve(double* rightSide) => _gram.Solve(rightSide);

    public void SolveColumns(double* matrix, int length) => _gram.SolveColumns(matrix, length);

    /// <summary>The coefficient that stands for any index, with the spline mirrored in both ends.</summary>
    public int Mirror(int index)
    {
        if ((uint)index < (uint)Functions)
            return index;
        int folded = Math.Abs(index - 1) % (2 * Cells);
        return 1 + Math.Min(folded, (2 * Cells) - folded);
    }
}
