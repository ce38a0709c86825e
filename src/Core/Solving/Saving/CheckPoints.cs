using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>Points of one time in a cell, spread evenly and off its nodes, on which a piece is compared with the solver.</summary>
internal sealed class CheckPoints
{
    // A cell that spans some time is checked at these shares of it.
    private static readonly double[] TimeShares = [0.07, 0.58, 0.97];

    // For one, two and three axes, the steps of a sequence that fills them evenly: powers of the generalised golden ratios.
    private static readonly double[][] Strides =
        [[0.6180339887498949], [0.7548776662466927, 0.5698402909980532], [0.8191725133961645, 0.6710436067037893, 0.5497004779019703]];

    private readonly double[] _shares;
    private readonly int _axes;

    private CheckPoints(Source source, Interval[] box, int count, int slice, double margin)
    {
        PatchAxes axes = source.Site.Axes;
        (_axes, Count, _shares, Points) = (axes.Count, count, new double[count * axes.Count], new double[count * source.Width]);
        double timeShare = double.Lerp(box[^1].Lower, box[^1].Upper, TimeShares[slice]);
        Time = axes.Times.TimeAt(timeShare);
        for (int i = 0; i < count; i++)
        {
            Span<double> shares = _shares.AsSpan(i * _axes, _axes);
            shares[^1] = timeShare;
            for (int axis = 0; axis < axes.Spatial; axis++)
            {
                double turns = ((slice * count) + i + 1) * Strides[axes.Spatial - 1][axis];
                shares[axis] = double.Lerp(box[axis].Lower, box[axis].Upper, double.Lerp(margin, 1 - margin, turns - Math.Floor(turns)));
            }

            axes.ToPoint(shares, Points.AsSpan(i * source.Width));
        }
    }

    public double Time { get; }

    public int Count { get; }

    /// <summary>The state and the memory of each, one point after another.</summary>
    public double[] Points { get; }

    /// <summary>About this many points in all, no nearer to the cell's sides than a share of it.</summary>
    public static IEnumerable<CheckPoints> In(Source source, Interval[] box, int count, double margin)
    {
        int slices = source.Site.Axes.Times.IsDate ? 1 : TimeShares.Length;
        return Enumerable.Range(0, slices).Select(slice => new CheckPoints(source, box, Lanes.Pad(count / slices), slice, margin));
    }

    public ReadOnlySpan<double> SharesOf(int point) => _shares.AsSpan(point * _axes, _axes);
}
