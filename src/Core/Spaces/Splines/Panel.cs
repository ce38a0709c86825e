using System.Runtime.Intrinsics;

namespace FastBsde.Spaces;

/// <summary>A stretch of positions, sampled by Lobatto's rule. That includes its ends, so no jump can hide between two panels.</summary>
internal readonly record struct Panel(double Start, double Width)
{
    public const int Points = PanelGroups.Points;

    // A panel is halved until its roughness is below this share of the values, or it is this narrow, in knots.
    private const double Tolerance = 1e-9, Narrowest = 1e-8;

    private static readonly PanelValues Nodes = new(
        [0, 0.06412992574519683, 0.2041499092834293, 0.39535039104876063, 0.6046496089512394, 0.7958500907165707, 0.9358700742548032, 1]);

    // These sums vanish for polynomials up to degree 5 and 6.
    private static readonly PanelValues EvenRule = Rule(u => Legendre(Points - 2, u)), OddRule = Rule(u => Legendre(Points - 1, u));

    // A function's integrals against the terms of a Taylor series.
    private static readonly PanelValues Constant = Rule(_ => 1), Linear = Rule(u => u);
    private static readonly PanelValues Quadratic = Rule(u => u * u / 2), Cubic = Rule(u => u * u * u / 6);

    // Its coefficients in the first Legendre polynomials.
    private static readonly PanelValues Tilt = Rule(u => 3 * Legendre(1, u)), Bend = Rule(u => 5 * Legendre(2, u));
    private static readonly PanelValues Twist = Rule(u => 7 * Legendre(3, u));

    /// <summary>The nodes, for <see cref="PanelGroups"/>.</summary>
    public static double[] GroupNodes { get; } = Flatten(Nodes);

    /// <summary>The rules that it takes.</summary>
    public static double[] GroupRules { get; } = Flatten(EvenRule, OddRule, Constant, Linear, Quadratic, Cubic);

    public Panel FirstHalf => new(Start, Width / 2);

    public Panel SecondHalf => new(Start + (Width / 2), Width / 2);

    /// <summary>How far the values at a panel's points are from a polynomial of low degree.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Roughness(in PanelValues values) => Math.Abs(EvenRule.Dot(values)) + Math.Abs(OddRule.Dot(values));

    /// <summary>The coefficients, from the constant one up, of the cubic in the share of a panel that is nearest to the values.</summary>
    public static Vector256<double> BestCubic(in PanelValues values) =>
        Vector256.CreateScalar(Constant.Dot(values)) + (Vector256.Create(-1.0, 2, 0, 0) * Tilt.Dot(values))
        + (Vector256.Create(1.0, -6, 6, 0) * Bend.Dot(values)) + (Vector256.Create(-1.0, 12, -30, 20) * Twist.Dot(values));

    /// <summary>Whether two or more places are rough along a panel, beyond a share of their values and of a usual magnitude.</summary>
    /// <param name="values">A row of places for each of the panel's points.</param>
    /// <param name="share">That share.</param>
    /// <param name="magnitude">That magnitude.</param>
    public static bool IsRoughInTwoPlaces(RowBlock values, double share, double magnitude)
    {
        Span<double> column = stackalloc double[Points];
        int roughPlaces = 0;
        for (int place = 0; place < values.Width; place++)
        {
            for (int point = 0; point < Points; point++)
                column[point] = values[point][place];
            var along = new PanelValues(column);
            roughPlaces += Roughness(along) > share * (Math.Abs(along.First) + Math.Abs(along.Last) + magnitude) ? 1 : 0;
        }

        return roughPlaces >= 2;
    }

    /// <summary>Whether it is too rough to integrate whole, among values of this magnitude.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool NeedsHalving(in PanelValues values, double magnitude) =>
        Width >= Narrowest && Roughness(values) * Width > Tolerance * magnitude;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void WritePositions(Span<double> positions) => Nodes.WriteAffine(Width, Start, positions);

    /// <summary>Adds the integral of a function against each spline. The panel lies in one knot interval, where each is a cubic.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Integrate(in PanelValues values, Span<double> rightSide)
    {
        int cell = double.ConvertToIntegerNative<int>(Start + (Width / 2));
        double offset = Start - cell;
        Vector256<double> sum = CubicSpline.ThirdDerivatives * Cubic.Dot(values);
        sum = (sum * Width) + (CubicSpline.Curvatures(offset) * Quadratic.Dot(values));
        sum = (sum * Width) + (CubicSpline.Slopes(offset) * Linear.Dot(values));
        sum = (sum * Width) + (CubicSpline.Values(offset) * Constant.Dot(values));
        CubicSpline.AddToCell(rightSide, cell, sum * Width);
    }

    /// <summary>The polynomial through the values, at the nearest position in the panel. A constant comes back exactly.</summary>
    public double Interpolate(in PanelValues values, double position)
    {
        double share = Math.Clamp((position - Start) / Width, 0, 1), sum = values.First;
        for (int i = 1; i < Points; i++)
        {
            double term = values[i] - values.First;
            for (int other = 0; other < Points; other++)
                term *= other == i ? 1 : (share - Nodes[other]) / (Nodes[i] - Nodes[other]);
            sum += term;
        }

        return sum;
    }

    private static double[] Flatten(params ReadOnlySpan<PanelValues> rows)
    {
        double[] all = new double[rows.Length * Points];
        for (int i = 0; i < all.Length; i++)
            all[i] = rows[i / Points][i % Points];
        return all;
    }

    private static double Legendre(int degree, double u) => GaussLegendre.Legendre(degree, (2 * u) - 1).Value;

    // The weights that integrate a function times this factor, for u from 0 to 1.
    private static PanelValues Rule(Func<double, double> factor)
    {
        Span<double> weights = stackalloc double[Points];
        for (int i = 0; i < Points; i++)
            weights[i] = factor(Nodes[i]) / (Points * (Points - 1) * Math.Pow(Legendre(Points - 1, Nodes[i]), 2));
        return new PanelValues(weights);
    }
}
