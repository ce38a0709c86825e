namespace FastBsde.Simd;

/// <summary>
/// Linear equations on lines of nodes, each of which meets its eight neighbours. One line is solved exactly. A plane is solved by
/// BiCGSTAB (van der Vorst), with a modified incomplete factor that keeps only new pivots (Gustafsson).
/// </summary>
internal readonly struct GridSystem
{
    /// <summary>The rows of a line's stencil: three for the line before, its own three, and three for the line after.</summary>
    public const int Centre = 4, StencilRows = 9;

    private const int MostIterations = 400;

    // This share of what the factor leaves out goes into its pivots. All of it would be best on smooth errors, but is less safe.
    private const double Compensation = 0.9;

    private readonly RowBlock _stencils, _perPivots, _lineScratch;
    private readonly Row _shadow, _direction, _smoothed, _image, _otherImage;
    private readonly int _lines, _width;

    /// <summary>The width is whole registers. A node that is only padding needs a 1 at its centre.</summary>
    public GridSystem(Arena arena, int lines, int width)
    {
        (_lines, _width) = (lines, width);
        _stencils = arena.Take((long)lines * StencilRows, width);
        _perPivots = arena.Take(lines, width);
        _lineScratch = arena.Take(2, width);
        (RightSide, Solution) = (TakeVector(arena), TakeVector(arena));
        if (lines == 1)
            return;
        (_shadow, _direction, _smoothed) = (TakeVector(arena), TakeVector(arena), TakeVector(arena));
        (_image, _otherImage) = (TakeVector(arena), TakeVector(arena));
    }

    /// <summary>It is overwritten by <see cref="Solve"/>.</summary>
    public Row RightSide { get; }

    public Row Solution { get; }

    /// <summary>A vector has margins of zeros, so that every node has all its neighbours.</summary>
    public long VectorLength => ((_lines + 2L) * _width) + (2 * Lanes.Padding);

    public Row TakeVector(Arena arena) => arena.Take(VectorLength);

    /// <summary>One line of a vector, moved along by some nodes.</summary>
    [MethodImpl(AggressiveInlining)]
    public Row Line(Row vector, int line, int shift = 0) => vector.Slice(Lanes.Padding + ((line + 1) * _width) + shift, _width);

    /// <summary>What each node of a line takes of its neighbours. One that does not exist must have 0.</summary>
    public RowBlock Stencil(int line) => _stencils.Slice(line * StencilRows, StencilRows);

    /// <summary>Lowers the residual to a share of the right side, as far as it can.</summary>
    public void Solve(double share)
    {
        for (int line = 0; line < _lines; line++)
            FactorLine(line);
        if (_lines == 1)
            Precondition(RightSide, Solution);
        else
            Iterate(share * share * Rows.Dot(RightSide, RightSide));
    }

    private void Iterate(double wantedSquares)
    {
        Row residual = RightSide;
        Solution.Clear();
        residual.CopyTo(_shadow);
        residual.CopyTo(_direction);
        double along = Rows.Dot(_shadow, residual);
        for (int iteration = 0; iteration < MostIterations && along != 0; iteration++)
        {
            Precondition(_direction, _smoothed);
            Multiply(_smoothed, _image);
            double first = along / Rows.Dot(_shadow, _image);
            if (Advance(first, _image) <= wantedSquares)
                return;

            Precondition(residual, _smoothed);
            Multiply(_smoothed, _otherImage);
            double second = Rows.Dot(_otherImage, residual) / Rows.Dot(_otherImage, _otherImage);
            if (!(Advance(second, _otherImage) > wantedSquares))
                return;

            (double before, along) = (along, Rows.Dot(_shadow, residual));
            Rows.AddScaled(-second, _image, _direction);
            Rows.Mix(1, residual, along / before * (first / second), _direction, _direction);
        }
    }

    // Returns the squares of the new residual.
    private double Advance(double length, Row image)
    {
        Rows.AddScaled(length, _smoothed, Solution);
        Rows.AddScaled(-length, image, RightSide);
        return Rows.Dot(RightSide, RightSide);
    }

    private void Multiply(Row vector, Row product)
    {
        for (int line = 0; line < _lines; line++)
        {
            Reach(vector, line, side: -1, _lineScratch[0]);
            Reach(vector, line, side: 1, _lineScratch[1]);
            Reach(vector, line, side: 0, Line(product, line));
            Rows.AddScaled(1, _lineScratch[0], Line(product, line));
            Rows.AddScaled(1, _lineScratch[1], Line(product, line));
        }
    }

    // What a line's equations take of the line on one side, or of their own.
    private void Reach(Row vector, int line, int side, Row target) => Filters.ByDiagonals(
        vector[(Lanes.Padding + ((line + side + 1) * _width) - 1)..], 1, Stencil(line).Slice(3 * (side + 1), 3), target);

    // Each pivot is its diagonal times a ratio r = 1 - coupling / (the ratio before).
    private void FactorLine(int line)
    {
        (RowBlock own, Row perPivots, Row couplings, Row carried) = (Stencil(line), _perPivots[line], _lineScratch[0], _lineScratch[1]);
        own[Centre].CopyTo(perPivots);
        if (line > 0)
            TakeEarlierLine(line, perPivots);
        Rows.Map(default(ReciprocalOp), perPivots, perPivots);
        Filters.Combine(own.From(Centre + 1), _lines == 1 ? [1] : [1, Compensation, Compensation, Compensation], carried);
        Rows.Multiply(carried, perPivots, carried);
        Rows.Multiply(own[Centre - 1], perPivots, couplings);
        Rows.Multiply(couplings, _lineScratch.All[(_width - 1)..], couplings);
        DivideByRatios(couplings, perPivots);
    }

    // A ratio is that of two terms of a recurrence without a division, which the next node need not wait for. Those shrink by up to half
    // at each node, so they are scaled again now and then.
    [MethodImpl(Lanes.Kernel)]
    private static void DivideByRatios(ReadOnlySpan<double> couplings, Span<double> perPivots)
    {
        const int Rescaled = 32;
        double earlier = 0, term = 1;
        for (int i = 0; i < perPivots.Length; i++)
        {
            (earlier, term) = (term, i == 0 ? 1 : double.MultiplyAddEstimate(-couplings[i], earlier, term));
            double perRatio = earlier / term;
            perPivots[i] *= perRatio;
            if (i % Rescaled == 0)
                (earlier, term) = (perRatio, 1);
        }
    }

    [MethodImpl(Lanes.Kernel)]
    private void TakeEarlierLine(int line, Span<double> pivots)
    {
        (RowBlock earlier, Row perPivots) = (Stencil(line - 1), _perPivots[line - 1]);
        (Row dropped, Row carried) = (_lineScratch[0], _lineScratch[1]);
        Filters.Combine(earlier.From(Centre + 1), [Compensation, Compensation, Compensation, Compensation], dropped);
        for (int shift = -1; shift <= 1; shift++)
        {
            Rows.Mix(1 - Compensation, earlier[StencilRows - 2 - shift], 1, dropped, carried);
            Rows.Multiply(carried, perPivots, carried);
            ReadOnlySpan<double> taken = Stencil(line)[1 + shift], neighbours = carried;
            for (int i = Math.Max(-shift, 0); i < pivots.Length - Math.Max(shift, 0); i++)
                pivots[i] -= taken[i] * neighbours[i + shift];
        }
    }

    // Both sweeps prepare each line in registers, and leave only a recurrence of one product to run node by node.
    [MethodImpl(Lanes.Kernel)]
    private void Precondition(Row source, Row target)
    {
        Row factors = _lineScratch[0], others = _lineScratch[1];
        for (int line = 0; line < _lines; line++)
        {
            Span<double> values = Line(target, line);
            if (line > 0)
                Reach(target, line, side: -1, others);
            Rows.Mix(1, Line(source, line), line > 0 ? -1 : 0, line > 0 ? others : Line(source, line), values);
            Rows.Multiply(values, _perPivots[line], values);
            Rows.Multiply(Stencil(line)[Centre - 1], _perPivots[line], factors);
            ReadOnlySpan<double> before = factors;
            double carried = 0;
            for (int i = 0; i < values.Length; i++)
                values[i] = carried = double.MultiplyAddEstimate(-before[i], carried, values[i]);
        }

        for (int line = _lines - 1; line >= 0; line--)
        {
            Span<double> values = Line(target, line);
            if (line < _lines - 1)
            {
                Reach(target, line, side: 1, others);
                Rows.Multiply(others, _perPivots[line], others);
                Rows.AddScaled(-1, others, values);
            }

            Rows.Multiply(Stencil(line)[Centre + 1], _perPivots[line], factors);
            ReadOnlySpan<double> after = factors;
            double carried = 0;
            for (int i = values.Length - 1; i >= 0; i--)
                values[i] = carried = double.MultiplyAddEstimate(-after[i], carried, values[i]);
        }
    }

    private readonly struct ReciprocalOp : ILaneOperator
    {
        [MethodImpl(AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => 1.0 / x;
    }
}
