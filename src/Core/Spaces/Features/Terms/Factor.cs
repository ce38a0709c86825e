namespace FastBsde.Spaces;

internal enum Shape
{
    Line,

    /// <summary>A parabola that goes on straight far out.</summary>
    Square,

    /// <summary>A cubic spline that is 0 below its knot, bends within a width of it, and then rises straight.</summary>
    Rising,

    /// <summary>Its mirror image.</summary>
    Falling,

    /// <summary>A Hermite polynomial of the variable, with its tails squashed.</summary>
    Hermite,
}

/// <summary>
/// A function of one standardised variable. None grows faster than a line, so a fit stays tame on a path that goes further than its sample.
/// The default is the constant 1.
/// </summary>
/// <param name="Code">Orders factors by their variables.</param>
internal readonly record struct Factor(int Code)
{
    /// <summary>A bend's width halves from each level to the next. A place is in widths of the finest.</summary>
    public const int FinestLevel = 6, PlacesPerDeviation = 16, LastPlace = 5 * PlacesPerDeviation;

    private const int PlaceBits = 8, LevelBits = 3, ShapeBits = 3, PlaceOffset = 1 << (PlaceBits - 1);

    // In standard deviations: where a square goes straight, and what a squashed variable never passes.
    private const double StraightFrom = 5, SquashAt = 2.5;

    public Factor(int variable, Shape shape, int level = 0, int place = 0)
        : this(((((((variable + 1) << ShapeBits) | (int)shape) << LevelBits) | level) << PlaceBits) | (place + PlaceOffset))
    {
    }

    public bool IsOne => Code == 0;

    public int Variable => (Code >> (ShapeBits + LevelBits + PlaceBits)) - 1;

    public Shape Shape => (Shape)((Code >> (LevelBits + PlaceBits)) & ((1 << ShapeBits) - 1));

    public int Level => (Code >> PlaceBits) & ((1 << LevelBits) - 1);

    /// <summary>A bend's knot, or a polynomial's degree.</summary>
    public int Place => (Code & ((1 << PlaceBits) - 1)) - PlaceOffset;

    public bool IsBend => Shape is Shape.Rising or Shape.Falling;

    /// <summary>A bend's width in standard deviations, and else 1.</summary>
    public double Width => IsBend ? (double)WidthOf(Level) / PlacesPerDeviation : 1;

    /// <summary>A bend's knot in standard deviations, and else 0.</summary>
    public double Knot => IsBend ? (double)Place / PlacesPerDeviation : 0;

    /// <summary>A level's width, in places. Bends at its multiples make up the cubic splines with those knots.</summary>
    public static int WidthOf(int level) => 1 << (FinestLevel - level);

    /// <summary>Writes the factor at values of its variable, and its derivative in them unless that row is empty.</summary>
    public void Evaluate(Row variable, double mean, double perDeviation, Row values, Row slopes)
    {
        double width = Width, knot = Knot;
        double perWidth = (Shape == Shape.Falling ? -1 : 1) / width;
        var standard = new AffineOp(perDeviation * perWidth, ((-mean * perDeviation) - knot) * perWidth);
        if (Shape == Shape.Line)
        {
            Rows.Map(standard, variable, values);
            slopes.Fill(perDeviation);
            return;
        }

        if (Shape == Shape.Hermite)
            Evaluate(new Polynomial(Place), variable, standard, (1, perDeviation), values, slopes);
        else if (Shape == Shape.Square)
            Evaluate(default(Parabola), variable, standard, (1, perDeviation), values, slopes);
        else
            Evaluate(default(Bend), variable, standard, (width, perDeviation * perWidth * width), values, slopes);
    }

    private static void Evaluate<TCurve>(
        TCurve curve, Row variable, AffineOp standard, (double Value, double Slope) scale, Row values, Row slopes)
        where TCurve : struct, ICurve
    {
        Rows.Map(new ValueOp<TCurve>(curve, standard, scale.Value), variable, values);
        if (!slopes.IsEmpty)
            Rows.Map(new SlopeOp<TCurve>(curve, standard, scale.Slope), variable, slopes);
    }

    private interface ICurve
    {
        (TV Value, TV Slope) At<TV>(TV u)
            where TV : struct, ILanes<TV>;
    }

    private readonly struct ValueOp<TCurve>(TCurve curve, AffineOp standard, double scale) : ILaneOperator
        where TCurve : struct, ICurve
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => curve.At(standard.Apply(x, x)).Value * scale;
    }

    private readonly struct SlopeOp<TCurve>(TCurve curve, AffineOp standard, double scale) : ILaneOperator
        where TCurve : struct, ICurve
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => curve.At(standard.Apply(x, x)).Slope * scale;
    }

    private readonly struct Bend : ICurve
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public (TV Value, TV Slope) At<TV>(TV u)
            where TV : struct, ILanes<TV>
        {
            TV near = TV.Max(1.0 - TV.Abs(u), 0.0), square = near * near;
            return (TV.Fma(square, near * (1.0 / 6), TV.Max(u, 0.0)), TV.IfLess(u, 0.0, square * 0.5, TV.Fma(square, -0.5, 1.0)));
        }
    }

    private readonly struct Parabola : ICurve
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public (TV Value, TV Slope) At<TV>(TV u)
            where TV : struct, ILanes<TV>
        {
            TV inside = TV.Min(TV.Max(u, -StraightFrom), StraightFrom);
            return (inside * TV.Fma(inside, -0.5, u), inside);
        }
    }

    private readonly struct Polynomial(int degree) : ICurve
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public (TV Value, TV Slope) At<TV>(TV u)
            where TV : struct, ILanes<TV>
        {
            TV damping = 1.0 / TV.Sqrt(TV.Fma(u * u, 1 / (SquashAt * SquashAt), 1.0)), squashed = u * damping, earlier = 0.0, last = 1.0;
            for (int n = 0; n < degree; n++)
                (earlier, last) = (last, ((squashed * last) - (earlier * Math.Sqrt(n))) * (1 / Math.Sqrt(n + 1)));
            return (last, earlier * damping * damping * damping * Math.Sqrt(degree));
        }
    }
}
