using CommunityToolkit.HighPerformance;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>Stratified normal points that are spread wider than the normal law, with the weights that lead back to it.</summary>
internal static class WideSample
{
    // The spread grows with the root of the degree, as a Hermite polynomial's outermost zero does. Both factors were tuned
    // on the Gram matrix's condition.
    private const double LineSpread = 0.6, SpaceSpreadSquared = 0.72;

    /// <summary>The standard deviation that suits polynomials of a degree.</summary>
    public static double SpreadFor(int degree, int dimension) =>
        dimension == 1 ? Math.Max(1, LineSpread * Math.Sqrt(degree + 1)) : Math.Sqrt(1 + (SpaceSpreadSquared * degree / dimension));

    /// <summary>One variable takes the middles of equal strata, and several take Sobol's points.</summary>
    public static void Fill(RandomStream random, int first, int paths, double spread, RowBlock points, Row rootWeights)
    {
        Span2D<double> uniforms = points.AsSpan2D();
        for (int i = 0; i < points.Width && points.Height == 1; i++)
            uniforms[0, i] = (Math.Min(first + i, paths - 1) + 0.5) / paths;
        for (int j = 0; j < points.Height && points.Height > 1; j++)
            Sobol.Fill(j, random.Scramble(j), first, uniforms.GetRowSpan(j));
        Rows.Map(default(NormalQuantileOp), points, points);

        rootWeights.Clear();
        for (int j = 0; j < points.Height; j++)
            Rows.AddProduct(points[j], points[j], rootWeights);
        Rows.Scale(rootWeights, (1 - (spread * spread)) / 4, rootWeights);
        Rows.Exp(rootWeights, rootWeights);
        Rows.Scale(points, spread, points);
    }
}
